"""A version's report, the windows of signal that it fetches, and two versions side by side."""

import math
from contextlib import ExitStack
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from webapp.recordings import storage
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports import atrial, indexes, overview, versions
from webapp.reports.figures import comparison, intervals, lorenz, spectrogram, spectrum, timeline, waveform

_SIGNAL_TRACE, _ATRIAL_TRACE = "signal.trace", "atrial.trace"


@login_required
@require_safe
@never_cache
def report(request: HttpRequest, recording_id: UUID, version: int | None = None) -> HttpResponse:
    """Without a version, the latest."""
    recording = recording_or_404(request, recording_id)
    stored = recording.latest_result if version is None else version_or_404(recording, version)
    if stored is None:
        return redirect("recording", recording_id)
    result = storage.load_result(stored)
    has_waveform = _SIGNAL_TRACE in stored.trace_keys
    has_atrial_signal = _ATRIAL_TRACE in stored.trace_keys
    facts = overview.describe(result)
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "stored": stored,
        "result": result,
        "overview": facts,
        "has_waveform": has_waveform,
        "has_atrial_signal": has_atrial_signal,
        "atrial": atrial.describe(result) if has_atrial_signal else None,
        "indexes": indexes.describe(result),
        "is_svm_deciding": result.settings.get("episodes.detector") == "svm",
        "lorenz": lorenz.figure(result),
        "lorenz_points": lorenz.MAX_POINTS,
        "versions": versions.listing(recording),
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
    stored = version_or_404(recording_or_404(request, recording_id), version)
    if (span_s := _span_s(request)) is None:
        return _senseless_window()
    result = storage.load_result(stored)
    keys = [stored.trace_keys[name] for name in (_SIGNAL_TRACE, _ATRIAL_TRACE) if name in stored.trace_keys]
    if not keys:
        return JsonResponse(intervals.figure(result, *span_s))
    with ExitStack() as stack:
        traces = [stack.enter_context(storage.open_trace(key)) for key in keys]
        return JsonResponse(waveform.figure(result, *span_s, *traces))


@login_required
@require_safe
@never_cache
@gzip_page
def atrial_window(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    """The spectrogram around ``start_s`` to ``end_s``, and the episode there or nearest to it."""
    stored = version_or_404(recording_or_404(request, recording_id), version)
    if (span_s := _span_s(request)) is None:
        return _senseless_window()
    result = storage.load_result(stored)
    if result.atrial is None or _ATRIAL_TRACE not in stored.trace_keys:
        raise Http404
    selected = atrial.select(result, *span_s)
    with storage.open_trace(stored.trace_keys[_ATRIAL_TRACE]) as trace:
        around = spectrogram.figure(result, trace, *span_s)
    return JsonResponse(
        {
            "spectrogram": around,
            "spectrum": spectrum.figure(result, selected.index),
            "episode_html": render_to_string("reports/_atrial_episode.html", {"selected": selected}),
        }
    )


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
    results = [storage.load_result(stored) for stored in pair]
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


def _span_s(request: HttpRequest) -> tuple[float, float] | None:
    try:
        start_s, end_s = float(request.GET["start_s"]), float(request.GET["end_s"])
    except (KeyError, ValueError):
        return None
    return (start_s, end_s) if 0 <= start_s < end_s < math.inf else None


def _senseless_window() -> JsonResponse:
    return JsonResponse({"error": "Give start_s and a later end_s, in seconds from 0."}, status=400)
