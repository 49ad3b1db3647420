"""A recording's results: one for each version."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import HttpRequest, StreamingHttpResponse
from django.urls import reverse
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from webapp.api.access import TokenRequest, recording_or_404, sees_identity
from webapp.api.result_schema import ResultDocument
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.addresses import absolute
from webapp.patients.pseudonyms import is_masked
from webapp.recordings import storage
from webapp.recordings.models import Kind, StoredResult
from webapp.recordings.views import version_or_404
from webapp.reports import downloads
from webapp.reports.content import findings
from webapp.reports.content.audience import Audience
from webapp.reports.loading import edited_result, load_report

router = Router(tags=["results"])

_ONE = "/recordings/{uuid:recording_id}/results/{int:version}"
_FORMATS = ", ".join(downloads.DOWNLOADS)


class Review(Schema):
    edits: int
    findings: list[dict[str, Any]] = Field(description="Those whose `review` is `confirmed` or `added`.")
    machine_verdict: str
    machine_af_burden_pct: float | None
    interpretation: str
    signer: str | None
    signed_at: datetime | None


class ResultSummary(Schema):
    """With the reviewers' edits applied."""

    version: int
    created_at: datetime
    kind: Kind
    verdict: str
    duration_s: float
    analysable_s: float
    af_burden_pct: float | None
    flutter_burden_pct: float | None
    is_strip: bool = Field(description="Under 5 minutes: it shows AF or does not, and measures no burden.")
    signed_at: datetime | None


class FullResult(Schema):
    version: int
    settings: dict[str, Any]
    report_url: str
    result: ResultDocument
    review: Review | None


@router.get("/recordings/{uuid:recording_id}/results", response=list[ResultSummary], url_name="results")
@paginate
def list_results(request: TokenRequest, recording_id: UUID) -> Any:
    """Oldest first."""
    recording = recording_or_404(request, recording_id)
    trail.record(request, Action.VIEW, recording)
    return recording.results.order_by("version")


@router.get(_ONE, response=FullResult, url_name="result")
def read_result(request: TokenRequest, recording_id: UUID, version: int, beats: bool = False) -> Any:
    """`result` is what `afscreen analyze --json` prints, with the reviewers' edits applied."""
    stored = version_or_404(recording_or_404(request, recording_id), version)
    trail.record(request, Action.VIEW, stored)
    return in_full(request, stored, beats=beats)


@router.get(_ONE + "/{format_name}", url_name="download", description=f"As a file: one of {_FORMATS}.")
def download(
    request: TokenRequest, recording_id: UUID, version: int, format_name: str, identified: bool = True
) -> StreamingHttpResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    if format_name not in downloads.DOWNLOADS:
        raise HttpError(404, f"There is no such format: ask for one of {_FORMATS}.")
    identified = identified and sees_identity(request)
    response = downloads.respond(load_report(stored, Audience.outside(identified=identified)), format_name)
    trail.record(
        request, Action.EXPORT, stored, format_name if identified else f"{format_name} de-identified"
    )
    return response


def in_full(request: HttpRequest, stored: StoredResult, *, beats: bool) -> dict[str, Any]:
    is_withheld = is_masked(stored.recording)
    result = load_report(stored, Audience.PSEUDONYMOUS).result if is_withheld else edited_result(stored)
    return {
        "version": stored.version,
        "settings": storage.load_options(stored),
        "report_url": absolute(
            request, reverse("report-version", args=[stored.recording_id, stored.version])
        ),
        "result": {"file": stored.recording.file_name, **result.summary(beats=beats)},
        "review": _review(stored) if stored.revision else None,
    }


def _review(stored: StoredResult) -> dict[str, Any]:
    machine = storage.load_result(stored)
    return {
        "edits": stored.edits.filter(undone_at=None).count(),
        "findings": findings.reviewed(edited_result(stored)),
        "machine_verdict": machine.verdict,
        "machine_af_burden_pct": None if machine.af_burden_pct is None else round(machine.af_burden_pct, 3),
        "interpretation": stored.interpretation,
        "signer": stored.signed_heading.get("signer"),
        "signed_at": stored.signed_at,
    }
