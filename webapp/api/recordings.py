"""Uploading recordings and following them to their results."""

from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from django.db.models import QuerySet, prefetch_related_objects
from django.urls import reverse
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile
from ninja.errors import HttpError
from ninja.pagination import paginate

from analysis.findings.catalogue import KINDS
from webapp.api import results, uploaders
from webapp.api.access import TokenRequest, listed, recording_or_404, rows, sees_identity
from webapp.api.authentication import UPLOADERS_TOO
from webapp.api.result_schema import ResultDocument
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.addresses import absolute
from webapp.clinics.roles import Can
from webapp.erasure import erasing
from webapp.jobs import queue
from webapp.jobs.forms import AnswerForm
from webapp.patients import matching
from webapp.patients.models import Patient
from webapp.patients.pseudonyms import meant_by
from webapp.recordings import copies, identities, models, options, pseudonyms, uploads, worklist
from webapp.recordings.forms import UploadForm
from webapp.recordings.views import version_or_404

router = Router(tags=["recordings"])
_MOST_DUPLICATES = 20


class UploadFields(Schema):
    patient: str = ""
    cohort: str = Field("", description="The name of a cohort for the patient to join.")
    fs: str = ""
    kind: str = ""


class Answer(Schema):
    fs: float | None = None
    kind: str | None = None
    channel: list[str] | None = None


# A misspelt key would otherwise run the defaults.
class Choice(Schema, extra="forbid"):
    settings: dict[str, str | float] = Field(default_factory=dict)


class Question(Schema):
    missing: str
    choices: list[str]


class FilePatient(Schema):
    """Whom the recording's files name. A part that they do not give is null."""

    identifier: str | None
    name: str | None
    birth_date: date | None
    sex: str | None


class PatientMismatch(Schema):
    """How that differs from the patient whom the recording is filed under."""

    differs: list[Literal["identifier", "name", "birth_date", "sex"]]
    needs_decision: bool = Field(description="While it does, the report cannot be signed.")
    kept_at: datetime | None = Field(description="When someone decided to keep the patient.")


class RecordingState(Schema):
    id: UUID
    file: str
    title: str
    patient: str | None
    patient_id: UUID | None
    file_patient: FilePatient | None
    patient_mismatch: PatientMismatch | None
    simulated: bool
    duplicates: list[UUID] = Field(
        description="The clinic's other recordings of the same files, oldest first."
    )
    status: models.Status
    stage: str | None
    progress: float
    error: str | None
    cancelled: bool
    needs: Question | None
    version: int | None
    settings: dict[str, Any] | None
    report_url: str | None
    result: ResultDocument | None
    review: results.Review | None


class Accepted(Schema):
    recordings: list[RecordingState]


class Filters(Schema):
    patient: str | None = Field(
        None, description="The clinic's own patient ID, or a pseudonym.", pattern=r"^[^\x00]*$"
    )
    status: models.Status | None = None
    verdict: Literal["af", "flutter", "other", "sinus", "inconclusive"] | None = None
    kind: models.Kind | None = None
    urgency: list[Literal["critical", "urgent", "review", "routine", "not_searched"]] = Field(
        default_factory=list, description="Repeat it to accept any of several."
    )
    finding: list[str] = Field(
        default_factory=list, description="A finding's code. Repeat it to accept any of several."
    )


class FindingSummary(Schema):
    """All of a result's findings of one kind."""

    code: str
    title: str
    urgency: models.Urgency
    count: int = Field(validation_alias="n_findings")
    total_s: float
    worst: dict[str, Any] = Field(description="In the form of an entry of the full result's `findings`.")

    @staticmethod
    def resolve_total_s(summary: models.FindingSummary) -> float:
        return round(summary.total_s, 2)

    @staticmethod
    def resolve_worst(summary: models.FindingSummary) -> dict[str, Any]:
        return summary.worst.summary()


class LatestResult(results.ResultSummary):
    """With the reviewers' edits applied. `urgency` and `findings` are null if it was not searched."""

    urgency: models.Urgency | None
    findings: list[FindingSummary] | None
    searched_for: list[str]

    @staticmethod
    def resolve_urgency(stored: models.StoredResult) -> str | None:
        return stored.urgency or None

    @staticmethod
    def resolve_findings(stored: models.StoredResult) -> list[models.FindingSummary] | None:
        return stored.findings if stored.urgency else None


class RecordingSummary(Schema):
    id: UUID
    file: str = Field(validation_alias="file_name")
    title: str
    patient: str | None
    patient_id: UUID | None
    patient_mismatch: PatientMismatch | None
    simulated: bool = Field(validation_alias="is_simulated")
    uploaded_at: datetime = Field(validation_alias="created_at")
    status: models.Status = Field(validation_alias="latest_job.status")
    error: str | None
    latest: LatestResult | None = Field(validation_alias="latest_result")

    @staticmethod
    def resolve_patient(recording: models.Recording) -> str | None:
        return recording.patient.identifier if recording.patient else None

    @staticmethod
    def resolve_patient_mismatch(recording: models.Recording) -> dict[str, Any] | None:
        return _mismatch(recording)

    @staticmethod
    def resolve_error(recording: models.Recording) -> str | None:
        return recording.job.error or None


@router.get("/recordings", response=list[RecordingSummary], url_name="recordings")
@paginate
def list_recordings(request: TokenRequest, filters: Query[Filters]) -> Any:
    """Oldest first, so that new uploads do not shift the pages."""
    wanted = {
        "latest_job__status": filters.status,
        "latest_result__verdict": filters.verdict,
        "latest_result__kind": filters.kind,
    }
    found = rows(request, models.Recording).filter(**{name: value for name, value in wanted.items() if value})
    if filters.patient is not None:
        found = found.filter(patient__in=_patient_called(request, filters.patient))
    if filters.urgency:
        found = found.filter(worklist.has_urgency(request.auth.clinic, filters.urgency))
    if filters.finding:
        # A misspelt code would otherwise look as if nothing had been found.
        if not set(filters.finding) <= KINDS.keys():
            raise HttpError(400, f"finding: There is no such code. The codes are: {', '.join(KINDS)}.")
        found = found.filter(worklist.has_finding(request.auth.clinic, filters.finding))
    trail.record(request, Action.VIEW, request.auth.clinic, "worklist")
    return listed(request, worklist.with_findings(found).order_by("created_at", "id"), pseudonyms.mask)


def _patient_called(request: TokenRequest, text: str) -> QuerySet[Patient]:
    clinic = request.auth.clinic
    if sees_identity(request) and (by_identifier := matching.find(clinic, text)).exists():
        return by_identifier
    return rows(request, Patient).filter(meant_by(clinic, text))


@router.post("/recordings", response={202: Accepted}, url_name="recordings", auth=UPLOADERS_TOO)
def upload(request: TokenRequest, files: File[list[UploadedFile]], fields: Form[UploadFields]) -> Any:
    """Files are grouped into recordings, and each is queued for analysis.

    An upload-only token gets only `id`, `file`, `status` and `error` for each, and cannot name a cohort.
    """
    if uploaders.is_uploader(request):
        uploaders.refuse_cohort(fields.cohort)
    form = UploadForm(fields.dict())
    if not form.is_valid():
        raise HttpError(400, form.problems())
    form.check_role(request.auth)
    recordings = uploads.accept(request.auth, files, token_id=request.token.pk, **form.arguments())
    trail.record_each(request, Action.UPLOAD, recordings)
    if uploaders.is_uploader(request):
        return uploaders.accepted(request, recordings)
    prefetch_related_objects(recordings, "file_identity")
    return Status(202, {"recordings": [_state(request, recording) for recording in recordings]})


@router.get(
    "/recordings/{uuid:recording_id}", response=RecordingState, url_name="recording", auth=UPLOADERS_TOO
)
def status(request: TokenRequest, recording_id: UUID, beats: bool = False, version: int | None = None) -> Any:
    """How far the analysis is, and the latest result or that of `version`.

    An upload-only token gets only `id`, `file`, `status` and `error`, and only for its own uploads.
    """
    if uploaders.is_uploader(request):
        return uploaders.status(request, recording_id)
    recording = recording_or_404(request, recording_id)
    state = _state(request, recording, beats=beats, version=version)
    trail.record(request, Action.VIEW, recording)
    return state


@router.delete("/recordings/{uuid:recording_id}", response={204: None}, url_name="recording")
def erase(request: TokenRequest, recording_id: UUID) -> Any:
    """For administrators. Deletes its results, files and share links for good."""
    recording = recording_or_404(request, recording_id)
    roles.check(request.auth, Can.ERASE)
    erasing.erase(request, recording)
    return Status(204, None)


@router.post("/recordings/{uuid:recording_id}/cancel", response=RecordingState, url_name="cancel")
def cancel(request: TokenRequest, recording_id: UUID) -> Any:
    """Stops a queued or running analysis. It becomes `failed`, and can be resubmitted."""
    recording = recording_or_404(request, recording_id)
    if not queue.cancel(recording):
        raise HttpError(409, "No analysis of this recording is under way.")
    trail.record(request, Action.EDIT, recording, "analysis cancelled")
    return _state(request, recording)


@router.post("/recordings/{uuid:recording_id}/resubmit", response={202: RecordingState}, url_name="resubmit")
def resubmit(request: TokenRequest, recording_id: UUID, answer: Answer) -> Any:
    """Answers a recording's question, or tries a failed one again."""
    recording = recording_or_404(request, recording_id)
    job = recording.job
    earlier = {"fs": job.fs_hz, "kind": job.kind, "channel": job.channels}
    form = AnswerForm(job, earlier | answer.dict(exclude_unset=True))
    if not form.is_valid():
        raise HttpError(400, form.problems())
    if not queue.resubmit(recording, **pseudonyms.unmasked_answers(job, form.answers())):
        raise HttpError(409, "Only a recording that failed or needs input can be resubmitted.")
    trail.record(request, Action.REANALYZE, recording, "resubmitted")
    return Status(202, _state(request, recording))


@router.post(
    "/recordings/{uuid:recording_id}/reanalyze", response={202: RecordingState}, url_name="reanalyze"
)
def reanalyze(request: TokenRequest, recording_id: UUID, choice: Choice) -> Any:
    """Queues a new version. A setting left out takes its default."""
    recording = recording_or_404(request, recording_id)
    roles.check(request.auth, Can.REANALYZE)
    if recording.latest_result is None:
        raise HttpError(409, "Only a recording that has a result can be re-analysed.")
    if not queue.reanalyze(recording, options.checked(recording.latest_result.kind, choice.settings)):
        raise HttpError(409, "An analysis of this recording is under way: wait for it to end.")
    trail.record(request, Action.REANALYZE, recording)
    return Status(202, _state(request, recording))


def _file_patient(recording: models.Recording) -> dict[str, Any] | None:
    found = identities.check(recording)
    if found is None:
        return None
    return {part: getattr(found.stated, part) or None for part in FilePatient.model_fields}


def _mismatch(recording: models.Recording) -> dict[str, Any] | None:
    found = identities.check(recording)
    if not (found and found.differences):
        return None
    return {
        "differs": found.differences,
        "needs_decision": found.needs_decision,
        "kept_at": found.stated.kept_at if found.is_kept else None,
    }


def _state(
    request: TokenRequest, recording: models.Recording, *, beats: bool = False, version: int | None = None
) -> dict[str, Any]:
    if not sees_identity(request):
        # It may be new, or the queue may have read it afresh.
        pseudonyms.mask(recording)
    job = recording.job
    stored = recording.latest_result if version is None else version_or_404(recording, version)
    state = {
        "id": recording.pk,
        "file": recording.file_name,
        "title": recording.title,
        "patient": recording.patient.identifier if recording.patient else None,
        "patient_id": recording.patient_id,
        "file_patient": _file_patient(recording),
        "patient_mismatch": _mismatch(recording),
        "simulated": recording.is_simulated,
        "duplicates": list(copies.of(recording).values_list("pk", flat=True)[:_MOST_DUPLICATES]),
        "status": job.status,
        "stage": job.stage or None,
        "progress": round(job.progress_fraction, 3),
        "error": job.error or None,
        "cancelled": job.is_cancelled,
        "needs": {"missing": job.missing, "choices": job.choices} if job.missing else None,
        **dict.fromkeys(("version", "settings", "report_url", "result", "review")),
    }
    if stored:
        state |= results.in_full(request, stored, beats=beats)
        if version is None:
            state["report_url"] = absolute(request, reverse("report", args=[recording.pk]))
    return state
