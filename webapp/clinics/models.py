"""People, clinics, and the secrets that let people in."""

import uuid
from collections.abc import Iterable
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.text import get_text_list


class Row(models.Model):
    """A row whose id is safe to show in a URL."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True


class _UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())


class User(Row, AbstractBaseUser):
    """A person. Signs in by e-mail address, which is stored in lower case."""

    email = models.EmailField("e-mail address", unique=True)
    name = models.CharField(max_length=120, blank=True, help_text="As it stands under a signed report.")
    is_active = models.BooleanField(default=True)

    objects: ClassVar[_UserManager] = _UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    @property
    def label(self) -> str:
        return self.name or self.email


class Clinic(Row):
    name = models.CharField(max_length=120)
    time_zone = models.CharField(max_length=64, default="UTC")
    uses_pseudonyms = models.BooleanField(
        default=False, db_default=False, help_text="A member who is only a researcher sees no identity."
    )

    class Meta:
        constraints = (models.UniqueConstraint(Lower("name"), name="clinic_name_unique"),)

    def __str__(self) -> str:
        return self.name


class ClinicRow(Row):
    """A row that only its clinic's members may see. Fetch it through ``access.visible``."""

    clinic = models.ForeignKey(Clinic, models.PROTECT)

    class Meta:
        abstract = True


class Role(models.TextChoices):
    ADMIN = "admin", "Administrator"
    CLINICIAN = "clinician"
    RESEARCHER = "researcher"


class RoleHolder(models.Model):
    """One or more roles. ``role`` is the first in the order of ``Role``, so it finds every administrator."""

    role = models.CharField(max_length=16, choices=Role)
    further_roles = models.CharField(
        max_length=64, blank=True, default="", db_default="", help_text="With spaces between."
    )

    class Meta:
        abstract = True

    @property
    def roles(self) -> list[Role]:
        return [Role(name) for name in (self.role, *self.further_roles.split())]

    @property
    def roles_in_words(self) -> str:
        """Such as "the roles administrator and clinician"."""
        labels = [role.label.lower() for role in self.roles]
        return f"the role{'s' if self.further_roles else ''} {get_text_list(list(labels), 'and')}"

    @staticmethod
    def columns_for(roles: str | Iterable[str]) -> dict[str, str]:
        """The values of the two fields for one role or several."""
        chosen = {roles} if isinstance(roles, str) else set(roles)
        if not chosen or not chosen <= set(Role.values):
            raise ValidationError(f"Choose one or more of these roles: {', '.join(Role.values)}.")
        first, *further = (name for name in Role.values if name in chosen)
        return {"role": first, "further_roles": " ".join(further)}


class Membership(ClinicRow, RoleHolder):
    user = models.ForeignKey(User, models.CASCADE)
    is_active = models.BooleanField(default=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("user", "clinic"), name="one_role_in_a_clinic"),)


class TokenScope(models.TextChoices):
    """How much of its member's roles a token may use. It never adds to them."""

    UPLOAD = "upload", "Upload only"
    STANDARD = "standard", "Standard"
    REVIEW = "review", "Edit and sign"


class ApiToken(Row):
    """Acts as one member, in that member's clinic only."""

    member = models.ForeignKey(Membership, models.CASCADE)
    sha256 = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=80, default="Command line")
    last_used_at = models.DateTimeField(null=True)
    scope = models.CharField(
        max_length=16, choices=TokenScope, default=TokenScope.STANDARD, db_default=TokenScope.STANDARD.value
    )
    expires_at = models.DateTimeField(null=True, help_text="None if it lasts until it is revoked.")

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()


class IssuedLink(ClinicRow):
    """A link that an administrator hands over. Using or withdrawing it brings its expiry forward."""

    sha256 = models.CharField(max_length=64, unique=True)
    issued_by = models.ForeignKey(Membership, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()

    class Meta:
        abstract = True


class Invitation(IssuedLink, RoleHolder):
    email = models.EmailField()


class ResetLink(IssuedLink):
    member = models.ForeignKey(Membership, models.CASCADE, related_name="+")
    password_stamp = models.CharField(max_length=64, help_text="Stops matching once the password changes.")


class SetupLink(Row):
    """Lets its holder create the first administrator."""

    sha256 = models.CharField(max_length=64, unique=True)
