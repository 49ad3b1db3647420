"""For the clinic's members: a version's groups and beats, the strip around one, and edits to them."""

from dataclasses import replace
from functools import partial
from typing import Any
from uuid import UUID

import numpy as np
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST, require_safe

from analysis.beat_edits import BEAT_ACTIONS, BeatEdit, beats_at
from analysis.result import Result
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.access import signed_in
from webapp.recordings.models import StoredResult
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports import posting, review
from webapp.reports.beats import tiles
from webapp.reports.beats.choosing import CLASS_NAMES, ORDERS, Choice, class_counts, group_name
from webapp.reports.beats.forms import BeatChangeForm, ChoiceForm, StripForm
from webapp.reports.content.report import Report
from webapp.reports.loading import edited_result
from webapp.reports.views import for_member
from webapp.reports.web.clinic import beat_edit_words
from webapp.wording.quantities import counted
from webapp.wording.rhythms import result_label

_NO_GROUPS = (
    "This version has no groups of beats. Only an ECG has them; an older one gets them when re-analysed."
)
_N_EDITS_SHOWN = 10


@login_required
@require_safe
@never_cache
@gzip_page
def gallery(request: HttpRequest, recording_id: UUID, version: int) -> HttpResponse:
    """The groups or, where the query chooses some, beats."""
    stored = version_or_404(recording_or_404(request, recording_id), version)
    form = ChoiceForm(request.GET)
    if not form.is_valid():
        return HttpResponseBadRequest(form.problems(), content_type="text/plain; charset=utf-8")
    report = for_member(request, stored)
    classes = report.result.beats.classes
    if classes is None or report.result.beats.groups is None:
        messages.info(request, _NO_GROUPS)
        return redirect("report-version", recording_id, version)
    trail.record(request, Action.VIEW, stored)
    choice = form.choice
    number = form.cleaned_data["page"] or 1
    context = {
        "clinic": stored.recording.clinic,
        "stored": stored,
        "is_latest": stored.pk == stored.recording.latest_result_id,
        "report": report,
        "clock": report.clock,
        "can_edit": report.audience.can_edit,
        "verdict": result_label(report.result),
        "counts": [(letter, CLASS_NAMES[letter], count) for letter, count in class_counts(classes).items()],
        "choice": choice,
        "page": tiles.groups(report, number) if choice.is_gallery else tiles.listed(report, choice, number),
        "edits": _standing_edits(stored),
    }
    if not choice.is_gallery:
        context |= _list_context(report, choice)
    return render(request, "reports/beats/page.html", context)


@login_required
@require_safe
@never_cache
@gzip_page
def strip(request: HttpRequest, recording_id: UUID, version: int) -> HttpResponse:
    """A part of the page: the seconds around ``at_s``."""
    stored = version_or_404(recording_or_404(request, recording_id), version)
    form = StripForm(request.GET)
    if not form.is_valid():
        return HttpResponseBadRequest(form.problems(), content_type="text/plain; charset=utf-8")
    report = for_member(request, stored)
    if report.result.beats.groups is None:
        raise Http404(_NO_GROUPS)
    trail.record(request, Action.VIEW, stored)
    context = {"strip": tiles.strip(report, form.cleaned_data["at_s"]), "clock": report.clock}
    return render(request, "reports/beats/_strip.html", context)


@login_required
@require_POST
def change(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    """One edit or undo. ``url`` in the answer is the page of the version that now stands."""
    stored = version_or_404(recording_or_404(request, recording_id), version)
    form = BeatChangeForm(request.POST)
    return posting.answer(request, stored, form, partial(_take_step, request, stored, form), _url)


def _take_step(request: HttpRequest, stored: StoredResult, form: BeatChangeForm) -> dict[str, Any]:
    user = signed_in(request)
    data = form.cleaned_data
    before = edited_result(stored)
    if before.beats.groups is None:
        raise review.RefusedError(_NO_GROUPS)
    if data["action"] == "undo":
        draft = review.undo(stored, user, data["revision"], data["position"] or 0)
        done = "Edit undone."
    else:
        edit = form.edit_of(before.beats)
        draft = review.edit_beats(stored, user, data["revision"], edit)
        done = _what_was_done(edit, edited_result(draft))
    review.record(request, draft, data["action"])
    if draft.pk != stored.pk:
        done += " This is a new version; the signed one is kept."
    return {"url": _url(draft), "revision": draft.revision, "done": done}


def _url(stored: StoredResult) -> str:
    return reverse("report-beats", args=[stored.recording_id, stored.version])


def _what_was_done(edit: BeatEdit, result: Result) -> str:
    done = f"{beat_edit_words(edit.action, len(edit.beats_s), edit.beat_class)}."
    if edit.beat_class == "S" and result.beats.classes is not None:
        classes = result.beats.classes[beats_at(result.beats.time_s, edit.beats_s)]
        if n_normal := int(np.count_nonzero(classes == b"N")):
            unchanged = counted(n_normal, "beat")
            done += f" In AF or flutter none counts as supraventricular, so {unchanged} stayed normal."
    return done


def _standing_edits(stored: StoredResult) -> list[tuple[int, str]]:
    """The position and words of the latest edits to beats, the last first."""
    rows = stored.edits.filter(action__in=BEAT_ACTIONS, undone_at=None).defer("beat_times")
    return [
        (row.position, beat_edit_words(row.action, row.n_beats, row.beat_class))
        for row in rows.order_by("-position")[:_N_EDITS_SHOWN]
    ]


def _list_context(report: Report, choice: Choice) -> dict[str, Any]:
    title = f"{CLASS_NAMES[choice.beat_class]} beats" if choice.beat_class else "All beats"
    if choice.group is not None:
        title = f"{group_name(choice.group)}: {title.lower()}"
    if choice.span_s:
        title += " from {} to {}".format(*map(report.clock.label, choice.span_s))
    return {
        "title": title,
        "orders": [
            (name, replace(choice, order=order).query, order == (choice.order or "time"))
            for order, name in ORDERS.items()
        ],
    }
