"""Findings on a time axis: a lane of symbols in the timeline, and labelled bars above the viewer's signal."""

import math

import numpy as np

from analysis.findings.catalogue import kind_of
from analysis.result import URGENCIES
from webapp.reports.content import findings
from webapp.reports.content.findings import Mark
from webapp.reports.content.report import Report
from webapp.reports.web.figures.common import Figure, css, numbers, plain

# Colour shows the urgency, so the symbol tells the kinds apart.
_SYMBOLS = ("diamond", "triangle-up", "square", "circle", "x", "star", "triangle-down", "cross", "bowtie")
# A finding that is a smaller share of the recording than this would lie hidden under its symbol.
_LEAST_SHARE_FOR_A_BAR = 0.002
_ROW_PX = 22
_BAR_PX = 19
# Labels are placed by this estimate, since only the browser can measure them.
_CHARACTER_PX = 7
_MOST_TINTED = 10


def lane(report: Report, yaxis: str) -> list[Figure]:
    """A symbol where each finding starts, and a bar along the long ones."""
    duration_s = report.clock.duration_s
    kinds = list(enumerate(findings.by_kind(findings.marks(report, 0, duration_s))))
    # Later traces lie on top: the most urgent kinds, and among those the rarest.
    kinds.sort(
        key=lambda kind: (max(URGENCIES.index(mark.finding.urgency) for mark in kind[1]), -len(kind[1]))
    )
    traces = []
    for rank, marks in kinds:
        long = [mark for mark in marks if mark.finding.duration_s > _LEAST_SHARE_FOR_A_BAR * duration_s]
        traces += [*_lane_bars(long, yaxis), _lane_symbols(marks, rank, yaxis)]
    return traces


def add_above(figure: Figure, report: Report, start_s: float, end_s: float, width_px: int) -> None:
    """Gives a figure of that window a row above its plot for each kind of finding in it."""
    if all(kind_of(finding.code).is_overall for finding in report.result.findings):
        return
    rows = findings.mark_rows(report, start_s, end_s)
    layout = figure["layout"]
    # One row is kept even where it is empty, so that the signal does not jump as the reader moves on.
    added_px = _ROW_PX * max(len(rows), 1)
    layout["height"] += added_px
    layout["margin"]["t"] += added_px
    shapes = layout.setdefault("shapes", [])
    annotations = layout.setdefault("annotations", [])
    pixel_s = (end_s - start_s) / width_px
    for number, marks in enumerate(reversed(rows)):
        bottom_px = 2 + number * _ROW_PX
        spans_s = [(max(mark.finding.start_s, start_s), min(mark.finding.end_s, end_s)) for mark in marks]
        shapes += _bars(marks, spans_s, bottom_px)
        annotations += _labels(marks, spans_s, bottom_px, (start_s, end_s), pixel_s)
        if len(marks) <= _MOST_TINTED:
            shapes += [_tint(mark, span_s) for mark, span_s in zip(marks, spans_s, strict=True)]


def _lane_symbols(marks: list[Mark], rank: int, yaxis: str) -> Figure:
    urgencies = [mark.finding.urgency for mark in marks]
    return {
        "name": plain(marks[0].title),
        "x": numbers([mark.finding.start_s for mark in marks], 2),
        "y": [0.5] * len(marks),
        "yaxis": yaxis,
        "mode": "markers",
        "marker": {
            "symbol": _SYMBOLS[rank % len(_SYMBOLS)],
            "size": [14 if urgency == "critical" else 10 for urgency in urgencies],
            "color": [css(urgency) for urgency in urgencies],
            "opacity": 1,
            "line": {"color": css("surface"), "width": 0.7},
        },
        "text": [plain(mark.label) for mark in marks],
        "hovertemplate": "%{text} at %{customdata}<extra></extra>",
        "cliponaxis": False,
        # Plotly's usual rank is 1000, so findings come last in the legend, the most urgent first.
        "legendrank": 2000 + rank,
    }


def _lane_bars(marks: list[Mark], yaxis: str) -> list[Figure]:
    traces = []
    for urgency in dict.fromkeys(mark.finding.urgency for mark in marks):
        own = [mark.finding for mark in marks if mark.finding.urgency == urgency]
        traces.append(
            {
                "name": plain(f"{marks[0].title}, from start to end"),
                "x": numbers(np.ravel([(each.start_s, each.end_s, math.nan) for each in own]), 2),
                "y": [0.5, 0.5, None] * len(own),
                "yaxis": yaxis,
                "mode": "lines",
                "line": {"color": css(urgency), "width": 4},
                "hoverinfo": "skip",
                "showlegend": False,
            }
        )
    return traces


def _bars(marks: list[Mark], spans_s: list[tuple[float, float]], bottom_px: int) -> list[Figure]:
    """One shape for each urgency, since Plotly is slow with many shapes."""
    top_px = bottom_px + _BAR_PX
    paths: dict[str, str] = {}
    for mark, (left_s, right_s) in zip(marks, spans_s, strict=True):
        outline = f"M{left_s:.3f},{bottom_px}H{right_s:.3f}V{top_px}H{left_s:.3f}Z"
        paths[mark.finding.urgency] = paths.get(mark.finding.urgency, "") + outline
    return [
        {
            "type": "path",
            "path": path,
            "yref": "paper",
            "ysizemode": "pixel",
            "yanchor": 1,
            "fillcolor": css(f"{urgency}-soft"),
            "line": {"color": css(urgency), "width": 1.5},
        }
        for urgency, path in paths.items()
    ]


def _tint(mark: Mark, span_s: tuple[float, float]) -> Figure:
    """Carries a finding's span down over the signal."""
    return {
        "type": "rect",
        "x0": span_s[0],
        "x1": span_s[1],
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": css(mark.finding.urgency),
        "opacity": 0.05,
        "line": {"width": 0},
    }


def _labels(
    marks: list[Mark],
    spans_s: list[tuple[float, float]],
    bottom_px: int,
    window_s: tuple[float, float],
    pixel_s: float,
) -> list[Figure]:
    """Each finding's own label where all fit side by side, and otherwise the kind's title once."""
    places_s = []
    free_from_s = window_s[0]
    for mark, (left_s, _) in zip(marks, spans_s, strict=True):
        width_s = _CHARACTER_PX * len(mark.label) * pixel_s
        place_s = max(min(left_s, window_s[1] - width_s), window_s[0])
        if place_s < free_from_s:
            return [_label(marks[0].title, window_s[0], bottom_px, css("surface"))]
        places_s.append(place_s)
        free_from_s = place_s + width_s
    return [
        _label(mark.label, place_s, bottom_px, css(f"{mark.finding.urgency}-soft"))
        for mark, place_s in zip(marks, places_s, strict=True)
    ]


def _label(text: str, left_s: float, bottom_px: int, background: str) -> Figure:
    return {
        "text": plain(text),
        "x": left_s,
        "xanchor": "left",
        "xshift": 2,
        "yref": "paper",
        "y": 1,
        "yanchor": "middle",
        "yshift": bottom_px + _BAR_PX / 2,
        "showarrow": False,
        "borderpad": 0,
        "borderwidth": 0,
        "bgcolor": background,
        "font": {"color": css("ink"), "weight": 600},
    }
