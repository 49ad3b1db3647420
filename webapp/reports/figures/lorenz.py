"""The Lorenz plot: each change of interval against the change before it."""

import math

import numpy as np

from analysis.result import Result
from webapp.reports.figures._clouds import cloud, clouds
from webapp.reports.figures._common import Figure, axis, layout, numbers

# As in analysis.indexes.lorenz, which would load numba into the web process.
_MASKS_MS = {"ecg": 80, "rr": 80, "ppg": 140}
_FEWEST_POINTS = 3
_STEP_MS, _LEAST_REACH_MS = 200, 400
_SHOWN_PERCENTILE = 99


def figure(result: Result) -> Figure | None:
    """None where too few intervals follow one another."""
    changes_ms = 1000 * np.diff(result.beats.rr_s)
    points_ms = np.column_stack([changes_ms[:-1], changes_ms[1:]])
    # A point spans three intervals, and takes the rhythm of the middle one.
    time_s = (result.beats.time_s[:-2] + result.beats.time_s[1:-1]) / 2
    groups = clouds(result, points_ms, time_s)
    if sum(len(shown_ms) for *_, shown_ms in groups) < _FEWEST_POINTS:
        return None
    widest_ms = max(np.percentile(np.abs(shown_ms), _SHOWN_PERCENTILE) for *_, shown_ms in groups)
    reach_ms = max(_LEAST_REACH_MS, _STEP_MS * math.ceil(1.05 * widest_ms / _STEP_MS))
    scale = {"range": [-reach_ms, reach_ms], "constrain": "domain", "nticks": 7}
    return {
        "data": [*(cloud(*group) for group in groups), _mask(_MASKS_MS[result.source.kind])],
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
