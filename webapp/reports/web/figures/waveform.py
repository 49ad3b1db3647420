"""A window of the filtered ECG or PPG: the rhythm, the beats, one row a channel, and the atrial signal."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.result import Result
from analysis.traces import Trace, Window
from webapp.reports.web.figures import beat_marks, paper
from webapp.reports.web.figures.bands import rhythm_lane
from webapp.reports.web.figures.common import Figure, axis, layout, numbers, plain

_MAX_POINTS = 6500
_LANE_PX = 12
_BEATS_PX = 26
_MARGINS_PX = 36
_PULSE_PX = 220
_ATRIAL_PX = 100
_ATRIAL_STEP_UV = 100
_GAP_PX = 12
_NO_SCALE: Figure = {"showticklabels": False, "showgrid": False}


@dataclass(frozen=True)
class _Row:
    data: list[Figure]
    scale: Figure
    height_px: float


def figure(
    result: Result, start_s: float, end_s: float, on: paper.Paper, signal: Trace, atrial: Trace | None = None
) -> Figure:
    """Beside Plotly's ``data`` and ``layout`` it has a ``caption``, which states the scale."""
    window = signal.window(start_s, end_s, _MAX_POINTS)
    page = paper.page(signal, window, start_s, end_s, on, "y3") if result.source.kind == "ecg" else None
    rows = [_Row(page.data, page.y_axis, page.height_px)] if page else _pulse_rows(signal, window)
    if atrial:
        rows.append(_atrial_row(atrial, start_s, end_s))
    top_px = math.ceil(sum(row.height_px for row in rows)) + _GAP_PX * (len(rows) - 1.0)
    plot_px = _LANE_PX + _BEATS_PX + top_px

    data = [
        *rhythm_lane(result, start_s, end_s, "y"),
        *beat_marks.beats(result, start_s, end_s, "y2", on.width_px),
    ]
    axes = {
        "yaxis": axis(domain=[1 - _LANE_PX / plot_px, 1], range=[0, 1], visible=False),
        "yaxis2": axis(domain=[top_px / plot_px, 1 - _LANE_PX / plot_px], range=[-1, 1], visible=False),
    }
    for number, row in enumerate(rows, start=3):
        data += [trace | {"yaxis": f"y{number}"} for trace in row.data]
        domain = [max(top_px - row.height_px, 0) / plot_px, top_px / plot_px]
        axes[f"yaxis{number}"] = axis(domain=domain, **row.scale)
        top_px -= row.height_px + _GAP_PX
    shade = len(rows) + 3
    data += beat_marks.pulses(result.beats, window, "y3") + beat_marks.shading(
        result, start_s, end_s, f"y{shade}"
    )
    axes[f"yaxis{shade}"] = axis(overlaying="y3", range=[0, 1], visible=False)
    figure_layout = layout(start_s, end_s, round(plot_px) + _MARGINS_PX, dragmode="pan", **axes)
    # Margins that grew to fit a label would change the scale.
    figure_layout["margin"]["autoexpand"] = False
    if page:
        figure_layout["annotations"] = page.labels
        figure_layout["xaxis"] |= {
            "showgrid": False,
            "ticks": "outside",
            "ticklen": 3,
            "ticklabelstandoff": 2,
        }
    return {"data": data, "layout": figure_layout, "caption": page.caption if page else ""}


def _pulse_rows(trace: Trace, window: Window) -> list[_Row]:
    return [
        _Row(
            [_line(name, window, values, "var(--trace)")],
            {"title": {"text": plain(name[:20])}, **_NO_SCALE},
            _PULSE_PX,
        )
        for name, values in zip(trace.names, window.values, strict=True)
    ]


def _atrial_row(trace: Trace, start_s: float, end_s: float) -> _Row:
    window = trace.window(start_s, end_s, _MAX_POINTS)
    values = window.values[0]
    scale = {"title": {"text": "Atrial"}, **_NO_SCALE}
    if trace.units[0] == "mV":
        values = values * 1000
        # The scale reaches at least one whole step, so that a quiet atrium looks quiet.
        reach_uv = _ATRIAL_STEP_UV * max(math.ceil(_peak(values) / _ATRIAL_STEP_UV), 1)
        scale = {
            "title": {"text": "Atrial (µV)"},
            "range": [-1.05 * reach_uv, 1.05 * reach_uv],
            "tickvals": [-reach_uv, 0, reach_uv],
        }
    return _Row([_line("Atrial", window, values, "var(--accent)")], scale, _ATRIAL_PX)


def _peak(values: np.ndarray) -> float:
    """The atrial signal is NaN in its gaps."""
    return float(np.nanmax(np.abs(values), initial=0))


def _line(name: str, window: Window, values: np.ndarray, colour: str) -> Figure:
    peak = _peak(values)
    return {
        "name": plain(name),
        "x0": window.start_s,
        "dx": window.step_s,
        "y": numbers(values, 3 - int(np.floor(np.log10(peak))) if peak else 0),
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "simplify": False},
        "hoverinfo": "none",
    }
