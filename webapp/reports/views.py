"""The report page, and the windows of signal that its viewer fetches."""

import math
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from webapp.recordings import storage
from webapp.recordings.views import recording_or_404
from webapp.reports import overview
from webapp.reports.figures import intervals, timeline, waveform

_SIGNAL_TRACE = "signal.trace"


@login_required
@require_safe
@never_cache
def report(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    stored = recording.latest_result
    if stored is None:
        return redirect("recording", recording_id)
    result = storage.load_result(stored)
    has_waveform = _SIGNAL_TRACE in stored.trace_keys
    facts = overview.describe(result)
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "stored": stored,
        "result": result,
        "overview": facts,
        "has_waveform": has_waveform,
        "timeline": timeline.figure(result),
        "viewer": {
            "url": reverse("report-window", args=[recording_id, stored.version]),
            "duration_s": result.source.duration_s,
            "focus_s": facts.focus_s,
            "span_s": 10 if has_waveform else 120,
        },
    }
    return render(request, "reports/report.html", context)


@login_required
@require_safe
@never_cache
@gzip_page
def window(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    """The Plotly figure of ``start_s`` to ``end_s``."""
    stored = get_object_or_404(recording_or_404(request, recording_id).results, version=version)
    try:
        start_s, end_s = float(request.GET["start_s"]), float(request.GET["end_s"])
    except (KeyError, ValueError):
        start_s = end_s = math.nan
    if not 0 <= start_s < end_s < math.inf:
        return JsonResponse({"error": "Give start_s and a later end_s, in seconds from 0."}, status=400)
    result = storage.load_result(stored)
    if _SIGNAL_TRACE not in stored.trace_keys:
        return JsonResponse(intervals.figure(result, start_s, end_s))
    with storage.open_trace(stored.trace_keys[_SIGNAL_TRACE]) as trace:
        return JsonResponse(waveform.figure(result, trace, start_s, end_s))
