"""The Lorenz plot: each change of interval against the change before it."""

import math

import numpy as np

from analysis.result import Result
from webapp.reports.figures._common import Figure, axis, ground, layout, numbers, runs_by_rhythm

MAX_POINTS = 1500
"""For each rhythm, so that a short episode in two weeks is still seen."""
# As in analysis.indexes.lorenz, which would load numba into the web process.
_MASKS_MS = {"ecg": 80, "rr": 80, "ppg": 140}
_FEWEST_POINTS = 3
_STEP_MS, _LEAST_REACH_MS = 200, 400
_SHOWN_PERCENTILE = 99


def figure(result: Result) -> Figure | None:
    """None where too few intervals follow one another."""
    changes_ms = 1000 * np.diff(result.beats.rr_s)
    points_ms = np.column_stack([changes_ms[:-1], changes_ms[1:]])
    is_left = np.isfinite(points_ms).all(axis=1)
    if is_left.sum() < _FEWEST_POINTS:
        return None
    # A point spans three intervals, and takes the rhythm of the middle one.
    time_s = (result.beats.time_s[:-2] + result.beats.time_s[1:-1]) / 2
    groups = []
    for label, token, runs in runs_by_rhythm(result):
        is_inside = np.zeros(len(time_s), bool)
        for run in runs:
            is_inside[slice(*np.searchsorted(time_s, (run.start_s, run.end_s)))] = True
        groups.append((label, token, _sample(points_ms[is_inside & is_left])))
        is_left &= ~is_inside
    label, token = ground(result)
    groups.insert(0, (label, "control" if token == "line" else token, _sample(points_ms[is_left])))
    groups = [group for group in groups if len(group[2])]

    widest_ms = max(np.percentile(np.abs(shown_ms), _SHOWN_PERCENTILE) for *_, shown_ms in groups)
    reach_ms = max(_LEAST_REACH_MS, _STEP_MS * math.ceil(1.05 * widest_ms / _STEP_MS))
    scale = {"range": [-reach_ms, reach_ms], "constrain": "domain", "nticks": 7}
    return {
        "data": [*(_cloud(*group) for group in groups), _mask(_MASKS_MS[result.source.kind])],
        "layout": layout(
            0,
            1,
            400,
            margin={"l": 56, "r": 12, "t": 30, "b": 44},
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            xaxis=axis(title={"text": "δRR(i−1) (ms)", "standoff": 6}, **scale),
            yaxis=axis(title={"text": "δRR(i) (ms)", "standoff": 6}, scaleanchor="x", **scale),
        ),
    }


def _sample(points_ms: np.ndarray) -> np.ndarray:
    """At random, since every n-th point of bigeminy would show one of its two clusters only."""
    if len(points_ms) <= MAX_POINTS:
        return points_ms
    return points_ms[np.random.default_rng(0).choice(len(points_ms), MAX_POINTS, replace=False)]


def _cloud(label: str, token: str, points_ms: np.ndarray) -> Figure:
    return {
        "name": label,
        "x": numbers(points_ms[:, 0], 0),
        "y": numbers(points_ms[:, 1], 0),
        "mode": "markers",
        "marker": {"color": f"var(--{token})", "size": 7 if len(points_ms) < 100 else 4, "opacity": 0.75},
        "hovertemplate": "%{x} ms, then %{y} ms<extra></extra>",
    }


def _mask(radius_ms: int) -> Figure:
    angles = np.linspace(0, 2 * np.pi, 49)
    return {
        "name": f"{radius_ms} ms mask",
        "x": numbers(radius_ms * np.cos(angles), 1),
        "y": numbers(radius_ms * np.sin(angles), 1),
        "mode": "lines",
        "line": {"color": "var(--ink)", "width": 1.2},
        "hoverinfo": "skip",
    }
