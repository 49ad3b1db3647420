"""Scatter plots of intervals: a sample of points for each rhythm."""

import numpy as np

from analysis.result import Result
from analysis.spans import contains
from webapp.reports.figures._common import Figure, ground, numbers, runs_by_rhythm
from webapp.reports.patterns import spans_s

MAX_POINTS = 1500
"""For each rhythm, so that a short episode in two weeks is still seen."""


def clouds(result: Result, points_ms: np.ndarray, time_s: np.ndarray) -> list[tuple[str, str, np.ndarray]]:
    """The label, colour token and points of each rhythm that has any."""
    is_left = np.isfinite(points_ms).all(axis=1)
    groups = []
    for label, token, runs in runs_by_rhythm(result):
        is_inside = contains(spans_s(runs), time_s)
        groups.append((label, token, _sample(points_ms[is_inside & is_left])))
        is_left &= ~is_inside
    label, token = ground(result)
    groups.insert(0, (label, "control" if token == "line" else token, _sample(points_ms[is_left])))
    return [group for group in groups if len(group[2])]


def _sample(points_ms: np.ndarray) -> np.ndarray:
    """At random, since every n-th point of bigeminy would show one of its two clusters only."""
    if len(points_ms) <= MAX_POINTS:
        return points_ms
    return points_ms[np.random.default_rng(0).choice(len(points_ms), MAX_POINTS, replace=False)]


def cloud(label: str, token: str, points_ms: np.ndarray) -> Figure:
    return {
        "name": label,
        "x": numbers(points_ms[:, 0], 0),
        "y": numbers(points_ms[:, 1], 0),
        "mode": "markers",
        "marker": {"color": f"var(--{token})", "size": 7 if len(points_ms) < 100 else 4, "opacity": 0.75},
        "hovertemplate": "%{x} ms, then %{y} ms<extra></extra>",
    }
