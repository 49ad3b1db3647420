"""Uploading recordings and following them to their results."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.conf import settings
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from ninja import Field, File, Form, Router, Schema, Status, UploadedFile
from ninja.errors import HttpError

from webapp.clinics.access import visible
from webapp.clinics.models import Membership
from webapp.recordings import jobs, models, options, reviewed, storage, uploads
from webapp.recordings.forms import AnswerForm, UploadForm

router = Router(tags=["recordings"])


class _TokenRequest(HttpRequest):
    auth: Membership


class UploadFields(Schema):
    patient: str = ""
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


class Review(Schema):
    edits: int
    machine_verdict: str
    machine_af_burden_pct: float | None
    interpretation: str
    signer: str | None
    signed_at: datetime | None


class RecordingState(Schema):
    id: UUID
    file: str
    title: str
    patient: str | None
    simulated: bool
    status: models.Status
    stage: str | None
    progress: float
    error: str | None
    needs: Question | None
    version: int | None
    settings: dict[str, Any] | None
    report_url: str | None
    result: dict[str, Any] | None
    review: Review | None


class Accepted(Schema):
    recordings: list[RecordingState]


@router.post("/recordings", response={202: Accepted}, url_name="recordings")
def upload(request: _TokenRequest, files: File[list[UploadedFile]], fields: Form[UploadFields]) -> Any:
    form = UploadForm(fields.dict())
    if not form.is_valid():
        raise HttpError(400, form.problems())
    recordings = uploads.accept(request.auth, files, **form.arguments())
    return Status(202, {"recordings": [_state(request, recording) for recording in recordings]})


@router.get("/recordings/{uuid:recording_id}", response=RecordingState, url_name="recording")
def status(
    request: _TokenRequest, recording_id: UUID, beats: bool = False, version: int | None = None
) -> Any:
    return _state(request, _recording_or_404(request, recording_id), beats=beats, version=version)


@router.post("/recordings/{uuid:recording_id}/resubmit", response={202: RecordingState}, url_name="resubmit")
def resubmit(request: _TokenRequest, recording_id: UUID, answer: Answer) -> Any:
    recording = _recording_or_404(request, recording_id)
    job = recording.job
    earlier = {"fs": job.fs_hz, "kind": job.kind, "channel": job.channels}
    form = AnswerForm(job, earlier | answer.dict(exclude_unset=True))
    if not form.is_valid():
        raise HttpError(400, form.problems())
    if not jobs.resubmit(recording, **form.answers()):
        raise HttpError(409, "Only a recording that failed or needs input can be resubmitted.")
    return Status(202, _state(request, recording))


@router.post(
    "/recordings/{uuid:recording_id}/reanalyze", response={202: RecordingState}, url_name="reanalyze"
)
def reanalyze(request: _TokenRequest, recording_id: UUID, choice: Choice) -> Any:
    recording = _recording_or_404(request, recording_id)
    if recording.latest_result is None:
        raise HttpError(409, "Only a recording that has a result can be re-analysed.")
    if not jobs.reanalyze(recording, options.checked(recording.latest_result.kind, choice.settings)):
        raise HttpError(409, "An analysis of this recording is under way: wait for it to end.")
    return Status(202, _state(request, recording))


def _recording_or_404(request: _TokenRequest, recording_id: UUID) -> models.Recording:
    rows = visible(models.Recording, request.auth.user).filter(clinic=request.auth.clinic)
    return get_object_or_404(rows.select_related("patient", "latest_job", "latest_result"), pk=recording_id)


def _state(
    request: HttpRequest, recording: models.Recording, *, beats: bool = False, version: int | None = None
) -> dict[str, Any]:
    job = recording.job
    stored = (
        recording.latest_result if version is None else get_object_or_404(recording.results, version=version)
    )
    state = {
        "id": recording.pk,
        "file": recording.file_name,
        "title": recording.title,
        "patient": recording.patient.identifier if recording.patient else None,
        "simulated": recording.is_simulated,
        "status": job.status,
        "stage": job.stage or None,
        "progress": round(job.progress_fraction, 3),
        "error": job.error or None,
        "needs": {"missing": job.missing, "choices": job.choices} if job.missing else None,
        "version": stored.version if stored else None,
        "settings": storage.load_options(stored) if stored else None,
        "report_url": None,
        "result": None,
        "review": _review(stored) if stored and stored.revision else None,
    }
    if stored:
        path = reverse("report", args=[recording.pk])
        if version is not None:
            path = reverse("report-version", args=[recording.pk, version])
        state["report_url"] = (
            settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
        )
        state["result"] = {"file": recording.file_name, **reviewed.result(stored).summary(beats=beats)}
    return state


def _review(stored: models.StoredResult) -> dict[str, Any]:
    machine = storage.load_result(stored)
    return {
        "edits": stored.edits.filter(undone_at=None).count(),
        "machine_verdict": machine.verdict,
        "machine_af_burden_pct": None if machine.af_burden_pct is None else round(machine.af_burden_pct, 3),
        "interpretation": stored.interpretation,
        "signer": stored.signed_heading.get("signer"),
        "signed_at": stored.signed_at,
    }
