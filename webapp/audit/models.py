"""The entries of the audit trail."""

from django.db import models

from webapp.clinics.models import ClinicRow, User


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
    """Written by ``trail.record`` and never changed. Its ids are not foreign keys: it outlives their rows."""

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
        db_table = "clinics_auditentry"
        indexes = (models.Index(fields=("clinic", "-created_at"), name="audit_order"),)
