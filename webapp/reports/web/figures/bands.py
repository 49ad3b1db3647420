"""Stretches of time as coloured bands, such as the lane that shows the rhythm."""

import math

import numpy as np

from analysis.result import Result
from analysis.spans import covered_s
from webapp.reports.content import lanes
from webapp.reports.content.lanes import Stretches
from webapp.reports.web.figures.common import Figure, css, numbers

# With more stretches than this, their outlines alone would fill a lane.
_CROWDED_ABOVE = 300
_N_COLUMNS = 500
_LEAST_EPISODE_HEIGHT = 0.12


def band(group: Stretches, yaxis: str) -> Figure:
    """Rectangles from 0 to 1 as one trace. The outline keeps the shortest of them visible."""
    corners_s = [(left, left, right, right, left, math.nan) for left, right in group.spans_s]
    return {
        "name": group.label,
        "x": numbers(np.ravel(corners_s), 2),
        "y": [0, 1, 1, 0, 0, None] * len(corners_s),
        "yaxis": yaxis,
        "mode": "lines",
        "fill": "toself",
        "fillcolor": css(group.colour),
        "line": {"color": css(group.colour), "width": 0.5},
        "hoveron": "fills",
        "hoverinfo": "text",
        "text": group.label,
    }


def rhythm_lane(result: Result, start_s: float, end_s: float, yaxis: str) -> list[Figure]:
    """Every stretch in the window, over a ground for the rest of the recording."""
    ground = lanes.ground(result, start_s, end_s)
    groups = lanes.stretches(result, start_s, end_s)
    if sum(len(group.spans_s) for group in groups) > _CROWDED_ABOVE:
        return [band(ground, yaxis), *_columns(groups, *ground.spans_s[0], yaxis)]
    return [band(group, yaxis) for group in (ground, *groups)]


def _columns(groups: list[Stretches], start_s: float, end_s: float, yaxis: str) -> list[Figure]:
    """Narrow columns, each stacked by its share of every rhythm. No episode is too short to show."""
    edges_s, step_s = np.linspace(start_s, end_s, _N_COLUMNS + 1, retstep=True)
    episodes = [group for rhythm in lanes.RHYTHMS for group in groups if group.colour == rhythm]
    others = [group for group in groups if group.colour not in lanes.RHYTHMS]
    tops = np.zeros(_N_COLUMNS)
    traces = []
    for group in (*episodes, *others):
        shares = covered_s(np.array(group.spans_s), edges_s[:-1], edges_s[1:]) / step_s
        if group.colour in lanes.RHYTHMS:
            shares = np.where(shares > 1e-9, np.maximum(shares, _LEAST_EPISODE_HEIGHT), 0)
        tops = np.minimum(tops + shares, 1)
        traces.append(
            {
                "name": group.label,
                "x0": start_s,
                "dx": float(step_s),
                "y": numbers(np.append(tops, tops[-1]), 2),
                "yaxis": yaxis,
                "mode": "lines",
                "fill": "tozeroy",
                "fillcolor": css(group.colour),
                "line": {"color": css(group.colour), "width": 0, "shape": "hv"},
                "hoverinfo": "skip",
            }
        )
    # Each trace is filled down to zero, so the lowest must be drawn last.
    return traces[::-1]
