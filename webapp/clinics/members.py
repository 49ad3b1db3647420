"""Changing a member's role or standing. A clinic that has an administrator always keeps one."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from webapp.clinics.models import ApiToken, Clinic, Invitation, Membership, ResetLink, Role


def administrators() -> QuerySet[Membership]:
    return Membership.objects.filter(role=Role.ADMIN, is_active=True, user__is_active=True)


@transaction.atomic
def change(member: Membership, *, role: str | None = None, is_active: bool | None = None) -> None:
    # The lock keeps two administrators from removing each other at the same moment.
    clinic = Clinic.objects.select_for_update(no_key=True).get(pk=member.clinic_id)
    member.refresh_from_db()
    role, is_active = role or member.role, member.is_active if is_active is None else is_active
    if role != Role.ADMIN or not is_active:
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
    member.role, member.is_active = role, is_active
    member.save(update_fields=["role", "is_active"])
