"""Everything that a report page shows or fetches, for one audience. It checks no access."""

from typing import Any

from django.http import Http404, HttpRequest, JsonResponse
from django.template.loader import render_to_string

from analysis.result import Episode, Result
from webapp.recordings import storage
from webapp.recordings.models import StoredResult
from webapp.reports import atrial, deidentify, indexes, overview, patterns, review, sentence, versions
from webapp.reports.audience import Audience, findings
from webapp.reports.figures import charts, intervals, lorenz, paper, spectrogram, spectrum, timeline, waveform
from webapp.reports.figures._clouds import MAX_POINTS
from webapp.reports.forms import MAX_INTERPRETATION, WindowForm
from webapp.wording.rhythms import verdict_label

_SIGNAL_TRACE, _ATRIAL_TRACE = "signal.trace", "atrial.trace"
# Up to here the viewer shows the whole recording, so it needs no timeline.
_ONE_SCREEN_S = 12.0


def context(stored: StoredResult, audience: Audience) -> dict[str, Any]:
    """For ``reports/report.html``."""
    result, machine = audience.shown(findings(stored)), audience.shown(storage.load_result(stored))
    clock, facts = audience.clock(stored, result), overview.describe(result)
    is_edited = bool(stored.revision) and stored.edits.filter(undone_at=None).exists()
    has_waveform = _SIGNAL_TRACE in stored.trace_keys
    has_atrial_signal = _ATRIAL_TRACE in stored.trace_keys
    is_strip, fits_screen = stored.is_strip, result.source.duration_s <= _ONE_SCREEN_S
    intervals_s = patterns.intervals_s(result)
    shown = {
        "audience": audience,
        "stored": stored,
        "is_simulated": stored.recording.is_simulated,
        "result": result,
        "clock": clock,
        "overview": facts,
        "sentence": sentence.findings(result, is_strip=is_strip),
        "is_strip": is_strip,
        "machine": machine if is_edited else None,
        "machine_label": verdict_label(stored.kind, machine.verdict),
        "machine_overview": overview.describe(machine) if is_edited else None,
        "rates": {group: patterns.rate(rr_s) for group, rr_s in intervals_s.items()},
        "variability": patterns.variability(result),
        "charts": [] if is_strip else charts.charts(result, clock, intervals_s),
        "can_settle": audience.can_edit and review.can_settle(result),
        "has_waveform": has_waveform,
        "has_voltage": has_waveform and result.source.kind == "ecg" and "mV" in result.source.units,
        "has_twelve_leads": has_waveform and paper.has_twelve_leads(result.source.channels),
        "gains": paper.GAINS_MM_PER_MV,
        "has_atrial_signal": has_atrial_signal,
        "atrial": atrial.describe(result) if has_atrial_signal else None,
        "indexes": indexes.describe(result),
        "is_svm_deciding": result.settings.get("episodes.detector") == "svm",
        "lorenz": lorenz.figure(result),
        "lorenz_points": MAX_POINTS,
        "timeline": None if fits_screen else timeline.figure(result, machine if is_edited else None),
        "script": {
            "url": audience.data_url,
            "revision": stored.revision,
            "duration_s": result.source.duration_s,
            "focus_s": facts.focus_s,
            "span_s": _opening_span_s(result, has_waveform=has_waveform, fits_screen=fits_screen),
            "clock": clock.for_script(),
            "runs_s": [(round(run.start_s, 3), round(run.end_s, 3)) for run in result.episodes],
        },
    }
    return shown | (_identified(stored) if audience.heading else {})


def window(request: HttpRequest, stored: StoredResult, audience: Audience) -> JsonResponse:
    """The Plotly figure of ``start_s`` to ``end_s``, and the episode there."""
    form = WindowForm(request.GET)
    if not form.is_valid():
        return _senseless_window()
    result = audience.shown(findings(stored))
    keys = [stored.trace_keys[name] for name in (_SIGNAL_TRACE, _ATRIAL_TRACE) if name in stored.trace_keys]
    traces = [storage.open_trace(key) for key in keys]
    if traces and not audience.shows_file_text:
        traces[0].names = tuple(deidentify.channel_name(name, traces[0].names) for name in traces[0].names)
    figure = (
        waveform.figure(result, *form.span_s, form.paper, *traces)
        if traces
        else intervals.figure(result, *form.span_s)
    )
    number, run = _episode_in_view(result, *form.span_s, form.cleaned_data["episode_s"])
    episode = {
        "run": run,
        "number": number,
        "result": result,
        "audience": audience,
        "clock": audience.clock(stored, result),
    }
    return JsonResponse(figure | {"episode_html": render_to_string("reports/_episode.html", episode)})


def atrial_window(request: HttpRequest, stored: StoredResult, audience: Audience) -> JsonResponse:
    """The spectrogram around ``start_s`` to ``end_s``, and the episode there or nearest to it."""
    form = WindowForm(request.GET)
    if not form.is_valid():
        return _senseless_window()
    result = audience.shown(findings(stored))
    if result.atrial is None or _ATRIAL_TRACE not in stored.trace_keys:
        raise Http404
    selected = atrial.select(result, *form.span_s)
    around = spectrogram.figure(result, storage.open_trace(stored.trace_keys[_ATRIAL_TRACE]), *form.span_s)
    episode = {"selected": selected, "clock": audience.clock(stored, result)}
    return JsonResponse(
        {
            "spectrogram": around,
            "spectrum": spectrum.figure(result, selected.index),
            "episode_html": render_to_string("reports/_atrial_episode.html", episode),
        }
    )


def _identified(stored: StoredResult) -> dict[str, Any]:
    recording = stored.recording
    return {
        "clinic": recording.clinic,
        "recording": recording,
        "versions": versions.listing(recording),
        "edits": list(stored.edits.select_related("made_by", "undone_by").order_by("-position")),
        "max_interpretation": MAX_INTERPRETATION,
    }


def _opening_span_s(result: Result, *, has_waveform: bool, fits_screen: bool) -> float | None:
    """None leaves it to the page: as much as its width holds at 25 mm/s."""
    if fits_screen:
        return result.source.duration_s
    if result.source.kind == "ecg" and has_waveform:
        return None
    return 10 if has_waveform else 120


def _episode_in_view(
    result: Result, start_s: float, end_s: float, preferred_s: float | None
) -> tuple[int, Episode | None]:
    def claim(run: Episode) -> tuple[bool, float]:
        is_preferred = preferred_s is not None and abs(run.start_s - preferred_s) < 0.01
        return is_preferred, min(run.end_s, end_s) - max(run.start_s, start_s)

    seen = [
        (n, run) for n, run in enumerate(result.episodes, 1) if run.start_s < end_s and run.end_s > start_s
    ]
    return max(seen, key=lambda each: claim(each[1])) if seen else (0, None)


def _senseless_window() -> JsonResponse:
    return JsonResponse({"error": "Give start_s and a later end_s, in seconds from 0."}, status=400)
