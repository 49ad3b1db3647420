"""Invitations and password resets, as links that an administrator hands over. Invitations are also mailed.

The administrator sees the link, so it must never open more than they already command. An invitation
therefore sets a password only for a new account, and a reset is only for someone wholly in their charge.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.http import urlsafe_base64_encode

from webapp.clinics import members, signals, tokens
from webapp.clinics.models import Invitation, IssuedLink, Membership, ResetLink, User

_INVITATION_LIFE = timedelta(days=7)
_RESET_LIFE = timedelta(days=1)

_Link = TypeVar("_Link", bound=IssuedLink)


def secret_from(seed: str) -> str:
    """A link's secret. A waiting mail keeps only the random seed, useless without the server's key."""
    return urlsafe_base64_encode(salted_hmac("afscreen.links", seed, algorithm="sha256").digest())


def pending(model: type[_Link]) -> QuerySet[_Link]:
    return model._default_manager.filter(
        expires_at__gt=timezone.now(), issued_by__in=members.administrators()
    )


def spend(link: IssuedLink) -> bool:
    """Of any number of requests that try, one gets True."""
    return bool(pending(type(link)).filter(pk=link.pk).update(expires_at=timezone.now()))


@transaction.atomic
def invite(issuer: Membership, email: str, role: str | Iterable[str]) -> tuple[Invitation, str]:
    """The invitation and its path. It replaces any earlier one to this address."""
    email = email.lower()
    if Membership.objects.filter(clinic=issuer.clinic, user__email=email).exists():
        raise ValidationError(
            f"{email} is already listed here: change their role or reactivate them instead."
        )
    pending(Invitation).filter(clinic=issuer.clinic, email=email).update(expires_at=timezone.now())
    columns = Invitation.columns_for(role)
    seed = tokens.new_secret()
    secret = secret_from(seed)
    invitation = _issue(Invitation, issuer, _INVITATION_LIFE, secret, email=email, **columns)
    signals.invitation_made.send(Invitation, invitation=invitation, seed=seed)
    return invitation, reverse("join", args=[secret])


def find_invitation(secret: str) -> Invitation | None:
    return pending(Invitation).filter(sha256=tokens.digest(secret)).select_related("clinic").first()


@transaction.atomic
def accept(invitation: Invitation, user: User) -> Membership | None:
    """Saves ``user`` if new. None if the invitation has just been spent."""
    if not spend(invitation):
        return None
    if user._state.adding:
        user.save()
    defaults = Membership.columns_for(invitation.roles)
    return Membership.objects.get_or_create(user=user, clinic=invitation.clinic, defaults=defaults)[0]


def may_reset(issuer: Membership, member: Membership) -> bool:
    """Deactivated memberships count too, since another clinic may reactivate one."""
    commanded = members.administrators().filter(user=issuer.user_id).values("clinic")
    elsewhere = Membership.objects.filter(user=member.user_id).exclude(clinic__in=commanded)
    return member.is_active and member.user_id != issuer.user_id and not elsewhere.exists()


@transaction.atomic
def issue_reset(issuer: Membership, member: Membership) -> str:
    """The link's path. It replaces any earlier one for this person."""
    if member.user_id == issuer.user_id:
        raise ValidationError("Change your own password under your account, which asks for the current one.")
    if not member.is_active:
        raise ValidationError(f"{member.user.email} is deactivated: reactivate them first.")
    if not may_reset(issuer, member):
        raise ValidationError(
            f"{member.user.email} also belongs to a clinic that you do not administer, so you cannot reset "
            "their password. The server's operator can, with “afscreen add-user --reset-password”."
        )
    pending(ResetLink).filter(member__user=member.user).update(expires_at=timezone.now())
    stamp = member.user.get_session_auth_hash()
    secret = tokens.new_secret()
    _issue(ResetLink, issuer, _RESET_LIFE, secret, member=member, password_stamp=stamp)
    return reverse("reset-password", args=[secret])


def find_reset(secret: str) -> ResetLink | None:
    """Judged again now: the person may have joined another clinic since the link was made."""
    link = pending(ResetLink).filter(sha256=tokens.digest(secret)).first()
    if link is None or link.password_stamp != link.member.user.get_session_auth_hash():
        return None
    return link if may_reset(link.issued_by, link.member) else None


def _issue(model: type[_Link], issuer: Membership, life: timedelta, secret: str, **fields: Any) -> _Link:
    return model._default_manager.create(
        clinic=issuer.clinic,
        issued_by=issuer,
        sha256=tokens.digest(secret),
        expires_at=timezone.now() + life,
        **fields,
    )
