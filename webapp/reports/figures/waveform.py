"""A window of the filtered ECG or PPG: one row a channel, under the rhythm and the beats."""

import numpy as np

from analysis.result import Result
from analysis.traces import Trace
from webapp.reports.figures._common import Figure, axis, layout, numbers, plain, rhythm_bands

_MAX_POINTS = 6500
_MAX_MARKED_BEATS = 150
_LANE_PX, _BEATS_PX, _MARGINS_PX = 12, 26, 36
# The large squares of ECG paper.
_PAPER_S, _PAPER_MV = 0.2, 0.5
_PAPER_UP_TO_S = 15


def figure(result: Result, trace: Trace, start_s: float, end_s: float) -> Figure:
    window = trace.window(start_s, end_s, _MAX_POINTS)
    n_rows = len(trace.names)
    row_px = 220 if n_rows == 1 else 150 if n_rows <= 3 else 90
    plot_px = _LANE_PX + _BEATS_PX + n_rows * row_px
    rows_top = n_rows * row_px / plot_px
    on_paper = result.source.kind == "ecg" and end_s - start_s <= _PAPER_UP_TO_S

    data = [*rhythm_bands(result, start_s, end_s, "y"), _beat_marks(result, start_s, end_s)]
    axes = {
        "yaxis": axis(domain=[1 - _LANE_PX / plot_px, 1], range=[0, 1], visible=False),
        "yaxis2": axis(domain=[rows_top, 1 - _LANE_PX / plot_px], range=[-1, 1], visible=False),
    }
    for row, (name, unit, values) in enumerate(zip(trace.names, trace.units, window.values, strict=True)):
        peak = float(np.abs(values).max(initial=0))
        data.append(
            {
                "name": plain(name),
                "x0": window.start_s,
                "dx": window.step_s,
                "y": numbers(values, 3 - int(np.floor(np.log10(peak))) if peak else 0),
                "yaxis": f"y{row + 3}",
                "mode": "lines",
                "line": {"color": "var(--trace)", "width": 1.2, "simplify": False},
                "hoverinfo": "none",
            }
        )
        axes[f"yaxis{row + 3}"] = axis(
            domain=[rows_top * (n_rows - row - 1) / n_rows, rows_top * (n_rows - row - 0.12) / n_rows],
            title={"text": plain(f"{name[:16]} ({unit})" if unit == "mV" else name[:20])},
            **(
                _voltage_scale(values, on_paper)
                if unit == "mV"
                else {"showticklabels": False, "showgrid": False}
            ),
        )
    figure_layout = layout(start_s, end_s, plot_px + _MARGINS_PX, dragmode="pan", **axes)
    if on_paper:
        minor = {"dtick": _PAPER_S, "showgrid": True, "gridcolor": "var(--paper)"}
        figure_layout["xaxis"] |= {"gridcolor": "var(--paper-strong)", "minor": minor}
    return {"data": data, "layout": figure_layout}


def _voltage_scale(values_mv: np.ndarray, on_paper: bool) -> Figure:
    """Whole squares, and at least two, so that noise on a flat lead is not blown up into a signal."""
    low_mv = np.floor(values_mv.min(initial=-_PAPER_MV) / _PAPER_MV) * _PAPER_MV
    high_mv = np.ceil(values_mv.max(initial=_PAPER_MV) / _PAPER_MV) * _PAPER_MV
    scale: Figure = {"range": [float(low_mv) - 0.02, float(high_mv) + 0.02]}
    if on_paper and high_mv - low_mv <= 8:
        minor = {"dtick": _PAPER_MV, "showgrid": True, "gridcolor": "var(--paper)"}
        scale |= {"dtick": 1, "gridcolor": "var(--paper)", "minor": minor}
    return scale


def _beat_marks(result: Result, start_s: float, end_s: float) -> Figure:
    first, last = np.searchsorted(result.beats.time_s, (start_s, end_s))
    shown = slice(first, last if last - first <= _MAX_MARKED_BEATS else first)
    rr_ms = numbers(result.beats.rr_s[shown] * 1000, 0)
    return {
        "name": "Beats",
        "x": numbers(result.beats.time_s[shown], 3),
        "y": [0] * len(rr_ms),
        "yaxis": "y2",
        "mode": "markers+text" if len(rr_ms) <= 24 else "markers",
        "marker": {"symbol": "triangle-down", "size": 8, "color": "var(--accent)"},
        "text": ["" if value is None else f"{value:.0f}" for value in rr_ms],
        "textposition": "middle left",
        "textfont": {"size": 10},
        "hovertext": ["Beat" if value is None else f"{value:.0f} ms since the last beat" for value in rr_ms],
        "hoverinfo": "text",
    }
