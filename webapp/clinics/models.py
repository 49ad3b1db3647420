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


class Action(models.TextChoices):
    VIEW = "view", "Viewed"
    UPLOAD = "upload", "Uploaded"
    CREATE = "create", "Created"
    EDIT = "edit", "Edited"
    SIGN = "sign", "Signed"
    REANALYZE = "reanalyze", "Re-analysed"
    EXPORT = "export", "Exported"
    IMPORT = "import", "Imported"
    SHARE = "share", "Shared"
    OPEN_SHARE = "open_share", "Opened a share link"
    REVOKE = "revoke", "Revoked"
    DELETE = "delete", "Deleted"
    ERASE = "erase", "Erased"
    ACCESS = "access", "Changed access"


class AuditEntry(ClinicRow):
    """Written by ``audit.record`` and never changed. Its ids are not foreign keys: it outlives their rows."""

    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    by_token = models.BooleanField(default=False)
    action = models.CharField(max_length=16, choices=Action)
    detail = models.CharField(max_length=40, blank=True)
    subject_kind = models.CharField(max_length=32, help_text="The model's name.")
    subject_id = models.UUIDField(db_index=True)
    recording_id = models.UUIDField(null=True, db_index=True)
    patient_id = models.UUIDField(null=True, db_index=True)
    version = models.PositiveIntegerField(null=True)

    class Meta:
        indexes = (models.Index(fields=("clinic", "-created_at"), name="audit_order"),)
