"""What the page fetches as the viewer moves: the figures of one window of the recording."""

from django.http import Http404, HttpRequest, JsonResponse
from django.template.loader import render_to_string

from analysis.result import Episode, Result
from webapp.reports.content import atrial, findings, holter, listings
from webapp.reports.content.report import Report
from webapp.reports.web.figures import (
    finding_marks,
    intervals,
    spectrogram,
    spectrum,
    symptom_marks,
    waveform,
)
from webapp.reports.web.forms import WindowForm

# The page sends an episode's start back rounded.
_SAME_START_S = 0.01


def signal(request: HttpRequest, report: Report) -> JsonResponse:
    """The Plotly figure of ``start_s`` to ``end_s`` with its findings, and the episode there."""
    form = WindowForm(request.GET)
    if not form.is_valid():
        return _senseless_window()
    result = report.result
    if report.open_signal:
        atrial_signal = report.open_atrial_signal() if report.open_atrial_signal else None
        figure = waveform.figure(result, *form.span_s, form.paper, report.open_signal(), atrial_signal)
    else:
        figure = intervals.figure(result, *form.span_s)
    finding_marks.add_above(figure, report, *form.span_s, form.paper.width_px)
    symptom_marks.add_to(figure, report, *form.span_s, form.paper.width_px)
    number, run = _episode_in_view(result, *form.span_s, form.cleaned_data["episode_s"])
    context = {
        "report": report,
        "clock": report.clock,
        "row": listings.run_row(result, run) if run else None,
        "number": number,
        "has_doubtful": bool(listings.doubtful(result)),
    }
    figure["episode_html"] = render_to_string("reports/_episode.html", context)
    if report.audience.can_edit:
        context["in_view"] = findings.in_view(report, *form.span_s)
        figure["findings_html"] = render_to_string("reports/_findings_in_view.html", context)
    return JsonResponse(figure)


def atrial_activity(request: HttpRequest, report: Report) -> JsonResponse:
    """The spectrogram around ``start_s`` to ``end_s``, and the episode there or nearest to it."""
    form = WindowForm(request.GET)
    if not form.is_valid():
        return _senseless_window()
    result = report.result
    if result.atrial is None or report.open_atrial_signal is None:
        raise Http404
    selected = atrial.select(result, *form.span_s)
    context = {"selected": selected, "clock": report.clock}
    return JsonResponse(
        {
            "spectrogram": spectrogram.figure(result, report.open_atrial_signal(), *form.span_s),
            "spectrum": spectrum.figure(result, selected.index),
            "episode_html": render_to_string("reports/_atrial_episode.html", context),
        }
    )


def hours(request: HttpRequest, report: Report) -> JsonResponse:
    """The Holter summary's rows from ``start_s`` to ``end_s``. Those of two weeks would swell the page."""
    form = WindowForm(request.GET)
    if not form.is_valid():
        return _senseless_window()
    rows = holter.hour_rows(report, *form.span_s)
    return JsonResponse({"rows_html": render_to_string("reports/_hours.html", {"rows": rows})})


def _episode_in_view(
    result: Result, start_s: float, end_s: float, preferred_s: float | None
) -> tuple[int, Episode | None]:
    """The run that the reader asked for, or else the one that fills most of the window, with its number."""

    def rank(numbered: tuple[int, Episode]) -> tuple[bool, float]:
        _, run = numbered
        is_preferred = preferred_s is not None and abs(run.start_s - preferred_s) < _SAME_START_S
        return is_preferred, min(run.end_s, end_s) - max(run.start_s, start_s)

    numbered_runs = enumerate(result.episodes, 1)
    in_view = [(number, run) for number, run in numbered_runs if run.start_s < end_s and run.end_s > start_s]
    return max(in_view, key=rank) if in_view else (0, None)


def _senseless_window() -> JsonResponse:
    return JsonResponse({"error": "Give start_s and a later end_s, in seconds from 0."}, status=400)
