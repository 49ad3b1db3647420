"""Editing and signing a result, under the same rules as on the page."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Literal
from uuid import UUID

import numpy as np
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from pydantic import ConfigDict

from analysis.beat_edits import BeatEdit
from analysis.result import Rhythm
from analysis.review import Action as EditAction
from webapp.api.access import TokenRequest, recording_or_404
from webapp.api.authentication import REVIEWERS_ONLY
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.roles import Can, check
from webapp.recordings.models import StoredResult
from webapp.reports import review
from webapp.reports.content.audience import Audience
from webapp.reports.content.measures import Measures
from webapp.reports.loading import edited_result, load_report
from webapp.reports.web import reading
from webapp.reports.web.forms import ChangeForm

router = Router(tags=["review"], auth=REVIEWERS_ONLY)

_REVIEW = "/recordings/{uuid:recording_id}/results/{int:version}/review"
_MOST_NAMED = 10_000


class Step(Schema):
    # A misspelt field must not turn into another edit than the one that was meant.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    revision: int = Field(ge=0, le=2**31 - 2, description="As last read. Any other is answered with 409.")


class NewEdit(Step):
    action: EditAction
    start_s: float | None = None
    end_s: float | None = None
    to_start_s: float | None = Field(None, description="For `move`.")
    to_end_s: float | None = Field(None, description="For `move`.")
    rhythm: Rhythm | None = Field(None, description="For `add` and `relabel`. By default `af`.")
    code: str | None = Field(None, description="The kind, in an action on a finding.")


class NewBeatEdit(Step):
    action: Literal["relabel_beats", "artefact_beats", "delete_beats", "add_beat"]
    beats_s: list[float] = Field([], max_length=_MOST_NAMED, description="As in the result's `beats_s`.")
    groups: list[int] = Field([], max_length=_MOST_NAMED, description="As in the result's `beat_groups`.")
    to_class: Literal["N", "S", "V", "P"] | None = Field(None, description="To relabel or add.")


class StripChoice(Step):
    subject_s: float
    chosen: bool


class Text(Step):
    interpretation: str


class MadeEdit(Schema):
    position: int
    action: str
    start_s: float
    end_s: float
    code: str
    n_beats: int
    made_at: datetime
    undone_at: datetime | None


class PdfStrip(Schema):
    subject_s: float
    title: str
    chosen: bool


class ReviewState(Schema):
    version: int = Field(description="A change to a signed version makes the next one.")
    revision: int
    signed_at: datetime | None
    interpretation: str
    proposed_interpretation: str = Field(description="A draft from the findings as they now stand.")
    edits: list[MadeEdit]
    strips: list[PdfStrip]


@router.get(_REVIEW, response=ReviewState, url_name="review")
def read_review(request: TokenRequest, recording_id: UUID, version: int) -> Any:
    stored = _reviewable(request, recording_id, version)
    trail.record(request, Action.VIEW, stored)
    return _state(stored)


@router.post(_REVIEW + "/edits", response=ReviewState, url_name="review-edits")
def edit(request: TokenRequest, recording_id: UUID, version: int, change: NewEdit) -> Any:
    """An edit to an episode, a finding or a stretch."""
    return _perform(request, recording_id, version, change.dict())


@router.post(_REVIEW + "/beats", response=ReviewState, url_name="review-beats")
def edit_beats(request: TokenRequest, recording_id: UUID, version: int, change: NewBeatEdit) -> Any:
    """An edit to beats, which are named by their times or by their groups."""
    stored = _reviewable(request, recording_id, version)
    with _refusals():
        draft = review.edit_beats(stored, request.auth.user, change.revision, _beat_edit(change, stored))
    review.record(request, draft, change.action)
    return _state(draft)


@router.post(_REVIEW + "/edits/{int:position}/undo", response=ReviewState, url_name="review-undo")
def undo(request: TokenRequest, recording_id: UUID, version: int, position: int, step: Step) -> Any:
    return _perform(request, recording_id, version, step.dict() | {"action": "undo", "position": position})


@router.post(_REVIEW + "/strips", response=ReviewState, url_name="review-strips")
def choose_strip(request: TokenRequest, recording_id: UUID, version: int, choice: StripChoice) -> Any:
    """Put the strip around a moment into the PDF, or leave it out."""
    fields = choice.dict() | {"action": "choose_strip", "chosen": int(choice.chosen)}
    return _perform(request, recording_id, version, fields)


@router.put(_REVIEW + "/interpretation", response=ReviewState, url_name="review-interpretation")
def interpret(request: TokenRequest, recording_id: UUID, version: int, text: Text) -> Any:
    """Save the text without signing."""
    return _perform(request, recording_id, version, text.dict() | {"action": "save"})


@router.post(_REVIEW + "/sign", response=ReviewState, url_name="review-sign")
def sign(request: TokenRequest, recording_id: UUID, version: int, text: Text) -> Any:
    """Sign in the name of the token's holder."""
    return _perform(request, recording_id, version, text.dict() | {"action": "sign"})


def _reviewable(request: TokenRequest, recording_id: UUID, version: int) -> StoredResult:
    stored = get_object_or_404(recording_or_404(request, recording_id).results, version=version)
    check(request.auth, Can.REVIEW)
    return stored


def _perform(request: TokenRequest, recording_id: UUID, version: int, fields: dict[str, Any]) -> Any:
    stored = _reviewable(request, recording_id, version)
    form = ChangeForm(fields, stored.duration_s)
    if not form.is_valid():
        raise HttpError(400, form.problems())
    with _refusals():
        draft = form.perform(stored, request.auth.user)
    review.record(request, draft, fields["action"])
    return _state(draft)


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except review.RefusedError as error:
        raise HttpError(400, str(error)) from error
    except review.ConflictError as error:
        raise HttpError(409, f"{error} Read it again before you change it.") from error


def _beat_edit(change: NewBeatEdit, stored: StoredResult) -> BeatEdit:
    if bool(change.beats_s) == bool(change.groups):
        raise HttpError(400, "Name the beats in one way: by beats_s or by groups.")
    if change.action == "add_beat" and len(change.beats_s) != 1:
        raise HttpError(400, "Give the time of the one beat to add, in beats_s.")
    needs_class = change.action in ("relabel_beats", "add_beat")
    if needs_class != bool(change.to_class):
        raise HttpError(400, "Give to_class to relabel or add beats, and only then.")
    beats = edited_result(stored).beats
    beats_s = np.unique(np.round(change.beats_s, 3))
    if change.groups and beats.groups is not None:
        if unknown := set(change.groups) - set(np.unique(beats.groups).tolist()):
            raise HttpError(400, f"There is no group {min(unknown)}.")
        beats_s = beats.time_s[np.isin(beats.groups, change.groups)]
    return BeatEdit(change.action, beats_s, change.to_class or "")


def _state(stored: StoredResult) -> dict[str, Any]:
    drafted = reading.context(stored, Measures(load_report(stored, Audience.REVIEWER)))
    return {
        "version": stored.version,
        "revision": stored.revision,
        "signed_at": stored.signed_at,
        "interpretation": stored.interpretation,
        "proposed_interpretation": drafted["proposed"],
        "edits": list(stored.edits.defer("beat_times")),
        "strips": [
            {"subject_s": round(strip.subject_s, 3), "title": strip.title, "chosen": is_chosen}
            for strip, is_chosen in drafted["pdf_strips"]
        ],
    }
