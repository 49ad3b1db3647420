"""The whole recording: a lane of rhythms, for PPG one of the SVM's classes, and the heart rate."""

import numpy as np

from analysis.result import Indexes, Result
from webapp.reports.figures._common import (
    Figure,
    Stretches,
    axis,
    band,
    layout,
    merged,
    numbers,
    rhythm_bands,
    thinned,
)
from webapp.reports.indexes import SVM_CLASSES

_MAX_POINTS = 2000
_N_BINS = 600
_RANGE_PERCENTILES = (5, 95)
_CLASS_TOKENS = {"sinus": "no-af", "other": "other-class", "af": "af"}


def figure(result: Result, machine: Result | None = None) -> Figure:
    """``machine`` is the answer before a reviewer's edits, which gets a lane of its own."""
    duration_s = max(result.source.duration_s, 1.0)
    data = rhythm_bands(result, 0, duration_s, "y2")
    labels = {"yaxis2": "Reviewed" if machine else "Rhythm"}
    if machine:
        named = {trace["name"] for trace in data}
        before = rhythm_bands(machine, 0, duration_s, "y4")
        data += [trace | {"showlegend": trace["name"] not in named} for trace in before]
        labels["yaxis4"] = "Machine"
    if result.indexes and (classes := _class_bands(result.indexes, duration_s)):
        data += classes
        labels["yaxis3"] = "SVM"
    lanes = {name: _lane(label, 0.88 - 0.15 * row) for row, (name, label) in enumerate(labels.items())}
    return {
        "data": [*data, *heart_rate(result, duration_s)],
        "layout": layout(
            0,
            duration_s,
            190 + 30 * len(lanes),
            margin={"l": 72, "r": 28, "t": 30, "b": 28},
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            yaxis=axis(
                domain=[0, 0.97 - 0.15 * len(lanes)], title={"text": "Rate (bpm)"}, rangemode="tozero"
            ),
            **lanes,
        ),
    }


def heart_rate(result: Result, duration_s: float) -> list[Figure]:
    """The rate and then, where beats are too many to draw, its spread."""
    time_s, rate_bpm = result.beats.time_s, 60 / np.where(result.beats.rr_s > 0, result.beats.rr_s, np.nan)
    if len(time_s) <= _MAX_POINTS:
        return _each_beat(time_s, rate_bpm)
    return _binned(time_s, rate_bpm, duration_s)


def _lane(label: str, bottom: float) -> Figure:
    domain = [bottom, bottom + 0.12]
    return axis(domain=domain, range=[0, 1], tickvals=[0.5], ticktext=[f"{label} "], showgrid=False)


def _class_bands(indexes: Indexes, duration_s: float) -> list[Figure]:
    bands = []
    for name, token in _CLASS_TOKENS.items():
        if own := [window for window, found in enumerate(indexes.classes) if found == name]:
            spans_s = merged(list(zip(indexes.start_s[own], indexes.end_s[own], strict=True)), gap_s=1.0)
            group = Stretches(f"SVM: {SVM_CLASSES[name]}", token, thinned(spans_s, duration_s))
            bands.append(band(group, "y3"))
    return bands


def _each_beat(time_s: np.ndarray, rate_bpm: np.ndarray) -> list[Figure]:
    marker = {"color": "var(--trace)", "size": 6 if len(time_s) < 200 else 3}
    return [_rate(time_s, rate_bpm, name="Each beat", mode="markers", marker=marker)]


def _binned(time_s: np.ndarray, rate_bpm: np.ndarray, duration_s: float) -> list[Figure]:
    # At least some ten beats to a bin, or the range would say nothing.
    edges_s = np.linspace(0, duration_s, min(_N_BINS, len(time_s) // 10) + 1)
    rows = []
    for rates_bpm in np.split(rate_bpm, np.searchsorted(time_s, edges_s[1:-1])):
        known = rates_bpm[np.isfinite(rates_bpm)]
        # Beats over time, not the mean of rates, which short intervals would inflate.
        rows.append(
            (1 / np.mean(1 / known), *np.percentile(known, _RANGE_PERCENTILES))
            if len(known)
            else (np.nan,) * 3
        )
    mean_bpm, low_bpm, high_bpm = np.transpose(rows)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    spread = {
        "type": "bar",
        "name": "5th to 95th percentile",
        "x": numbers(middles_s, 1),
        "base": numbers(low_bpm, 0),
        "y": numbers(high_bpm - low_bpm, 0),
        "width": float(edges_s[1]),
        "marker": {"color": "var(--spread)", "line": {"width": 0}},
        "hoverinfo": "skip",
    }
    line = {"color": "var(--trace)", "width": 1.3}
    return [_rate(middles_s, mean_bpm, name="Mean heart rate", mode="lines", line=line), spread]


def _rate(time_s: np.ndarray, rate_bpm: np.ndarray, **style: object) -> Figure:
    hover = "%{y} bpm at %{customdata}<extra></extra>"
    return {"x": numbers(time_s, 1), "y": numbers(rate_bpm, 0), "hovertemplate": hover, **style}
