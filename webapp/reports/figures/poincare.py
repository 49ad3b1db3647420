"""The Poincaré plot: each interval against the next."""

import numpy as np

from analysis.result import Result
from webapp.reports.figures._clouds import cloud, clouds
from webapp.reports.figures._common import Figure, axis, layout

_FEWEST_POINTS = 30


def figure(result: Result) -> Figure | None:
    rr_ms = 1000 * result.beats.rr_s
    groups = clouds(result, np.column_stack([rr_ms[:-1], rr_ms[1:]]), result.beats.time_s[:-1])
    if sum(len(points_ms) for *_, points_ms in groups) < _FEWEST_POINTS:
        return None
    reach_ms = 1.15 * max(float(np.percentile(points_ms, 99.5)) for *_, points_ms in groups)
    scale = {"range": [200, max(1200, round(reach_ms))], "constrain": "domain", "nticks": 5}
    return {
        "data": [cloud(*group) for group in groups],
        "layout": layout(
            0,
            1,
            250,
            margin={"l": 56, "r": 12, "t": 8, "b": 44},
            showlegend=True,
            legend={"itemsizing": "constant"},
            xaxis=axis(title={"text": "Interval (ms)", "standoff": 6}, **scale),
            yaxis=axis(title={"text": "Next interval (ms)", "standoff": 6}, scaleanchor="x", **scale),
        ),
    }
