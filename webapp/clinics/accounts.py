"""What the server's operator can do: add people, and print the links with which they get in."""

from collections.abc import Collection

from django.contrib.auth.hashers import make_password
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.core.validators import EmailValidator
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from webapp.clinics import members, signals, tokens
from webapp.clinics.models import Clinic, Membership, Role, SetupLink, User


@transaction.atomic
def add_member(email: str, clinic_name: str, role: str | Collection[str]) -> Membership:
    """Give a person one role or several in a clinic, creating either where it is new."""
    email, clinic_name = email.strip().lower(), " ".join(clinic_name.split())
    EmailValidator(f"{email!r} is not an e-mail address: write it as name@example.org.")(email)
    if not 0 < len(clinic_name) <= 120:
        raise ValidationError("Give the clinic a name of 1 to 120 characters.")
    user, _ = User.objects.get_or_create(email=email, defaults={"password": make_password(None)})
    clinic, _ = Clinic.objects.get_or_create(name__iexact=clinic_name, defaults={"name": clinic_name})
    columns = Membership.columns_for(role)
    member, _ = Membership.objects.get_or_create(user=user, clinic=clinic, defaults=columns)
    members.change(member, role=role, is_active=True)
    return member


def record_change(request: HttpRequest | None, user: User, detail: str) -> None:
    """Audit a change to the account in each of its clinics, even one that may yet reactivate it."""
    for member in Membership.objects.filter(user=user):
        signals.access_changed.send(None, request=request, subject=member, detail=detail)


def password_path(user: User) -> str:
    """A link that stops working once the password changes or the person signs in."""
    user_id = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("set-password", args=(user_id, default_token_generator.make_token(user)))


@transaction.atomic
def issue_setup_path() -> str | None:
    """A new set-up link, replacing any earlier one; None once there is an administrator."""
    SetupLink.objects.all().delete()
    if _has_administrator():
        return None
    secret = tokens.new_secret()
    SetupLink.objects.create(sha256=tokens.digest(secret))
    return reverse("setup", args=(secret,))


def usable_setup_link(secret: str) -> QuerySet[SetupLink]:
    links = SetupLink.objects.filter(sha256=tokens.digest(secret))
    return links.none() if _has_administrator() else links


def _has_administrator() -> bool:
    return Membership.objects.filter(role=Role.ADMIN).exists()
