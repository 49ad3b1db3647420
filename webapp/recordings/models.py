"""Recordings, the jobs that analyse them, and the results."""

from collections.abc import Iterable
from typing import Any, cast

from django.db import models, transaction
from django.db.models.functions import Now
from django.utils import timezone

from analysis import result as analysis_result
from analysis.findings.catalogue import kind_of
from analysis.findings.wording import FindingGroup, describe
from webapp.clinics.models import ClinicRow, User
from webapp.patients.models import Patient, Sex
from webapp.recordings.search_key import NOT_SEARCHED, SearchKeyField
from webapp.recordings.signals import findings_saved
from webapp.wording.rhythms import SHORTEST_FOR_BURDEN_S, SIGNAL_NAMES


class Kind(models.TextChoices):
    ECG = "ecg", SIGNAL_NAMES["ecg"]
    PPG = "ppg", SIGNAL_NAMES["ppg"]
    RR = "rr", SIGNAL_NAMES["rr"]


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    NEEDS_INPUT = "needs_input", "Needs input"
    DONE = "done"
    FAILED = "failed"


ACTIVE = (Status.QUEUED, Status.RUNNING)


class Urgency(models.TextChoices):
    CRITICAL = "critical"
    URGENT = "urgent"
    REVIEW = "review", "Needs review"
    ROUTINE = "routine"


class Attention(models.IntegerChoices):
    """The worklist's order. ``attention`` has the rules."""

    CRITICAL = 3, "Critical findings"
    URGENT = 6, "Urgent findings"
    STUCK = 10, "Needs input or failed"
    ANALYSING = 20, "Being analysed"
    PRIORITY = 30, "AF, flutter or a long pause"
    UNCLEAR = 40, "Other findings or inconclusive"
    NOT_SEARCHED = 45, "No AF, but not searched for urgent rhythms"
    ROUTINE = 50, "Nothing found"
    REPEATS_SIGNED = 55, "Signed earlier, and re-analysed with the same verdict"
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
    upload_id = models.UUIDField(null=True, db_index=True, help_text="Shared by those uploaded together.")
    upload_token_id = models.UUIDField(null=True, help_text="The API token that sent it, if one did.")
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
            # The last column lets a filter on results run on this index, without reading the rows.
            models.Index(
                fields=("clinic", "attention", "-created_at", "id", "latest_result"), name="worklist_order"
            ),
        )

    @property
    def job(self) -> "Job":
        """The latest job. A recording is created together with its first."""
        assert self.latest_job is not None
        return self.latest_job


class FileIdentity(ClinicRow):
    """Whom a recording's files name. Only the clinic's members see it: no report's content holds it."""

    recording = models.OneToOneField(Recording, models.CASCADE, related_name="file_identity")
    identifier = models.CharField(max_length=100, blank=True)
    name = models.CharField(max_length=200, blank=True)
    birth_date = models.DateField(null=True)
    sex = models.CharField(max_length=8, choices=Sex, blank=True)

    # The decision to keep a patient who differs from it.
    kept_for = models.CharField(max_length=64, blank=True, help_text="``identities.Check.stamp`` as it was.")
    kept_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    kept_at = models.DateTimeField(null=True)

    @property
    def names_someone(self) -> bool:
        return bool(self.identifier or self.name or self.birth_date)


class Job(ClinicRow):
    """One request to analyse a recording. Only ``jobs.queue`` changes these rows."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="jobs")
    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED)

    # How to read and analyse it.
    fs_hz = models.FloatField(null=True)
    kind = models.CharField(max_length=8, choices=Kind, blank=True)
    channels = models.JSONField(default=list)
    options = models.JSONField(default=dict, help_text="Analysis settings by dotted name.")
    is_bulk = models.BooleanField(
        default=False, help_text="It waits behind all others, and becomes the latest job only by succeeding."
    )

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
        indexes = (
            models.Index(fields=("status", "created_at")),
            # The metrics read the jobs that ended lately.
            models.Index(fields=("finished_at",), name="job_finished"),
        )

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
    is_only_possible = models.BooleanField(default=False, help_text="Its verdict rests on doubtful episodes.")
    urgency = models.CharField(
        max_length=8, choices=Urgency, blank=True, help_text="Empty if it was not searched for findings."
    )
    searched_for = models.JSONField(default=list, help_text="The codes of the findings that were looked for.")
    search_key = SearchKeyField(default=NOT_SEARCHED, editable=False)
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
    interpreted_at = models.DateTimeField(null=True, help_text="When that text was last saved, if known.")
    strip_choices = models.JSONField(
        default=list, help_text="Pairs of a time and whether its strip goes into the PDF."
    )
    reviewer = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="Who last edited or signed."
    )
    signed_at = models.DateTimeField(null=True)
    signed_key = models.CharField(max_length=200, blank=True, help_text="The edited result as it was signed.")
    signed_heading = models.JSONField(default=dict, help_text="``reviewed.Heading`` as it was signed.")
    repeats_signed = models.BooleanField(
        default=False, help_text="Made in bulk, with the verdict of a signed version and nothing more urgent."
    )

    _unsaved_findings: list[FindingGroup] | None = None

    class Meta:
        constraints = (models.UniqueConstraint(fields=("recording", "version"), name="version_unique"),)
        indexes = (
            models.Index(fields=("clinic", "urgency", "id"), name="result_urgency"),
            # This holds all that the dashboard reads, so that it need not scan these wide rows.
            models.Index(
                fields=(
                    *("clinic", "id", "started_at", "signed_at", "kind", "verdict"),
                    *("duration_s", "analysable_s", "af_burden_pct", "urgency", "search_key"),
                ),
                name="cohort_figures",
            ),
        )

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic(savepoint=False):
            super().save(*args, **kwargs)
            if self._unsaved_findings is not None:
                self.finding_summaries.all().delete()
                FindingSummary.objects.bulk_create(
                    FindingSummary.of(self, position, group)
                    for position, group in enumerate(self._unsaved_findings)
                )
                findings_saved.send(StoredResult, stored=self, groups=self._unsaved_findings)
                self._unsaved_findings = None

    @property
    def findings(self) -> list["FindingSummary"]:
        """A summary of each kind that was found, the most urgent first.

        Assign the groups that ``analysis.findings.wording.grouped`` gives, and ``save`` stores them.
        """
        return list(self.finding_summaries.all())

    @findings.setter
    def findings(self, groups: Iterable[FindingGroup]) -> None:
        self._unsaved_findings = list(groups)

    @property
    def is_strip(self) -> bool:
        """Whether it is so short that it only shows AF or does not: a share of it would mislead."""
        return self.duration_s < SHORTEST_FOR_BURDEN_S


class FindingSummary(ClinicRow):
    """All of one version's findings of one kind, with its edits applied, for lists and filters.

    The kind is a value and not a column, so a new kind needs no migration.
    """

    result = models.ForeignKey(StoredResult, models.CASCADE, related_name="finding_summaries")
    position = models.PositiveSmallIntegerField(help_text="Its place in the report's order.")
    code = models.CharField(max_length=64)
    n_findings = models.PositiveIntegerField()
    total_s = models.FloatField()

    # These describe the worst finding of the kind.
    urgency = models.CharField(max_length=8, choices=Urgency)
    start_s = models.FloatField()
    end_s = models.FloatField()
    measures = models.JSONField(help_text="Pairs of name and value, since PostgreSQL would reorder keys.")

    class Meta:
        ordering = ("position",)
        constraints = (models.UniqueConstraint(fields=("result", "code"), name="finding_code_unique"),)
        indexes = (models.Index(fields=("clinic", "code", "result"), name="finding_code"),)

    @classmethod
    def of(cls, stored: StoredResult, position: int, group: FindingGroup) -> "FindingSummary":
        return cls(
            clinic_id=stored.clinic_id,
            result=stored,
            position=position,
            code=group.kind.code,
            n_findings=len(group.findings),
            total_s=group.total_s,
            urgency=group.urgency,
            start_s=group.worst.start_s,
            end_s=group.worst.end_s,
            measures=[(name, float(value)) for name, value in group.worst.measures.items()],
        )

    @property
    def title(self) -> str:
        return kind_of(self.code).title

    @property
    def worst(self) -> analysis_result.Finding:
        urgency = cast(analysis_result.Urgency, self.urgency)
        return analysis_result.Finding(self.code, self.start_s, self.end_s, urgency, dict(self.measures))

    @property
    def description(self) -> str:
        """Such as "4.1 s", or "3 times, at worst 4.1 s"."""
        times = f"{self.n_findings:,} times, at worst " if self.n_findings > 1 else ""
        return times + describe(self.worst)


class ReviewEdit(ClinicRow):
    """One ``analysis.review.Edit`` or ``BeatEdit``. Undoing marks it; nothing is deleted."""

    result = models.ForeignKey(StoredResult, models.CASCADE, related_name="edits")
    position = models.PositiveIntegerField()
    action = models.CharField(max_length=16)
    start_s = models.FloatField(default=0)
    end_s = models.FloatField(default=0)
    rhythm = models.CharField(max_length=16, default="af")
    to_start_s = models.FloatField(default=0)
    to_end_s = models.FloatField(default=0)
    code = models.CharField(max_length=64, blank=True, help_text="The kind, in an action on a finding.")
    beat_times = models.TextField(blank=True, default="", help_text="Packed by ``beat_times``.")
    n_beats = models.PositiveIntegerField(default=0)
    beat_class = models.CharField(max_length=1, blank=True, default="", help_text="What the beats become.")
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
