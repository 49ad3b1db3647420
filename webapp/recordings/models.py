"""Recordings, the jobs that analyse them, and the results."""

from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from webapp.clinics.models import ClinicRow, User
from webapp.patients.models import Patient


class Kind(models.TextChoices):
    ECG = "ecg", "ECG"
    PPG = "ppg", "PPG"
    RR = "rr", "Beat intervals"


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    NEEDS_INPUT = "needs_input", "Needs input"
    DONE = "done"
    FAILED = "failed"


ACTIVE = (Status.QUEUED, Status.RUNNING)
SHORTEST_FOR_BURDEN_S = 300


class Attention(models.IntegerChoices):
    """The worklist's order. Only ``attention.refresh`` sets it."""

    STUCK = 10, "Needs input or failed"
    ANALYSING = 20, "Being analysed"
    PRIORITY = 30, "AF, flutter or a long pause"
    UNCLEAR = 40, "Other findings or inconclusive"
    ROUTINE = 50, "Nothing found"
    SET_ASIDE = 60, "Set aside"
    SIGNED = 70, "Signed"


class Original(ClinicRow):
    """An uploaded file, never changed. Several recordings may share one."""

    name = models.CharField(max_length=255)
    key = models.CharField(max_length=200)
    size_bytes = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)


class Recording(ClinicRow):
    title = models.CharField(max_length=255)
    file_name = models.CharField(max_length=255, help_text="The name of the main file among the originals.")
    originals = models.ManyToManyField(Original)
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of the originals' contents.")
    has_copy = models.BooleanField(default=False, help_text="Another in its clinic has the same fingerprint.")
    patient = models.ForeignKey(Patient, models.PROTECT, null=True)
    uploaded_by = models.ForeignKey(User, models.PROTECT)
    is_simulated = models.BooleanField(default=False)
    # Kept here so that a list is one query.
    latest_job = models.ForeignKey("Job", models.SET_NULL, null=True, related_name="+")
    latest_result = models.ForeignKey("StoredResult", models.SET_NULL, null=True, related_name="+")
    attention = models.PositiveSmallIntegerField(choices=Attention, default=Attention.ANALYSING)
    is_set_aside = models.BooleanField(default=False, help_text="Its latest job is stuck, and may stay so.")

    class Meta:
        indexes = (
            models.Index(fields=("clinic", "-created_at")),
            models.Index(fields=("clinic", "fingerprint"), name="recording_copies"),
            models.Index(fields=("clinic", "attention", "-created_at", "id"), name="worklist_order"),
        )

    @property
    def job(self) -> "Job":
        """The latest job. A recording is created together with its first."""
        assert self.latest_job is not None
        return self.latest_job


class Job(ClinicRow):
    """One request to analyse a recording. Only ``jobs`` changes these rows."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="jobs")
    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED)

    # How to read and analyse it.
    fs_hz = models.FloatField(null=True)
    kind = models.CharField(max_length=8, choices=Kind, blank=True)
    channels = models.JSONField(default=list)
    options = models.JSONField(default=dict, help_text="Analysis settings by dotted name.")

    # Who holds it.
    attempts = models.PositiveSmallIntegerField(default=0)
    lease_token = models.UUIDField(null=True)
    lease_expires_at = models.DateTimeField(null=True)
    woken_at = models.DateTimeField(null=True, help_text="When the broker last took a message for it.")

    # How it is going.
    stage = models.CharField(max_length=100, blank=True)
    progress_fraction = models.FloatField(default=0)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True, help_text="For users: why it failed, or what it needs to know.")
    is_cancelled = models.BooleanField(default=False, help_text="It failed because a person stopped it.")
    missing = models.CharField(max_length=16, blank=True)
    choices = models.JSONField(default=list)
    preview = models.JSONField(default=list, help_text="Samples of the channels that the question is about.")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("recording",), condition=models.Q(status__in=ACTIVE), name="one_active_job"
            ),
        )
        indexes = (models.Index(fields=("status", "created_at")),)

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def status_label(self) -> str:
        return "Cancelled" if self.is_cancelled else self.get_status_display()

    @property
    def is_stuck(self) -> bool:
        """Whether it ended without a result, so that only a person can move it on."""
        return self.status in (Status.NEEDS_INPUT, Status.FAILED)


class StoredResult(ClinicRow):
    """One version of a recording's findings. The machine's result lies in storage and never changes.

    Edits lie over it until the version is signed. After that, a change makes a new version.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="results")
    job = models.OneToOneField(
        Job,
        models.RESTRICT,
        related_name="result",
        null=True,
        help_text="None in an amendment of a signed version, which shares that one's files.",
    )
    version = models.PositiveIntegerField()
    key = models.CharField(max_length=200)
    trace_keys = models.JSONField(default=dict, help_text="Storage keys by trace file name.")
    options = models.JSONField(default=dict, help_text="Every setting that made it, by dotted name.")

    # Copied from the result with its edits applied, for lists and cohort figures.
    kind = models.CharField(max_length=8, choices=Kind)
    verdict = models.CharField(max_length=16)
    duration_s = models.FloatField()
    analysable_s = models.FloatField()
    af_burden_pct = models.FloatField(null=True)
    flutter_burden_pct = models.FloatField(null=True)
    longest_pause_s = models.FloatField(default=0)
    lane = models.CharField(
        max_length=100, blank=True, help_text="The rhythm over time: see ``reviewed.lane``."
    )
    started_at = models.DateTimeField(null=True, help_text="When the recording began, if its file says.")
    is_device_clock = models.BooleanField(default=False, help_text="The file gave its start with no zone.")

    revision = models.PositiveIntegerField(
        default=0, help_text="Rises with every change, so that a stale page is noticed."
    )
    interpretation = models.TextField(blank=True)
    reviewer = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="Who last edited or signed."
    )
    signed_at = models.DateTimeField(null=True)
    signed_key = models.CharField(max_length=200, blank=True, help_text="The edited result as it was signed.")
    signed_heading = models.JSONField(default=dict, help_text="``reviewed.Heading`` as it was signed.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=("recording", "version"), name="version_unique"),)
        # All that the dashboard reads, so that it need not scan these wide rows.
        indexes = (
            models.Index(
                fields=(
                    *("clinic", "id", "started_at", "signed_at", "kind", "verdict"),
                    *("duration_s", "analysable_s", "af_burden_pct"),
                ),
                name="cohort_figures",
            ),
        )

    @property
    def is_strip(self) -> bool:
        """Whether it is so short that it only shows AF or does not: a share of it would mislead."""
        return self.duration_s < SHORTEST_FOR_BURDEN_S


class ReviewEdit(ClinicRow):
    """One ``analysis.review.Edit``. Undoing marks it; nothing is deleted."""

    result = models.ForeignKey(StoredResult, models.CASCADE, related_name="edits")
    position = models.PositiveIntegerField()
    action = models.CharField(max_length=16)
    start_s = models.FloatField(default=0)
    end_s = models.FloatField(default=0)
    rhythm = models.CharField(max_length=16, default="af")
    to_start_s = models.FloatField(default=0)
    to_end_s = models.FloatField(default=0)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now, help_text="Kept when an amendment copies the edit.")
    undone_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("position",)
        constraints = (models.UniqueConstraint(fields=("result", "position"), name="edit_order_unique"),)


class ErasedFile(models.Model):
    """A stored file whose rows are gone, until ``storage.delete_erased_files`` has deleted it."""

    key = models.CharField(max_length=200)


class PendingFiles(models.Model):
    """Files on their way into storage, until ``storage.storing`` has written the rows that own them."""

    keys = models.JSONField()
    created_at = models.DateTimeField(db_default=Now())
    lease_token = models.UUIDField(null=True, help_text="A worker's files are given up with its lease.")
    is_abandoned = models.BooleanField(default=False)
