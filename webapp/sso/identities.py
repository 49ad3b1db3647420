"""Which account a provider's claims open. Only an invitation ever makes a new one."""

from typing import Any

from django.contrib.auth.hashers import make_password
from django.db import IntegrityError, transaction
from django.http import HttpRequest

from webapp.clinics import accounts, links, signals
from webapp.clinics.access import memberships
from webapp.clinics.models import Invitation, User
from webapp.clinics.sign_in import BY_PROVIDER, admit
from webapp.sso.answers import Claims, SignOnError
from webapp.sso.models import Identity

_NOT_A_MEMBER = (
    "You are not an active member of a clinic here. Ask your administrator for an invitation, "
    "and if you have one, open its link."
)


def sign_in(request: HttpRequest, claims: Claims, invitation: Invitation | None) -> bool:
    """True if it accepted the invitation. Someone who has an account does that on the invitation's page,
    which they reach only with any second factor of theirs.
    """
    known = Identity.objects.filter(issuer=claims.issuer, subject=claims.subject).first()
    user = known.user if known else _by_address(claims)
    if invitation and invitation.email != (user.email if user else claims.email):
        raise SignOnError(
            f"This invitation is for {invitation.email}, and you are signed in at the identity provider as "
            "someone else. Sign out there, then open the invitation again."
        )
    joined = None
    try:
        with transaction.atomic():
            if user is None and invitation:
                user = User(email=claims.email, name=claims.name[:120], password=make_password(None))
                joined = links.accept(invitation, user)
                if joined is None:
                    raise SignOnError("This invitation has just been used or withdrawn: ask for another.")
            if user is None or not user.is_active or not (invitation or memberships(user).exists()):
                raise SignOnError(_NOT_A_MEMBER)
            if not known:
                Identity.objects.create(user=user, issuer=claims.issuer, subject=claims.subject)
    except IntegrityError as error:
        raise SignOnError(
            "Your account was changed at the same moment in another browser: try again."
        ) from error
    admit(request, user)
    request.session[BY_PROVIDER] = True
    if joined:
        detail = f"joined as {' '.join(joined.roles)}"
        signals.access_changed.send(None, request=request, subject=joined, detail=detail)
    if not known:
        accounts.record_change(request, user, "single sign-on linked")
    return joined is not None


def forget_way_in(request: HttpRequest, **signal: Any) -> None:
    """Django keeps the session when the same person signs in again, perhaps with their password."""
    request.session.pop(BY_PROVIDER, None)


@transaction.atomic
def unlink(user: User) -> bool:
    """For the operator. False if the account was not linked."""
    n_deleted, _ = Identity.objects.filter(user=user).delete()
    if n_deleted:
        accounts.record_change(None, user, "single sign-on unlinked by operator")
    return bool(n_deleted)


def _by_address(claims: Claims) -> User | None:
    if not claims.email:
        raise SignOnError(
            "The identity provider did not confirm your e-mail address, which your first sign-in needs. "
            "Verify the address there, or ask the server’s operator whether its domain can be trusted."
        )
    user = User.objects.filter(email=claims.email).first()
    if user and Identity.objects.filter(user=user, issuer=claims.issuer).exists():
        raise SignOnError(
            "The account with your address is linked to another identity at this provider. If it is yours, "
            "the server’s operator can unlink it, with “afscreen reset-sign-in --single-sign-on”."
        )
    return user
