"""Re-analysing a clinic or a cohort in bulk. All of it is for administrators."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from webapp.api.access import TokenRequest, rows
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.bulk import control, outcomes
from webapp.bulk.models import Change, Item, Reanalysis, Scope, State
from webapp.clinics import roles
from webapp.clinics.roles import Can
from webapp.cohorts.models import Cohort

router = Router(tags=["bulk re-analysis"])

_ONE = "/reanalyses/{uuid:reanalysis_id}"


# A misspelt key would otherwise re-analyse the whole clinic.
class BulkChoice(Schema, extra="forbid"):
    cohort_id: UUID | None = Field(None, description="Left out: the whole clinic.")
    scope: Scope = Field(Scope.OUTDATED, description="`outdated`: not searched for all of today's findings.")


class BulkExtent(Schema):
    n_recordings: int
    n_signed: int
    n_with_unsigned_edits: int


class BulkProgress(Schema):
    n_recordings: int
    n_waiting: int
    n_done: int
    n_failed: int
    n_skipped: int
    n_cancelled: int
    n_changed: int
    n_newly_urgent: int
    n_unsigned_edits: int


class BulkReanalysis(Schema):
    id: UUID
    cohort_id: UUID | None
    whole_clinic: bool = Field(validation_alias="is_whole_clinic")
    scope: Scope
    status: Literal["running", "done", "cancelled"]
    created_at: datetime
    ended_at: datetime | None
    progress: BulkProgress

    @staticmethod
    def resolve_progress(reanalysis: Reanalysis) -> outcomes.Progress:
        return outcomes.progress(reanalysis)


class Conclusion(Schema):
    version: int
    verdict: str
    urgency: str | None = Field(description="Null if it was not searched for findings.")


class BulkItem(Schema):
    recording_id: UUID
    state: State
    error: str | None
    change: Literal["newly_critical", "newly_urgent", "verdict", "urgency"] | None
    before: Conclusion | None
    after: Conclusion | None
    was_signed: bool
    had_unsigned_edits: bool

    @staticmethod
    def resolve_error(item: Item) -> str | None:
        return item.job.error if item.job and item.state == State.FAILED else None

    @staticmethod
    def resolve_change(item: Item) -> str | None:
        return Change(item.change).name.lower() if item.change else None

    @staticmethod
    def resolve_before(item: Item) -> dict[str, Any] | None:
        return _conclusion(item.version_before, item.verdict_before, item.urgency_before)

    @staticmethod
    def resolve_after(item: Item) -> dict[str, Any] | None:
        return _conclusion(item.version_after, item.verdict_after, item.urgency_after)


@router.get("/reanalyses", response=list[BulkReanalysis], url_name="reanalyses")
@paginate
def list_reanalyses(request: TokenRequest) -> Any:
    """Oldest first."""
    roles.check(request.auth, Can.REANALYZE_IN_BULK)
    return rows(request, Reanalysis).order_by("created_at", "id")


@router.get("/reanalyses/count", response=BulkExtent, url_name="count-reanalysis")
def count_recordings(request: TokenRequest, fields: Query[BulkChoice]) -> Any:
    """What a re-analysis with this choice would touch. It starts nothing."""
    return _choice(request, fields).extent()


@router.post("/reanalyses", response={202: BulkReanalysis}, url_name="reanalyses")
def start_reanalysis(request: TokenRequest, fields: BulkChoice) -> Any:
    """Each recording gets a new version with its earlier settings, behind new uploads in the queue."""
    try:
        reanalysis = control.start(_choice(request, fields), request.auth.user, by_token=True)
    except control.RefusedError as error:
        raise HttpError(409, str(error)) from None
    trail.record(request, Action.CREATE, reanalysis, reanalysis.scope)
    return Status(202, reanalysis)


@router.get(_ONE, response=BulkReanalysis, url_name="reanalysis")
def read_reanalysis(request: TokenRequest, reanalysis_id: UUID) -> Any:
    return _reanalysis_or_404(request, reanalysis_id)


@router.get(_ONE + "/recordings", response=list[BulkItem], url_name="reanalysis-recordings")
@paginate
def list_outcomes(
    request: TokenRequest,
    reanalysis_id: UUID,
    show: Literal["changed", "failed", "unsigned_edits", "skipped", "done"] = "changed",
) -> Any:
    """Among the changed, the newly critical and urgent come first."""
    reanalysis = _reanalysis_or_404(request, reanalysis_id)
    trail.record(request, Action.VIEW, reanalysis)
    return outcomes.listed(reanalysis, show)


@router.post(_ONE + "/cancel", response=BulkReanalysis, url_name="cancel-reanalysis")
def cancel_reanalysis(request: TokenRequest, reanalysis_id: UUID) -> Any:
    """The versions that were already made stay."""
    reanalysis = _reanalysis_or_404(request, reanalysis_id)
    if not control.cancel(reanalysis):
        raise HttpError(409, "This re-analysis has already ended.")
    trail.record(request, Action.EDIT, reanalysis, "cancelled")
    return reanalysis


def _choice(request: TokenRequest, fields: BulkChoice) -> control.Choice:
    cohort = get_object_or_404(rows(request, Cohort), pk=fields.cohort_id) if fields.cohort_id else None
    return control.Choice(roles.check(request.auth, Can.REANALYZE_IN_BULK).clinic, cohort, fields.scope)


def _reanalysis_or_404(request: TokenRequest, reanalysis_id: UUID) -> Reanalysis:
    reanalysis = get_object_or_404(rows(request, Reanalysis), pk=reanalysis_id)
    roles.check(request.auth, Can.REANALYZE_IN_BULK)
    return reanalysis


def _conclusion(version: int | None, verdict: str, urgency: str) -> dict[str, Any] | None:
    return {"version": version, "verdict": verdict, "urgency": urgency or None} if version else None
