"""Two analyses of one recording on one time axis: rhythm, heart rate and atrial frequency."""

from collections.abc import Sequence

from analysis.result import Result
from webapp.reports.web.figures import frequency_track, timeline
from webapp.reports.web.figures.bands import rhythm_lane
from webapp.reports.web.figures.common import Figure, axis, layout, plain

_COLOURS = ("var(--first)", "var(--second)")
# The first lies under the second, and is wider so that it shows where they agree.
_WIDTHS_PX = (2.6, 1.2)
_LANE_PX = 24
_ROW_PX = 170
_GAP_PX = 8
_MARGINS_PX = 58


def figure(labels: Sequence[str], results: Sequence[Result]) -> Figure:
    duration_s = max(1.0, *(result.source.duration_s for result in results))
    has_track = any(result.atrial and len(result.atrial.track_hz) for result in results)
    lanes = []
    lines = []
    for side, (label, result) in enumerate(zip(labels, results, strict=True)):
        lanes += rhythm_lane(result, 0, duration_s, f"y{side + 2}")
        colour = _COLOURS[side]
        width_px = _WIDTHS_PX[side]
        style = {
            "name": plain(label),
            "line": {"color": colour, "width": width_px},
            "marker": {"color": colour, "size": 2 * width_px},
        }
        lines.append(timeline.heart_rate(result, duration_s)[0] | style)
        if has_track and result.atrial:
            track = frequency_track.line(result.atrial, 0, duration_s, colour) | style
            lines.append(track | {"yaxis": "y4", "marker": {"color": colour, "size": width_px + 1}})
    data = [*lanes, *lines]
    named = set()
    for trace in data:
        trace["showlegend"] = trace["name"] not in named
        named.add(trace["name"])

    rows = {
        f"yaxis{side + 2}": axis(range=[0, 1], tickvals=[0.5], ticktext=[f"{plain(label)} "], showgrid=False)
        for side, label in enumerate(labels)
    }
    rows["yaxis"] = axis(title={"text": "Heart rate (bpm)"}, rangemode="tozero")
    if has_track:
        rows["yaxis4"] = axis(title={"text": "Atrial frequency (Hz)"})
    plot_px = _stack(list(rows.values()), n_lanes=len(labels))
    return {
        "data": data,
        "layout": layout(
            0,
            duration_s,
            plot_px + _MARGINS_PX,
            margin={"l": 80, "r": 28, "t": 30, "b": 28},
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
            **rows,
        ),
    }


def _stack(axes: list[Figure], n_lanes: int) -> int:
    """Gives each axis its domain, from the top down, and returns their height in pixels."""
    heights_px = [_LANE_PX] * n_lanes + [_ROW_PX] * (len(axes) - n_lanes)
    plot_px = sum(heights_px)
    top_px = plot_px
    for each, height_px in zip(axes, heights_px, strict=True):
        gap_px = _GAP_PX if height_px == _LANE_PX else 2 * _GAP_PX
        each["domain"] = [(top_px - height_px) / plot_px, (top_px - gap_px) / plot_px]
        top_px -= height_px
    return plot_px
