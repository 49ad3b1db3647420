"""One page of the page view: the whole signal, a minute to a line."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.result import Episode, Finding, Result
from webapp.reports.content import leads
from webapp.reports.content.report import Report
from webapp.reports.galleries import overlays
from webapp.reports.web.drawing import Drawing, draw_intervals, draw_lines

LINE_S = 60
_N_LINES = 15
_PAGE_S = LINE_S * _N_LINES
# A last line that would hold less than this is only the rounding of the recording's length.
_LEAST_LINE_S = 0.05
# About the width of a label's letter on the narrowest line, as a percentage of it.
_LETTER_PCT = 0.7


@dataclass(frozen=True)
class Line:
    start_s: float
    end_s: float
    path: str
    bands: list[overlays.Band]
    labels: list[tuple[overlays.Band, float]]
    """The bands whose label has room, and where it starts. The line's own words name them all."""
    letters: list[overlays.Letters]

    @property
    def words(self) -> str:
        """The most urgent first."""
        return ", ".join(dict.fromkeys(band.label for band in reversed(self.bands)))


@dataclass(frozen=True)
class Page:
    number: int
    n_pages: int
    lines: list[Line]
    drawing: Drawing
    lead_names: tuple[str, ...]
    lead: int
    earlier_s: float | None
    """The start of the last finding or episode before this page."""
    later_s: float | None


def number_at(time_s: float) -> int:
    return int(time_s // _PAGE_S) + 1


def page(report: Report, number: int, lead: int | None) -> Page:
    """A page past the end gives the last, and a lead that the recording lacks its cleanest."""
    result = report.result
    duration_s = result.source.duration_s
    drawn_s = max(duration_s - _LEAST_LINE_S, _LEAST_LINE_S)
    n_pages = math.ceil(drawn_s / _PAGE_S)
    number = min(number, n_pages)
    start_s = (number - 1) * _PAGE_S
    end_s = start_s + _PAGE_S
    starts_s = np.arange(start_s, min(end_s, drawn_s), LINE_S, dtype=float).tolist()
    names: tuple[str, ...] = ()
    if report.open_signal is None:
        lead = 0
        drawing = draw_intervals(result.beats, starts_s, LINE_S)
    else:
        signal = report.open_signal()
        names = signal.names
        if lead is None or lead >= len(names):
            (lead,) = leads.cleanest(report, signal, 1)
        drawing = draw_lines(report, starts_s, LINE_S, lead)
    spans = overlays.spans(result)
    near = overlays.within(spans, start_s, end_s)
    lines = [_line(result, near, *each) for each in zip(starts_s, drawing.paths, strict=True)]
    onsets_s = [span.start_s for span in spans if isinstance(span, Episode | Finding)]
    earlier_s = max((onset_s for onset_s in onsets_s if onset_s < start_s), default=None)
    later_s = min((onset_s for onset_s in onsets_s if onset_s >= end_s), default=None)
    return Page(number, n_pages, lines, drawing, names, lead, earlier_s, later_s)


def _line(result: Result, spans: list[overlays.Span], start_s: float, path: str) -> Line:
    bands = overlays.bands(result, spans, start_s, LINE_S)
    letters = overlays.letters(result.beats, start_s, LINE_S, "SVP")
    return Line(
        start_s, min(start_s + LINE_S, result.source.duration_s), path, bands, _labels(bands), letters
    )


def _labels(bands: list[overlays.Band]) -> list[tuple[overlays.Band, float]]:
    """The most urgent choose first. A label that would cover another moves right while its band lasts."""
    labels = []
    taken_pct: list[tuple[float, float]] = []
    for band in reversed(bands):
        width_pct = _LETTER_PCT * (len(band.label) + 1)
        left_pct = min(band.left_pct, 100 - width_pct)
        for from_pct, to_pct in sorted(taken_pct):
            if left_pct < to_pct and left_pct + width_pct > from_pct:
                left_pct = to_pct
        if left_pct <= min(band.left_pct + band.width_pct, 100 - width_pct):
            taken_pct.append((left_pct, left_pct + width_pct))
            labels.append((band, round(left_pct, 2)))
    return labels
