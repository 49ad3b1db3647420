"""People, clinics, and the secrets that let people in."""

import uuid
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower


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


class Membership(ClinicRow):
    user = models.ForeignKey(User, models.CASCADE)
    role = models.CharField(max_length=16, choices=Role)
    is_active = models.BooleanField(default=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("user", "clinic"), name="one_role_in_a_clinic"),)


class ApiToken(Row):
    """Acts as one member, in that member's clinic only."""

    member = models.ForeignKey(Membership, models.CASCADE)
    sha256 = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=80, default="Command line")
    last_used_at = models.DateTimeField(null=True)


class IssuedLink(ClinicRow):
    """A link that an administrator hands over. Using or withdrawing it brings its expiry forward."""

    sha256 = models.CharField(max_length=64, unique=True)
    issued_by = models.ForeignKey(Membership, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()

    class Meta:
        abstract = True


class Invitation(IssuedLink):
    email = models.EmailField()
    role = models.CharField(max_length=16, choices=Role)


class ResetLink(IssuedLink):
    member = models.ForeignKey(Membership, models.CASCADE, related_name="+")
    password_stamp = models.CharField(max_length=64, help_text="Stops matching once the password changes.")


class SetupLink(Row):
    """Lets its holder create the first administrator."""

    sha256 = models.CharField(max_length=64, unique=True)
