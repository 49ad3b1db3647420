"""A version's report for the clinic's members, its review, and two versions side by side."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST, require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.access import signed_in
from webapp.recordings import reviewed
from webapp.recordings.models import StoredResult
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports import page, review, versions
from webapp.reports.audience import Audience
from webapp.reports.figures import comparison
from webapp.reports.forms import ChangeForm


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
    return render(request, "reports/report.html", page.context(stored, _member(request, stored)))


@login_required
@require_safe
@never_cache
@gzip_page
def window(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    return page.window(request, stored, _member(request, stored))


@login_required
@require_safe
@never_cache
@gzip_page
def atrial_window(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    return page.atrial_window(request, stored, _member(request, stored))


@login_required
@require_POST
def change(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    """One step of a review. ``url`` in the answer is the report as it now stands."""
    stored, user = version_or_404(recording_or_404(request, recording_id), version), signed_in(request)
    if not review.may_review(user, stored):
        return JsonResponse({"error": "Only a clinician can edit or sign a report."}, status=403)
    form = ChangeForm(request.POST, stored.duration_s)
    if not form.is_valid():
        return JsonResponse({"error": form.problems()}, status=400)
    data, latest_url = form.cleaned_data, reverse("report", args=[recording_id])
    try:
        if data["action"] == "undo":
            review.undo(stored, user, data["revision"], data["position"] or 0)
        elif data["action"] == "save":
            review.interpret(stored, user, data["revision"], data["interpretation"])
        elif data["action"] == "sign":
            review.sign(stored, user, data["revision"], data["interpretation"])
        else:
            review.edit(stored, user, data["revision"], data["edit"])
    except review.RefusedError as error:
        return JsonResponse({"error": str(error)}, status=400)
    except review.ConflictError as error:
        return JsonResponse({"error": str(error), "url": latest_url}, status=409)
    latest = recording_or_404(request, recording_id).latest_result or stored
    is_signing = data["action"] == "sign"
    trail.record(
        request, Action.SIGN if is_signing else Action.EDIT, latest, "" if is_signing else data["action"]
    )
    return JsonResponse({"url": latest_url})


@login_required
@require_safe
@never_cache
def compare(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    """Versions ``a`` and ``b``; by default the last two."""
    recording = recording_or_404(request, recording_id)
    listing = versions.listing(recording)
    if len(listing) < 2:
        messages.info(request, "There is nothing to compare yet: that takes two analyses of the recording.")
        return redirect("report", recording_id)
    pair = [
        version_or_404(recording, request.GET.get(name, default.stored.version))
        for name, default in (("a", listing[1]), ("b", listing[0]))
    ]
    trail.record_each(request, Action.VIEW, pair)
    results = [reviewed.result(stored) for stored in pair]
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "versions": listing,
        "pair": pair,
        "findings": versions.findings(pair, results),
        "differences": versions.differing_settings(*results),
        "figure": comparison.figure([f"Version {stored.version}" for stored in pair], results),
    }
    return render(request, "reports/compare.html", context)


def _member(request: HttpRequest, stored: StoredResult) -> Audience:
    is_latest = stored.pk == stored.recording.latest_result_id
    return Audience(
        reverse("report-version", args=[stored.recording_id, stored.version]),
        reviewed.heading(stored),
        can_edit=is_latest and review.may_review(signed_in(request), stored),
        shows_dates=True,
        shows_file_text=True,
    )
