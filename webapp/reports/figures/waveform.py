"""A window of the filtered ECG or PPG: the rhythm, the beats, one row a channel, and the atrial signal."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.result import Result
from analysis.traces import Trace, Window
from webapp.reports.figures import _marks
from webapp.reports.figures._common import Figure, axis, layout, numbers, plain, rhythm_bands

_MAX_POINTS = 6500
_LANE_PX, _BEATS_PX, _MARGINS_PX = 12, 26, 36
# The large squares of ECG paper.
_PAPER_S, _PAPER_MV = 0.2, 0.5
_PAPER_UP_TO_S = 15
_ATRIAL_PX, _ATRIAL_STEP_UV = 130, 100
_NO_SCALE: Figure = {"showticklabels": False, "showgrid": False}


@dataclass(frozen=True)
class _Row:
    line: Figure
    scale: Figure
    height_px: int


def figure(
    result: Result, start_s: float, end_s: float, signal: Trace, atrial: Trace | None = None
) -> Figure:
    on_paper = result.source.kind == "ecg" and end_s - start_s <= _PAPER_UP_TO_S
    window = signal.window(start_s, end_s, _MAX_POINTS)
    rows = _channel_rows(signal, window, on_paper)
    if atrial:
        rows.append(_atrial_row(atrial, start_s, end_s))
    top_px = sum(row.height_px for row in rows)
    plot_px = _LANE_PX + _BEATS_PX + top_px

    data = [*rhythm_bands(result, start_s, end_s, "y"), *_marks.beats(result, start_s, end_s, "y2")]
    axes = {
        "yaxis": axis(domain=[1 - _LANE_PX / plot_px, 1], range=[0, 1], visible=False),
        "yaxis2": axis(domain=[top_px / plot_px, 1 - _LANE_PX / plot_px], range=[-1, 1], visible=False),
    }
    for number, row in enumerate(rows, start=3):
        data.append(row.line | {"yaxis": f"y{number}"})
        domain = [(top_px - row.height_px) / plot_px, (top_px - 0.12 * row.height_px) / plot_px]
        axes[f"yaxis{number}"] = axis(domain=domain, **row.scale)
        top_px -= row.height_px
    if result.source.kind == "ppg":
        shade = len(rows) + 3
        data += _marks.pulses(result.beats, window, "y3") + _marks.shading(
            result, start_s, end_s, f"y{shade}"
        )
        axes[f"yaxis{shade}"] = axis(overlaying="y3", range=[0, 1], visible=False)
    figure_layout = layout(start_s, end_s, plot_px + _MARGINS_PX, dragmode="pan", **axes)
    if on_paper:
        minor = {"dtick": _PAPER_S, "showgrid": True, "gridcolor": "var(--paper)"}
        figure_layout["xaxis"] |= {"gridcolor": "var(--paper-strong)", "minor": minor}
    return {"data": data, "layout": figure_layout}


def _channel_rows(trace: Trace, window: Window, on_paper: bool) -> list[_Row]:
    height_px = 220 if len(trace.names) == 1 else 150 if len(trace.names) <= 3 else 90
    rows = []
    for name, unit, values in zip(trace.names, trace.units, window.values, strict=True):
        title = {"text": plain(f"{name[:16]} ({unit})" if unit == "mV" else name[:20])}
        scale = _voltage_scale(values, on_paper) if unit == "mV" else _NO_SCALE
        rows.append(_Row(_line(name, window, values, "var(--trace)"), {"title": title, **scale}, height_px))
    return rows


def _atrial_row(trace: Trace, start_s: float, end_s: float) -> _Row:
    window = trace.window(start_s, end_s, _MAX_POINTS)
    values, scale = window.values[0], {"title": {"text": "Atrial"}, **_NO_SCALE}
    if trace.units[0] == "mV":
        values = values * 1000
        # Whole steps, and at least one, so that a quiet atrium looks quiet.
        reach_uv = _ATRIAL_STEP_UV * math.ceil(np.abs(values).max(initial=_ATRIAL_STEP_UV) / _ATRIAL_STEP_UV)
        scale = {
            "title": {"text": "Atrial (µV)"},
            "range": [-1.05 * reach_uv, 1.05 * reach_uv],
            "tickvals": [-reach_uv, 0, reach_uv],
        }
    return _Row(_line("Atrial", window, values, "var(--accent)"), scale, _ATRIAL_PX)


def _line(name: str, window: Window, values: np.ndarray, colour: str) -> Figure:
    peak = float(np.abs(values).max(initial=0))
    return {
        "name": plain(name),
        "x0": window.start_s,
        "dx": window.step_s,
        "y": numbers(values, 3 - int(np.floor(np.log10(peak))) if peak else 0),
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "simplify": False},
        "hoverinfo": "none",
    }


def _voltage_scale(values_mv: np.ndarray, on_paper: bool) -> Figure:
    """Whole squares, and at least two, so that noise on a flat lead is not blown up into a signal."""
    low_mv = np.floor(values_mv.min(initial=-_PAPER_MV) / _PAPER_MV) * _PAPER_MV
    high_mv = np.ceil(values_mv.max(initial=_PAPER_MV) / _PAPER_MV) * _PAPER_MV
    scale: Figure = {"range": [float(low_mv) - 0.02, float(high_mv) + 0.02]}
    if on_paper and high_mv - low_mv <= 8:
        minor = {"dtick": _PAPER_MV, "showgrid": True, "gridcolor": "var(--paper)"}
        scale |= {"dtick": 1, "gridcolor": "var(--paper)", "minor": minor}
    return scale
