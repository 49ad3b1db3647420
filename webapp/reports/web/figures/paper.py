"""ECG paper: leads laid out in millimetres, on squares that stay square at a standard speed and gain."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.traces import Trace, Window
from webapp.reports.content.leads import twelve_lead_sheet
from webapp.reports.web.figures.common import Figure, axis, css, numbers, plain

GAINS_MM_PER_MV = (5, 10, 20, 40)
_CSS_MM_PX = 96 / 25.4
# In order of preference.
_SPEEDS_MM_PER_S = (25, 50, 100, 200, 400, 800, 12.5)
# The paper may shrink or grow as a whole, while a millimetre stays between these sizes.
_LEAST_MM_PX = 1.95
_MOST_MM_PX = 5.4
_SQUARE_MM = 5
_MOST_REACH_MM = 40
_UNSCALED_MM = 15


@dataclass(frozen=True)
class Paper:
    width_px: int = 945
    gain_mm_per_mv: int = 10
    is_sheet: bool = False
    """Three rows of four leads and a rhythm strip, where all twelve are stored or can be derived."""


@dataclass(frozen=True)
class Page:
    data: list[Figure]
    y_axis: Figure
    height_px: float
    labels: list[Figure]
    caption: str


def page(trace: Trace, window: Window, start_s: float, end_s: float, paper: Paper, yaxis: str) -> Page:
    """The y axis counts millimetres down from the top. Zoomed far out, there are no squares."""
    span_s = end_s - start_s
    sizes_px = {speed: paper.width_px / (span_s * speed) for speed in _SPEEDS_MM_PER_S}
    speed = next((s for s, size_px in sizes_px.items() if _LEAST_MM_PX <= size_px <= _MOST_MM_PX), None)
    mm_px = sizes_px[speed] if speed else _CSS_MM_PX
    sheet = twelve_lead_sheet(trace.names, trace.units) if paper.is_sheet and speed else None
    names = sheet.labels if sheet else trace.names
    units = sheet.units if sheet else trace.units
    if sheet and sheet.derived:
        window = sheet.window(trace, start_s, end_s)
    heights_mm = [
        values * (paper.gain_mm_per_mv if unit == "mV" else _UNSCALED_MM / (_extent(values) or 1))
        for unit, values in zip(units, window.values, strict=True)
    ]
    rows = sheet.rows if sheet else [[lead] for lead in range(len(names))]

    data = []
    labels = []
    top_mm = 0.0
    least_mm = 10 if len(rows) <= 4 else 5
    for row in rows:
        edges_s = np.linspace(start_s, end_s, len(row) + 1)
        # The leads of a row take turns, and these are the samples at which one hands over to the next.
        handovers = np.ceil((edges_s[1:-1] - window.start_s) / window.step_s)
        cuts = [0, *np.maximum(handovers, 0).astype(int), None]
        parts_mm = [heights_mm[lead][cuts[n] : cuts[n + 1]] for n, lead in enumerate(row)]
        base_mm = top_mm - _reach_mm(max(part.max(initial=0) for part in parts_mm), least_mm + _SQUARE_MM)
        for lead, part_mm, cut, left_s in zip(row, parts_mm, cuts, edges_s, strict=False):
            first_s = window.start_s + (cut or 0) * window.step_s
            data.append(_lead(names[lead], first_s, window.step_s, base_mm + part_mm, yaxis))
            unit = "" if units[lead] == "mV" or "mV" not in units else " (no scale)"
            labels.append(_label(names[lead][:24] + unit, float(left_s), top_mm, yaxis))
        top_mm = base_mm - _reach_mm(-min(part.min(initial=0) for part in parts_mm), least_mm)

    has_voltage = "mV" in trace.units
    caption = f"{paper.gain_mm_per_mv} mm/mV" if has_voltage else "the file states no voltage"
    if speed:
        data = [*_squares(start_s, end_s, speed, top_mm, yaxis), *data]
        height = f" and {_SQUARE_MM / paper.gain_mm_per_mv:g} mV" if has_voltage else ""
        caption = f"{speed:g} mm/s, {caption}. A large square is {_SQUARE_MM / speed:g} s{height}"
    caption = f"{caption[0].upper()}{caption[1:]}."
    if sheet and sheet.note:
        caption += f" {sheet.note}"
    return Page(data, axis(range=[top_mm, 0], visible=False), -top_mm * mm_px, labels, caption)


def _extent(values: np.ndarray) -> float:
    return float(np.ptp(np.percentile(values, (0.2, 99.8)))) if len(values) else 0.0


def _reach_mm(height_mm: float, least_mm: float) -> float:
    """Whole squares. An artefact beyond the limit runs into the next row, as on paper."""
    return min(max(_SQUARE_MM * math.ceil(height_mm / _SQUARE_MM), least_mm), _MOST_REACH_MM)


def _lead(name: str, first_s: float, step_s: float, y_mm: np.ndarray, yaxis: str) -> Figure:
    return {
        "name": plain(name),
        "x0": first_s,
        "dx": step_s,
        "y": numbers(y_mm, 2),
        "yaxis": yaxis,
        "mode": "lines",
        "line": {"color": "var(--trace)", "width": 1.2, "simplify": False},
        "hoverinfo": "none",
    }


def _label(name: str, left_s: float, top_mm: float, yaxis: str) -> Figure:
    return {
        "text": plain(name),
        "x": left_s,
        "y": top_mm,
        "yref": yaxis,
        "xanchor": "left",
        "yanchor": "top",
        "showarrow": False,
        "bgcolor": "var(--surface)",
        "font": {"color": "var(--ink)", "weight": 600},
    }


def _squares(start_s: float, end_s: float, speed: float, bottom_mm: float, yaxis: str) -> list[Figure]:
    grids = []
    for step_mm, colour, width_px in ((1, "paper", 0.6), (_SQUARE_MM, "paper-strong", 1)):
        step_s = step_mm / speed
        times_s = step_s * np.arange(math.ceil(start_s / step_s), math.floor(end_s / step_s) + 1)
        lines = [((time_s, time_s), (0, bottom_mm)) for time_s in times_s]
        lines += [((start_s, end_s), (y_mm, y_mm)) for y_mm in range(0, int(bottom_mm) - 1, -step_mm)]
        x = np.ravel([(*xs, np.nan) for xs, _ in lines])
        y = np.ravel([(*ys, np.nan) for _, ys in lines])
        grids.append(
            {
                "name": f"{step_mm} mm squares",
                "x": numbers(x, 5),
                "y": numbers(y, 0),
                "yaxis": yaxis,
                "mode": "lines",
                "line": {"color": css(colour), "width": width_px},
                "hoverinfo": "skip",
            }
        )
    return grids
