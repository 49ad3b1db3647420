"""A bulk re-analysis, and each recording's part in it."""

from django.db import models
from django.utils import timezone

from webapp.clinics.models import ClinicRow, User
from webapp.cohorts.models import Cohort
from webapp.recordings.models import Job, Recording, Urgency


class Scope(models.TextChoices):
    OUTDATED = "outdated", "Those not yet searched for all of today's findings"
    ALL = "all", "All that have a result"


class State(models.TextChoices):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    SKIPPED = "skipped"
    CANCELLED = "cancelled"


class Change(models.IntegerChoices):
    """In the order in which changes are listed."""

    NEWLY_CRITICAL = 1, "Newly critical"
    NEWLY_URGENT = 2, "Newly urgent"
    VERDICT = 3, "Other verdict"
    URGENCY = 4, "Other urgency"


class Reanalysis(ClinicRow):
    cohort = models.ForeignKey(Cohort, models.SET_NULL, null=True, related_name="+")
    is_whole_clinic = models.BooleanField(help_text="If not, and there is no cohort, that has been deleted.")
    scope = models.CharField(max_length=16, choices=Scope)
    started_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    by_token = models.BooleanField(default=False)
    served_at = models.DateTimeField(default=timezone.now, help_text="Clinics take turns by this.")
    ended_at = models.DateTimeField(null=True)
    is_cancelled = models.BooleanField(default=False)

    class Meta:
        verbose_name = "bulk re-analysis"
        constraints = (
            models.UniqueConstraint(
                fields=("clinic",), condition=models.Q(ended_at=None), name="one_active_reanalysis"
            ),
        )

    @property
    def label(self) -> str:
        if self.is_whole_clinic:
            return "Whole clinic"
        return self.cohort.label if self.cohort else "A deleted cohort"

    @property
    def status(self) -> str:
        if self.ended_at is None:
            return "running"
        return "cancelled" if self.is_cancelled else "done"


class Item(models.Model):
    """One recording in one re-analysis. It is erased with the recording, and reached only through its parent.

    The database numbers these rows and fills in their defaults, so that one statement can make them all.
    """

    reanalysis = models.ForeignKey(Reanalysis, models.CASCADE, related_name="items", db_index=False)
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+")
    state = models.CharField(max_length=16, choices=State, db_default=State.WAITING.value)
    job = models.ForeignKey(Job, models.CASCADE, null=True, related_name="+")

    # These are copied as the job ends, so that a later review does not alter what the re-analysis changed.
    change = models.PositiveSmallIntegerField(choices=Change, null=True)
    version_before = models.PositiveIntegerField(null=True)
    version_after = models.PositiveIntegerField(null=True)
    kind = models.CharField(max_length=8, db_default="")
    verdict_before = models.CharField(max_length=16, db_default="")
    verdict_after = models.CharField(max_length=16, db_default="")
    urgency_before = models.CharField(max_length=8, choices=Urgency, blank=True, db_default="")
    urgency_after = models.CharField(max_length=8, choices=Urgency, blank=True, db_default="")
    leading_code = models.CharField(
        max_length=64, db_default="", help_text="Of the most urgent finding after."
    )
    was_signed = models.BooleanField(db_default=False)
    had_unsigned_edits = models.BooleanField(db_default=False)

    class Meta:
        indexes = (
            models.Index(fields=("reanalysis", "state", "id"), name="bulk_item_state"),
            models.Index(
                fields=("reanalysis", "change", "id"),
                condition=models.Q(change__isnull=False),
                name="bulk_item_change",
            ),
            models.Index(
                fields=("reanalysis", "id"),
                condition=models.Q(had_unsigned_edits=True),
                name="bulk_item_edits",
            ),
        )

    @property
    def is_newly_urgent(self) -> bool:
        return self.change in (Change.NEWLY_CRITICAL, Change.NEWLY_URGENT)
