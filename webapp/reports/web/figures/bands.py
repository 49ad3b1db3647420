"""Stretches of time as coloured bands, such as the lane that shows the rhythm."""

import math

import numpy as np

from analysis.result import Result
from webapp.reports.content import lanes
from webapp.reports.content.lanes import Stretches
from webapp.reports.web.figures.common import Figure, css, numbers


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
    if columns := lanes.columns(groups, *ground.spans_s[0]):
        return [band(ground, yaxis), *(_filled(layer, yaxis) for layer in columns)]
    return [band(group, yaxis) for group in (ground, *groups)]


def _filled(layer: lanes.ColumnLayer, yaxis: str) -> Figure:
    return {
        "name": layer.label,
        "x0": float(layer.edges_s[0]),
        "dx": float(layer.edges_s[1] - layer.edges_s[0]),
        "y": numbers(np.append(layer.tops, layer.tops[-1]), 2),
        "yaxis": yaxis,
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": css(layer.colour),
        "line": {"color": css(layer.colour), "width": 0, "shape": "hv"},
        "hoverinfo": "skip",
    }
