"""What each role may do. Every member may upload and read; the rest is listed here.

A member with several roles may do what any of them allows.
An outsider is answered 404, so that ids reveal nothing. A member with the wrong role is answered 403.
"""

from enum import Enum
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from webapp.clinics.access import member_or_404
from webapp.clinics.models import Clinic, Membership, Role


class Can(Enum):
    """Each value completes “Only an administrator can …”."""

    SEE_IDENTITY = "see or say who a patient is"
    REVIEW = "edit or sign a report"
    REANALYZE = "re-analyse a recording"
    REANALYZE_IN_BULK = "re-analyse a clinic or a cohort"
    SHARE = "share a report"
    EXPORT = "export a cohort"
    SEE_DASHBOARD = "see the dashboard"
    MANAGE_COHORTS = "manage cohorts"
    MANAGE_MEMBERS = "manage members"
    MANAGE_CLINIC = "change the clinic's settings"
    WATCH_QUEUE = "see the queue and its workers"
    READ_AUDIT = "read the audit trail"
    ERASE = "erase a patient or a recording"


_GRANTS: dict[str, frozenset[Can]] = {
    Role.ADMIN: frozenset(Can) - {Can.REVIEW},
    Role.CLINICIAN: frozenset({Can.SEE_IDENTITY, Can.REVIEW, Can.REANALYZE, Can.SHARE}),
    Role.RESEARCHER: frozenset({Can.REANALYZE, Can.SHARE, Can.EXPORT, Can.SEE_DASHBOARD}),
}
_HOLDERS = {Role.ADMIN: "an administrator", Role.CLINICIAN: "a clinician", Role.RESEARCHER: "a researcher"}


class RoleError(PermissionDenied):
    """Pages and the API both answer it with 403 and its message."""


def allows(member: Membership, capability: Can) -> bool:
    if capability is Can.SEE_IDENTITY and not member.clinic.uses_pseudonyms:
        return True
    return any(capability in _GRANTS[role] for role in member.roles)


def check(member: Membership, capability: Can) -> Membership:
    """The check for the API. Fetch the row first, so that another clinic's id is still a 404."""
    if not allows(member, capability):
        holders = " or ".join(name for role, name in _HOLDERS.items() if capability in _GRANTS[role])
        held = " and ".join(_HOLDERS[role] for role in member.roles)
        cause = "This clinic shows researchers pseudonyms only. " if capability is Can.SEE_IDENTITY else ""
        raise RoleError(
            f"{cause}Only {holders} can {capability.value}, and you are {held} here. "
            "An administrator can change your role."
        )
    return member


def require(request: HttpRequest, clinic_id: UUID, capability: Can) -> Membership:
    """The check for views: the signed-in member of this clinic, if their role allows it."""
    return check(member_or_404(request, clinic_id), capability)


def sees_identity(request: HttpRequest, clinic: Clinic) -> bool:
    """Whether the signed-in member is shown who this clinic's patients are, and not their pseudonyms."""
    return not clinic.uses_pseudonyms or allows(member_or_404(request, clinic.pk), Can.SEE_IDENTITY)


def granted(member: Membership) -> dict[str, bool]:
    """For templates, as in ``{% if can.manage_cohorts %}``."""
    return {capability.name.lower(): allows(member, capability) for capability in Can}
