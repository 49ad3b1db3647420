"""For the clinic's members: a version's report, its downloads, and two versions side by side."""

from dataclasses import replace
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.access import signed_in
from webapp.recordings.models import StoredResult
from webapp.recordings.signals import report_opened
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports import downloads, review
from webapp.reports.content import comparison
from webapp.reports.content.audience import Audience
from webapp.reports.content.headline import DISCLAIMER
from webapp.reports.content.report import Report
from webapp.reports.loading import load_report
from webapp.reports.web import clinic, page, reading, windows
from webapp.reports.web.figures.comparison import figure as comparison_figure


@login_required
@require_safe
@never_cache
def report(request: HttpRequest, recording_id: UUID, version: int | None = None) -> HttpResponse:
    """Without a version, the latest."""
    recording = recording_or_404(request, recording_id)
    stored = recording.latest_result if version is None else version_or_404(recording, version)
    if stored is None:
        return redirect("recording", recording_id)
    trail.record(request, Action.VIEW, stored)
    data_url = reverse("report-version", args=[recording_id, stored.version])
    context = page.context(for_member(request, stored), data_url, stored.revision)
    context |= clinic.context(stored) | reading.context(stored, context["measures"])
    # A clock without dates has no zone either, but the log of edits is written in the clinic's.
    context["clock"] = replace(context["clock"], zone=context["clock"].zone or recording.clinic.time_zone)
    report_opened.send(StoredResult, request=request, stored=stored)
    return render(request, "reports/report.html", context)


@login_required
@require_safe
@never_cache
@gzip_page
def window(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    return windows.signal(request, for_member(request, stored))


@login_required
@require_safe
@never_cache
@gzip_page
def atrial_window(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    return windows.atrial_activity(request, for_member(request, stored))


@login_required
@require_safe
@never_cache
def hours(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    return windows.hours(request, for_member(request, stored))


@login_required
@require_safe
@never_cache
def download(request: HttpRequest, recording_id: UUID, version: int, name: str) -> StreamingHttpResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    identified = roles.sees_identity(request, stored.recording.clinic)
    trail.record(request, Action.EXPORT, stored, name if identified else f"{name} de-identified")
    return downloads.respond(load_report(stored, Audience.outside(identified=identified)), name)


@login_required
@require_safe
@never_cache
def compare(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    """Versions ``a`` and ``b``; by default the last two."""
    recording = recording_or_404(request, recording_id)
    listing = clinic.versions(recording)
    if len(listing) < 2:
        messages.info(request, "There is nothing to compare yet: that takes two analyses of the recording.")
        return redirect("report", recording_id)
    pair = [
        version_or_404(recording, request.GET.get(name, default.stored.version))
        for name, default in (("a", listing[1]), ("b", listing[0]))
    ]
    trail.record_each(request, Action.VIEW, pair)
    reports = [for_member(request, stored) for stored in pair]
    labels = [f"Version {each.version}" for each in reports]
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "versions": listing,
        "pair": pair,
        "results": comparison.results(*reports),
        "differences": comparison.settings(*reports),
        "needs_ecg": any(each.episodes and not each.is_ecg for each in reports),
        "figure": comparison_figure(labels, [each.result for each in reports]),
        "disclaimer": DISCLAIMER,
    }
    return render(request, "reports/compare.html", context)


def for_member(request: HttpRequest, stored: StoredResult) -> Report:
    if not roles.sees_identity(request, stored.recording.clinic):
        return load_report(stored, Audience.PSEUDONYMOUS)
    is_latest = stored.pk == stored.recording.latest_result_id
    can_edit = is_latest and review.may_review(signed_in(request), stored)
    return load_report(stored, Audience.REVIEWER if can_edit else Audience.MEMBER)
