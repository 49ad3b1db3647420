"""The life of a job. The row is the job; a Celery message only wakes a worker.

Every change is an update conditional on the state that it leaves, so messages may be lost or
doubled, and workers may race, die or wake late. A worker's writes also need its lease token,
which is void once the sweeper has taken the job back.

Bulk jobs are made only as workers come free, so the queue never holds more than a few of them.
"""

import logging
import time
import uuid
from collections.abc import Container, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, Max, Q, QuerySet, Sum
from django.db.models.expressions import Combinable
from django.db.models.functions import Now
from django.dispatch import Signal

from analysis.progress import READING
from analysis.result import Result
from webapp.celery import app
from webapp.jobs import services
from webapp.jobs.preview import Stored
from webapp.recordings import attention, reviewed, storage
from webapp.recordings.models import ACTIVE, Job, Recording, Status, StoredResult
from webapp.recordings.storable import escaped, storable

_log = logging.getLogger(__name__)
# One upload or one sweep sends no more than this. Each message keeps a worker busy until the next sweep.
_MOST_MESSAGES = 32
_LARGEST_SHORT_BYTES = 5 * 10**6
_MOST_SHORT_JOBS = 5
_BROKER_PAUSE_S = 3.0
_NO_LEASE = {"lease_token": None, "lease_expires_at": None}
_ENDED = {"finished_at": Now(), "stage": "", **_NO_LEASE}
_BACK_IN_QUEUE = {"status": Status.QUEUED, "woken_at": None, "stage": "", "progress_fraction": 0, **_NO_LEASE}

_CANCELLED = {
    "status": Status.FAILED,
    "is_cancelled": True,
    "error": "The analysis was cancelled. The files are kept, so it can be started again.",
    **_ENDED,
}

# Sent outside any transaction. A receiver may call ``enqueue_bulk`` while ``has_room_for_bulk`` holds.
bulk_jobs_wanted = Signal()
# Sent inside the transaction, with ``job`` and the versions ``before`` and ``after`` it.
bulk_job_done = Signal()

_broker_paused_until_s = 0.0


class LeaseLostError(Exception):
    """The job was taken back from this worker, whose work must now be dropped."""


@dataclass(frozen=True)
class Lease:
    """One worker's hold on one job."""

    job: Job
    token: uuid.UUID

    def renew(self) -> None:
        self._update(lease_expires_at=_lease_end())

    def report(self, stage: str, fraction: float) -> None:
        self._update(stage=storable(stage)[:100], progress_fraction=fraction)

    @transaction.atomic
    def complete(self, result: Result, key: str, trace_keys: dict[str, str]) -> None:
        self._update(status=Status.DONE, progress_fraction=1, **_ENDED)
        recording = self.job.recording
        row = Recording.objects.filter(pk=self.job.recording_id)
        # The recording is locked so that a reviewer who amends it just now cannot take the same version.
        before_id = row.select_for_update(no_key=True).values_list("latest_result", flat=True).get()
        stored = StoredResult.objects.create(
            clinic_id=recording.clinic_id,
            recording=recording,
            job=self.job,
            version=recording.results.aggregate(last=Max("version", default=0))["last"] + 1,
            key=key,
            trace_keys=trace_keys,
            **reviewed.columns(result, recording.clinic.time_zone),
            options=result.settings,
        )
        if self.job.is_bulk:
            before = StoredResult.objects.get(pk=before_id)
            stored.repeats_signed = attention.repeats_signed(before, stored)
            stored.save(update_fields=["repeats_signed"])
            row.update(latest_job=self.job, is_set_aside=False)
            bulk_job_done.send(Job, job=self.job, before=before, after=stored)
        row.update(latest_result=stored, attention=attention.of_unsigned(stored))

    def ask(
        self, missing: str, question: str, choices: Sequence[str] = (), preview: Sequence[Stored] = ()
    ) -> None:
        self._finish(
            Status.NEEDS_INPUT,
            error=f"{storable(question)}.",
            missing=missing,
            choices=[escaped(choice) for choice in choices],
            preview=list(preview),
        )

    def fail(self, message: str) -> None:
        self._finish(Status.FAILED, error=storable(message))

    def retry_or_fail(self, message: str) -> None:
        """Queue the job again after trouble that may pass. It rests until the next sweep wakes a worker."""
        if self.job.attempts >= settings.JOB_MAX_ATTEMPTS:
            self.fail(message)
        else:
            self._update(**_BACK_IN_QUEUE)

    def hand_back(self) -> None:
        """Return the job to the queue at shutdown. That is not the file's fault, so it costs no attempt."""
        self._update(attempts=F("attempts") - 1, **_BACK_IN_QUEUE)

    @transaction.atomic
    def _finish(self, status: Status, **fields: Any) -> None:
        self._update(status=status, **_ENDED, **fields)
        attention.refresh(self.job.recording)

    def _update(self, **fields: Any) -> None:
        if not Job.objects.filter(pk=self.job.pk, lease_token=self.token).update(**fields):
            raise LeaseLostError


def enqueue(
    recording: Recording,
    *,
    fs_hz: float | None = None,
    kind: str = "",
    channels: Sequence[str] = (),
    options: dict[str, Any] | None = None,
) -> Job:
    """Queue an analysis, inside the caller's transaction. A worker is woken once that commits."""
    # What a person asks for this one recording takes the place of a bulk job.
    cancel_bulk(recording.jobs.all())
    job = Job.objects.create(
        clinic_id=recording.clinic_id,
        recording=recording,
        fs_hz=fs_hz,
        kind=kind,
        channels=list(channels),
        options=options or {},
    )
    recording.latest_job = job
    recording.is_set_aside = False
    recording.save(update_fields=["latest_job", "is_set_aside"])
    attention.refresh(recording)
    wake_on_commit([job])
    return job


def enqueue_bulk(recording: Recording) -> Job:
    """Queue a new version with the choices and answers that made the latest one.

    The caller has locked the recording and seen that it has no active job. The recording keeps its
    status and its place in the worklist unless the job succeeds.
    """
    # A filter on the status could make the database search all finished jobs, and not this recording's.
    earlier = next(job for job in recording.jobs.order_by("-created_at") if job.status == Status.DONE)
    return Job.objects.create(
        clinic_id=recording.clinic_id,
        recording=recording,
        fs_hz=earlier.fs_hz,
        kind=earlier.kind,
        channels=earlier.channels,
        options=earlier.options,
        is_bulk=True,
    )


def has_room_for_bulk() -> bool:
    """Where there are several workers, one is kept free, so that a new upload starts at once."""
    return Job.objects.filter(status__in=ACTIVE, is_bulk=True).count() < max(1, services.n_slots() - 1)


def cores_to_spare(n_cores: int) -> int:
    """How many a running job may use: its even share among all jobs that run or wait, and at least one."""
    n_active = Job.objects.filter(status__in=ACTIVE)[:n_cores].count()
    return max(n_cores // max(n_active, 1), 1)


def refill_bulk(*, wake: bool) -> None:
    """Ask for more bulk jobs. A worker that will take them itself need not wake another."""
    bulk_jobs_wanted.send_robust(Job)
    if wake:
        _wake(list(_waiting().filter(is_bulk=True, attempts=0, woken_at=None).values_list("pk", flat=True)))


def cancel_bulk(jobs: QuerySet[Job]) -> None:
    jobs.filter(status__in=ACTIVE, is_bulk=True).update(**_CANCELLED)


def wake_on_commit(queued: Sequence[Job], **_: Any) -> None:
    """Wake workers once the transaction commits.

    A small recording is also offered to the short queue, unless it is one of many.
    """

    def wake() -> None:
        few = queued if len(queued) <= _MOST_SHORT_JOBS else ()
        short_ids = {job.pk for job in few if _size_bytes(job.recording) <= _LARGEST_SHORT_BYTES}
        _wake([job.pk for job in queued[:_MOST_MESSAGES]], short_ids)

    transaction.on_commit(wake, robust=True)


def _size_bytes(recording: Recording) -> int:
    return recording.originals.aggregate(total=Sum("size_bytes", default=0))["total"]


@transaction.atomic
def cancel(recording: Recording) -> bool:
    """Stop its analysis. The worker finds its lease void at its next report and drops its work.

    Returns False if none was under way.
    """
    is_cancelled = recording.jobs.filter(status__in=ACTIVE, is_bulk=False).update(**_CANCELLED)
    if is_cancelled:
        attention.refresh(recording)
        recording.refresh_from_db()
    return bool(is_cancelled)


@transaction.atomic
def resubmit(recording: Recording, **answers: Any) -> bool:
    """Queue a stuck recording again, with ``answers`` laid over what it was last given.

    Returns False if it is not stuck, as after a second click.
    """
    _lock(recording)
    job = recording.job
    if job.is_stuck:
        given = {"fs_hz": job.fs_hz, "kind": job.kind, "channels": job.channels, "options": job.options}
        enqueue(recording, **(given | answers))
    return job.is_stuck


@transaction.atomic
def reanalyze(recording: Recording, options: dict[str, Any], **reading: Any) -> bool:
    """Queue a new version with other settings, reading the files as before but for ``reading``.

    Returns False if an analysis is already under way, as after a second click.
    """
    _lock(recording)
    job = recording.job
    if not job.is_active:
        given = {"fs_hz": job.fs_hz, "kind": job.kind, "channels": job.channels, "options": options}
        enqueue(recording, **(given | reading))
    return not job.is_active


def _lock(recording: Recording) -> None:
    """Lock the recording and read it afresh. Its bulk job is locked first, as its worker would do."""
    list(recording.jobs.filter(status__in=ACTIVE, is_bulk=True).select_for_update().values_list("pk"))
    recording.refresh_from_db(from_queryset=Recording.objects.select_for_update())


def claim(job_id: uuid.UUID) -> Lease | None:
    """Take a queued job. Of any number of workers that try, one gets it."""
    token = uuid.uuid4()
    Job.objects.filter(pk=job_id, status=Status.QUEUED).update(
        status=Status.RUNNING,
        lease_token=token,
        lease_expires_at=_lease_end(),
        attempts=F("attempts") + 1,
        started_at=Now(),
        stage=READING,
    )
    job = Job.objects.select_related("recording").filter(pk=job_id, lease_token=token).first()
    return Lease(job, token) if job else None


def claim_next(named_id: uuid.UUID | None = None) -> Lease | None:
    """Take the job that has waited longest, whichever one the message names. Bulk jobs come last.

    An interrupted job thus starts again at once, though its new message is at the back of the queue.
    """
    # After trouble, a job rests until the sweeper wakes it.
    ready = _waiting().filter(Q(pk=named_id) | Q(attempts=0) | Q(woken_at__isnull=False))
    for is_bulk in (False, True):
        while job_id := ready.filter(is_bulk=is_bulk).values_list("pk", flat=True).first():
            if lease := claim(job_id):
                return lease
    return None


def sweep(*, wake_all: bool = False) -> None:
    """Take jobs back from dead workers, send messages that may have been lost, and delete unowned files."""
    abandoned = Job.objects.filter(status=Status.RUNNING, lease_expires_at__lt=Now())
    if abandoned.exists():
        abandoned.filter(attempts__lt=settings.JOB_MAX_ATTEMPTS).update(**_BACK_IN_QUEUE)
        _give_up(abandoned.filter(attempts__gte=settings.JOB_MAX_ATTEMPTS))
    refill_bulk(wake=False)
    due = _waiting() if wake_all else _due()
    _wake(list(due.values_list("pk", flat=True)[:_MOST_MESSAGES]))
    storage.give_up_pending()
    storage.delete_erased_files()
    if wake_all:
        storage.delete_forgotten_parts()


def _give_up(out_of_attempts: QuerySet[Job]) -> None:
    for job in out_of_attempts.select_related("recording"):
        with transaction.atomic():
            out_of_attempts.filter(pk=job.pk).update(
                status=Status.FAILED,
                error="The analysis crashed or stalled at every attempt. The file may be damaged, or need "
                "more memory or time than the server allows: tell its operator, then try again.",
                **_ENDED,
            )
            attention.refresh(job.recording)


def _waiting() -> QuerySet[Job]:
    return Job.objects.filter(status=Status.QUEUED).order_by("created_at")


def _due() -> QuerySet[Job]:
    """The waiting jobs that need a message.

    A message is repeated only while a worker stands idle. Otherwise repeats would fill the broker.
    """
    is_due = Q(woken_at=None)
    if services.n_slots() > Job.objects.filter(status=Status.RUNNING).count():
        is_due |= Q(woken_at__lt=Now() - timedelta(seconds=1.5 * settings.JOB_LEASE_S))
    return _waiting().filter(is_due)


def _wake(job_ids: Sequence[uuid.UUID], short_ids: Container[uuid.UUID] = ()) -> None:
    global _broker_paused_until_s
    # Without the pause, every upload would wait for a dead broker.
    if time.monotonic() < _broker_paused_until_s:
        return
    try:
        for job_id in job_ids:
            if job_id in short_ids:
                app.send_task("afscreen.analyze_short", [str(job_id)], ignore_result=True)
            app.send_task("afscreen.analyze", [str(job_id)], ignore_result=True)
    except Exception as error:  # Each kind of broker raises its own kind of error.
        _broker_paused_until_s = time.monotonic() + _BROKER_PAUSE_S
        _log.warning("The broker took no message (%s). The sweeper will send it again.", error)
    else:
        Job.objects.filter(pk__in=job_ids, status=Status.QUEUED).update(woken_at=Now())


def _lease_end() -> Combinable:
    # This is the database's clock, so that machines need not agree on the time.
    return Now() + timedelta(seconds=settings.JOB_LEASE_S)
