"""A window of beat-to-beat intervals, for a recording with no waveform."""

import numpy as np

from analysis.result import Result
from webapp.reports.web.figures.bands import rhythm_lane
from webapp.reports.web.figures.common import Figure, axis, layout, numbers

_MAX_POINTS = 5000


def figure(result: Result, start_s: float, end_s: float) -> Figure:
    first, last = np.searchsorted(result.beats.time_s, (start_s, end_s))
    shown = slice(first, last + 1, (last - first) // _MAX_POINTS + 1)
    points = {
        "name": "Intervals",
        "x": numbers(result.beats.time_s[shown], 3),
        "y": numbers(result.beats.rr_s[shown] * 1000, 0),
        "mode": "lines+markers" if last - first <= 600 else "markers",
        "line": {"color": "var(--spread)", "width": 1},
        "marker": {"color": "var(--trace)", "size": 4},
        "hovertemplate": "%{y} ms at %{customdata}<extra></extra>",
    }
    return {
        "data": [*rhythm_lane(result, start_s, end_s, "y2"), points],
        "layout": layout(
            start_s,
            end_s,
            280,
            dragmode="pan",
            yaxis=axis(domain=[0, 0.92], title={"text": "Interval (ms)"}, rangemode="tozero"),
            yaxis2=axis(domain=[0.95, 1], range=[0, 1], visible=False),
        ),
    }
