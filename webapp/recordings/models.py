"""Patients, their recordings, the jobs that analyse them, and the results."""

from django.db import models

from webapp.clinics.models import ClinicRow, User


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


_ACTIVE = (Status.QUEUED, Status.RUNNING)


class Patient(ClinicRow):
    identifier = models.CharField(max_length=100)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("clinic", "identifier"), name="patient_unique"),)


class Original(ClinicRow):
    """An uploaded file, never changed. Several recordings may share one."""

    name = models.CharField(max_length=255)
    key = models.CharField(max_length=200)
    size_bytes = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)

    class Meta:
        indexes = (models.Index(fields=("clinic", "sha256")),)


class Recording(ClinicRow):
    title = models.CharField(max_length=255)
    file_name = models.CharField(max_length=255, help_text="The name of the main file among the originals.")
    originals = models.ManyToManyField(Original)
    patient = models.ForeignKey(Patient, models.PROTECT, null=True)
    uploaded_by = models.ForeignKey(User, models.PROTECT)
    is_simulated = models.BooleanField(default=False)
    # Kept here so that a list is one query.
    latest_job = models.ForeignKey("Job", models.SET_NULL, null=True, related_name="+")
    latest_result = models.ForeignKey("StoredResult", models.SET_NULL, null=True, related_name="+")

    class Meta:
        indexes = (models.Index(fields=("clinic", "-created_at")),)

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
    missing = models.CharField(max_length=16, blank=True)
    choices = models.JSONField(default=list)
    preview = models.JSONField(default=list, help_text="Samples of the channels that the question is about.")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("recording",), condition=models.Q(status__in=_ACTIVE), name="one_active_job"
            ),
        )
        indexes = (models.Index(fields=("status", "created_at")),)

    @property
    def is_active(self) -> bool:
        return self.status in _ACTIVE

    @property
    def is_stuck(self) -> bool:
        """Whether it ended without a result, so that only a person can move it on."""
        return self.status in (Status.NEEDS_INPUT, Status.FAILED)


class StoredResult(ClinicRow):
    """One version of a recording's findings, never changed. The whole result lies in storage."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="results")
    job = models.OneToOneField(Job, models.RESTRICT, related_name="result")
    version = models.PositiveIntegerField()
    key = models.CharField(max_length=200)
    trace_keys = models.JSONField(default=dict, help_text="Storage keys by trace file name.")

    # Copied from the result, for lists and cohort figures.
    kind = models.CharField(max_length=8, choices=Kind)
    verdict = models.CharField(max_length=16)
    duration_s = models.FloatField()
    analysable_s = models.FloatField()
    af_burden_pct = models.FloatField(null=True)
    flutter_burden_pct = models.FloatField(null=True)
    options = models.JSONField(default=dict, help_text="Every setting that made it, by dotted name.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=("recording", "version"), name="version_unique"),)
