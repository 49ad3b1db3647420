"""Who wants to hear of findings, what is known and opened, and the mail that waits."""

from django.db import models
from django.utils import timezone

from webapp.bulk.models import Reanalysis
from webapp.clinics.models import Invitation, Membership, Row, User
from webapp.recordings.models import Recording, StoredResult, Urgency


class Level(models.TextChoices):
    URGENT = "urgent", "Urgent and critical findings"
    CRITICAL = "critical", "Critical findings only"


class Subscription(models.Model):
    """A member's choice to be mailed about their clinic's findings."""

    member = models.OneToOneField(Membership, models.CASCADE, primary_key=True)
    level = models.CharField(max_length=8, choices=Level)
    notified_at = models.DateTimeField(null=True, help_text="When the last notice left. It spaces the next.")

    @property
    def urgencies(self) -> set[str]:
        return {Urgency.CRITICAL} if self.level == Level.CRITICAL else {Urgency.CRITICAL, Urgency.URGENT}


class KnownFinding(models.Model):
    """A kind of urgent or critical finding that a recording has had in any version, even if rejected."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+", db_index=False)
    code = models.CharField(max_length=64)
    urgency = models.CharField(max_length=8, choices=Urgency)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("recording", "code", "urgency"), name="known_finding_unique"),
        )


class Opening(models.Model):
    """Someone who can act on this urgent version has opened it. The audit trail says who and when."""

    result = models.OneToOneField(StoredResult, models.CASCADE, primary_key=True)


class ResetRequest(Row):
    """One use of the form for a forgotten password, kept for an hour whether or not the account exists."""

    address_digest = models.CharField(max_length=64, db_index=True)
    client_digest = models.CharField(max_length=64, db_index=True)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    sha256 = models.CharField(max_length=64, unique=True, help_text="Of the link's secret.")
    password_stamp = models.CharField(max_length=64, help_text="Stops matching once the password changes.")


class Purpose(models.TextChoices):
    INVITATION = "invitation"
    RESET = "reset", "Password reset"
    FINDINGS = "findings", "Notice of findings"
    SUMMARY = "summary", "Summary of a re-analysis"


class OutgoingMail(Row):
    """A mail that has not left yet. It points to its cause and holds no address or text.

    The row is deleted once the server has taken the mail. Backups leave it out.
    """

    purpose = models.CharField(max_length=16, choices=Purpose)
    member = models.ForeignKey(Membership, models.CASCADE, null=True, related_name="+")
    invitation = models.ForeignKey(Invitation, models.CASCADE, null=True, related_name="+")
    reset_request = models.ForeignKey(ResetRequest, models.CASCADE, null=True, related_name="+")
    reanalysis = models.ForeignKey(Reanalysis, models.CASCADE, null=True, related_name="+")
    recordings = models.ManyToManyField(Recording, related_name="+")
    link_seed = models.CharField(max_length=64, blank=True, help_text="See ``links.secret_from``.")

    ready_at = models.DateTimeField(default=timezone.now, help_text="When it may first be tried.")
    retry_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(help_text="It is given up then.")
    claimed_until = models.DateTimeField(null=True, help_text="While one sender has it.")
    was_offered = models.BooleanField(default=False, help_text="It may have arrived, so nothing may join it.")
    n_failures = models.PositiveIntegerField(default=0)
    failure = models.CharField(max_length=300, blank=True, help_text="In fixed words, with no address.")
    failed_at = models.DateTimeField(null=True)

    @property
    def is_given_up(self) -> bool:
        return self.expires_at <= timezone.now()
