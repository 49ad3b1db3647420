"""Changing a member's roles or standing. A clinic that has an administrator always keeps one."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from webapp.clinics.models import ApiToken, Clinic, Invitation, Membership, ResetLink, Role


def administrators() -> QuerySet[Membership]:
    return Membership.objects.filter(role=Role.ADMIN, is_active=True, user__is_active=True)


@transaction.atomic
def change(
    member: Membership, *, role: str | Iterable[str] | None = None, is_active: bool | None = None
) -> None:
    """``role`` is one role or several, and replaces all that the member held."""
    # The lock keeps two administrators from removing each other at the same moment.
    clinic = Clinic.objects.select_for_update(no_key=True).get(pk=member.clinic_id)
    member.refresh_from_db()
    columns = Membership.columns_for(member.roles if role is None else role)
    is_active = member.is_active if is_active is None else is_active
    if columns["role"] != Role.ADMIN or not is_active:
        if list(administrators().filter(clinic=clinic)) == [member]:
            raise ValidationError(
                f"{member.user.email} is the only administrator of {clinic.name}: "
                "make someone else an administrator first."
            )
        # Links that they kept for themselves would let them back in.
        now = timezone.now()
        for model in (Invitation, ResetLink):
            model.objects.filter(issued_by=member, expires_at__gt=now).update(expires_at=now)
    if not is_active:
        ApiToken.objects.filter(member=member).delete()
    member.role = columns["role"]
    member.further_roles = columns["further_roles"]
    member.is_active = is_active
    member.save(update_fields=[*columns, "is_active"])
