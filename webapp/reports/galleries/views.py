"""For the clinic's members: a version's gallery of strips, decisions on them, and its page view."""

from functools import partial
from typing import Any
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST, require_safe

from analysis.findings.catalogue import KINDS
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.access import signed_in
from webapp.clinics.models import User
from webapp.recordings.models import StoredResult
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports import posting, review
from webapp.reports.content import strips
from webapp.reports.content.headline import not_searched_notice
from webapp.reports.content.report import Report
from webapp.reports.galleries import decisions, lines, subjects, tiles
from webapp.reports.galleries.forms import DecisionForm, GalleryForm, PageViewForm
from webapp.reports.views import for_member
from webapp.wording.quantities import counted
from webapp.wording.rhythms import result_label


@login_required
@require_safe
@never_cache
@gzip_page
def gallery(request: HttpRequest, recording_id: UUID, version: int) -> HttpResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    form = GalleryForm(request.GET)
    if not form.is_valid():
        return HttpResponseBadRequest(form.problems(), content_type="text/plain; charset=utf-8")
    data = form.cleaned_data
    report = for_member(request, stored)
    trail.record(request, Action.VIEW, stored)
    galleries = subjects.galleries(report)
    shown = next((each for each in galleries if each.code == data["kind"]), None) or _emptied(data["kind"])
    listed = shown.subjects()
    undecided = [subject for subject in listed if subject.is_undecided]
    is_filtered = data["undecided"] and shown.takes_decisions
    order = data["order"] or "urgency"
    part = data["part"] or "onset"
    listed = subjects.ordered(report.result, undecided if is_filtered else listed, order)
    context = {
        "galleries": galleries,
        "gallery": shown,
        "n_undecided": len(undecided),
        "is_filtered": is_filtered,
        "orders": subjects.ORDERS,
        "order": order,
        "parts": tiles.PARTS,
        "part": part,
        "page": tiles.page(report, shown, listed, data["page"] or 1, part),
        "can_choose": report.audience.can_edit and strips.can_choose(report),
        "last_position": decisions.last_position(stored),
    }
    return render(request, "reports/galleries/gallery.html", _context(stored, report) | context)


@login_required
@require_POST
def decide(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    """One step, or its undo. ``url`` in the answer is the gallery of the version that now stands."""
    stored = version_or_404(recording_or_404(request, recording_id), version)
    form = DecisionForm(request.POST)
    return posting.answer(request, stored, form, partial(_take_step, request, stored, form), _url)


@login_required
@require_safe
@never_cache
@gzip_page
def page_view(request: HttpRequest, recording_id: UUID, version: int) -> HttpResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    form = PageViewForm(request.GET)
    if not form.is_valid():
        return HttpResponseBadRequest(form.problems(), content_type="text/plain; charset=utf-8")
    data = form.cleaned_data
    report = for_member(request, stored)
    trail.record(request, Action.VIEW, stored)
    number = (data["page"] or 1) if data["at_s"] is None else lines.number_at(data["at_s"])
    clock = report.clock
    context = {
        "page": lines.page(report, number, data["lead"]),
        "line_s": lines.LINE_S,
        "script_clock": {"shifts": clock.shifts, "days": clock.days} if clock.is_known else None,
    }
    return render(request, "reports/galleries/pages.html", _context(stored, report) | context)


def _take_step(request: HttpRequest, stored: StoredResult, form: DecisionForm) -> dict[str, str]:
    draft, done = _perform(stored, signed_in(request), form.cleaned_data)
    review.record(request, draft, form.cleaned_data["action"])
    return {"url": _url(draft), "done": done}


def _perform(stored: StoredResult, user: User, data: dict[str, Any]) -> tuple[StoredResult, str]:
    """The version that now stands, and what was done in words."""
    action = data["action"]
    revision = data["revision"]
    if action == "undo":
        return decisions.undo(stored, user, revision, data["position"] or 0), "The last step was undone."
    if action == "choose_strip":
        draft = review.choose_strip(stored, user, revision, data["subject_s"], is_chosen=data["chosen"])
        return draft, "Put in the PDF." if data["chosen"] else "Left out of the PDF."
    draft = decisions.decide(stored, user, revision, action, data["strips"])
    return draft, f"{action.capitalize()}ed {counted(len(data['strips']), 'strip')}."


def _context(stored: StoredResult, report: Report) -> dict[str, Any]:
    return {
        "clinic": stored.recording.clinic,
        "stored": stored,
        "is_latest": stored.pk == stored.recording.latest_result_id,
        "report_url": reverse("report-version", args=[stored.recording_id, stored.version]),
        "report": report,
        "clock": report.clock,
        "verdict": result_label(report.result),
        "not_searched": not_searched_notice(report.result),
        "can_edit": report.audience.can_edit,
    }


def _emptied(code: str) -> subjects.Gallery:
    """Rejecting the last of a kind leaves the reviewer in its gallery, from where that can be undone."""
    title = KINDS[code].title if code in KINDS else "Episodes" if code == subjects.EPISODES else "Strips"
    return subjects.Gallery(code, title, "", 0, list)


def _url(stored: StoredResult) -> str:
    return reverse("report-gallery", args=[stored.recording_id, stored.version])
