"""Password resets that people ask for themselves. Nothing here tells whether an account exists."""

from datetime import timedelta

from axes.utils import reset as forget_failures
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import links, tokens
from webapp.clinics.access import memberships
from webapp.clinics.models import User
from webapp.mail import outbox
from webapp.mail.models import Purpose, ResetRequest

LIFE = timedelta(hours=1)
_MOST_FOR_ADDRESS = 3
# A whole clinic often shares one network address.
_MOST_FROM_CLIENT = 20


@transaction.atomic
def ask(address: str, client_address: str) -> bool:
    """Returns False if this address or this client has asked too often, whoever has an account."""
    address_digest = _digest(address.lower())
    client_digest = _digest(client_address)
    if (
        _recent().filter(address_digest=address_digest).count() >= _MOST_FOR_ADDRESS
        or _recent().filter(client_digest=client_digest).count() >= _MOST_FROM_CLIENT
    ):
        return False
    user = User.objects.filter(email=address.lower()).first()
    seed = tokens.new_secret()
    request = ResetRequest.objects.create(
        address_digest=address_digest,
        client_digest=client_digest,
        user=user,
        sha256=tokens.digest(links.secret_from(seed)),
        password_stamp=(user or User()).get_session_auth_hash(),
    )
    # Every request takes the same steps, so that its time tells nothing. The sender drops what is for nobody.
    outbox.add(Purpose.RESET, reset_request=request, link_seed=seed, expires_at=request.created_at + LIFE)
    return True


def user_for(secret: str) -> User | None:
    """Whose password this link may set, judged now."""
    request = _recent().filter(sha256=tokens.digest(secret)).select_related("user").first()
    if request is None or request.user is None:
        return None
    user = request.user
    # Someone who never had a password gets in another way, which a mailbox must not be able to go round.
    is_allowed = user.has_usable_password() and memberships(user).exists()
    return user if is_allowed and request.password_stamp == user.get_session_auth_hash() else None


@transaction.atomic
def set_password(user: User, password: str) -> bool:
    """Of any number of requests that try, one gets True. The change ends all of this person's links."""
    unchanged = User.objects.filter(pk=user.pk, password=user.password)
    user.set_password(password)
    if not unchanged.update(password=user.password):
        return False
    forget_failures(username=user.email)
    for member in memberships(user):
        trail.record_for(user, Action.ACCESS, member, "password reset by mail", by_token=False)
    return True


def delete_old() -> None:
    old = ResetRequest.objects.filter(created_at__lte=timezone.now() - LIFE)
    if old.exists():
        old.delete()


def _recent() -> QuerySet[ResetRequest]:
    return ResetRequest.objects.filter(created_at__gt=timezone.now() - LIFE)


def _digest(text: str) -> str:
    return salted_hmac("afscreen.mail.resets", text, algorithm="sha256").hexdigest()
