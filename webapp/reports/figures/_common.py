"""What the figures share: layout, safe labels, and the stretches of each rhythm."""

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.result import Episode, Result
from analysis.spans import covered_s
from webapp.recordings.plot_theme import theme

Figure = dict[str, Any]

# Closer than this share of the figure's width, two stretches touch on any screen.
_INVISIBLE_GAP = 1 / 4000
_MERGE_ABOVE = 1000
# With more stretches than this, their outlines alone would fill a lane.
_CROWDED_ABOVE = 300
_N_COLUMNS, _LEAST_EPISODE_HEIGHT = 500, 0.12


@dataclass(frozen=True)
class Stretches:
    label: str
    token: str
    spans_s: list[tuple[float, float]]


def plain(text: str) -> str:
    """Plotly reads tags in labels; a channel's name must stay text."""
    return html.escape(text, quote=False)


def numbers(values: ArrayLike, digits: int) -> list[float | None]:
    """Short in JSON, with null, which breaks a line, for NaN."""
    rounded = np.round(np.asarray(values, np.float64), digits)
    listed: list[float | None] = rounded.tolist()
    for index in np.flatnonzero(~np.isfinite(rounded)).tolist():
        listed[index] = None
    return listed


def axis(**settings: Any) -> Figure:
    return {"gridcolor": "var(--grid)", "zeroline": False, "fixedrange": True, **settings}


def layout(start_s: float, end_s: float, height_px: int, **settings: Any) -> Figure:
    return {
        "height": height_px,
        "margin": {"l": 64, "r": 28, "t": 8, "b": 28},
        **theme(),
        "showlegend": False,
        "xaxis": axis(
            range=[start_s, end_s], fixedrange=False, anchor="free", position=0, ticklabelstandoff=7
        ),
        **settings,
    }


def runs_by_rhythm(result: Result) -> list[tuple[str, str, list[Episode]]]:
    """Each rhythm's label, colour token and runs."""
    runs = result.episodes
    af_label = "AF" if result.source.kind == "ecg" else "Suggestive of AF"
    return [
        ("Brief run", "brief", [run for run in runs if run.brief]),
        ("Flutter", "flutter", [run for run in runs if not run.brief and run.rhythm == "flutter"]),
        (af_label, "af", [run for run in runs if not run.brief and run.rhythm == "af"]),
    ]


def ground(result: Result) -> tuple[str, str]:
    """The label and colour token of readable time outside every run."""
    return ("Not classified", "line") if result.verdict == "inconclusive" else ("No AF", "no-af")


def stretches(result: Result, start_s: float, end_s: float) -> list[Stretches]:
    """What lies in the window, in drawing order. Unreadable time covers an episode that spans it."""
    groups: list[tuple[str, str, Any]] = [
        *runs_by_rhythm(result),
        ("Unreadable", "unreadable", [each for each in result.unreadable if each.cause != "motion"]),
        ("Motion", "motion", [each for each in result.unreadable if each.cause == "motion"]),
    ]
    found = []
    for label, token, items in groups:
        spans_s = [
            (max(item.start_s, start_s), min(item.end_s, end_s))
            for item in items
            if item.start_s < end_s and item.end_s > start_s
        ]
        if spans_s:
            found.append(Stretches(label, token, spans_s))
    return found


def thinned(spans_s: list[tuple[float, float]], width_s: float) -> list[tuple[float, float]]:
    """Of very many spans, joins those that would touch in a figure this wide."""
    return merged(spans_s, width_s * _INVISIBLE_GAP) if len(spans_s) > _MERGE_ABOVE else spans_s


def band(group: Stretches, yaxis: str) -> Figure:
    """Rectangles from 0 to 1 as one trace. The outline keeps the shortest of them visible."""
    corners_s = [(left, left, right, right, left, math.nan) for left, right in group.spans_s]
    colour = f"var(--{group.token})"
    return {
        "name": group.label,
        "x": numbers(np.ravel(corners_s), 2),
        "y": [0, 1, 1, 0, 0, None] * len(corners_s),
        "yaxis": yaxis,
        "mode": "lines",
        "fill": "toself",
        "fillcolor": colour,
        "line": {"color": colour, "width": 0.5},
        "hoveron": "fills",
        "hoverinfo": "text",
        "text": group.label,
    }


def rhythm_bands(result: Result, start_s: float, end_s: float, yaxis: str) -> list[Figure]:
    """The rhythm lane: every stretch, over a ground for the rest of the recording."""
    rest = Stretches(*ground(result), [(start_s, max(start_s, min(end_s, result.source.duration_s)))])
    groups = stretches(result, start_s, end_s)
    if sum(len(group.spans_s) for group in groups) > _CROWDED_ABOVE:
        return [band(rest, yaxis), *_columns(groups, *rest.spans_s[0], yaxis)]
    return [band(group, yaxis) for group in (rest, *groups)]


def _columns(groups: list[Stretches], start_s: float, end_s: float, yaxis: str) -> list[Figure]:
    """Narrow columns, each stacked by its share of every rhythm. No episode is too short to show."""
    edges_s, step_s = np.linspace(start_s, end_s, _N_COLUMNS + 1, retstep=True)
    lowest = [group for token in ("af", "flutter") for group in groups if group.token == token]
    tops, traces = np.zeros(_N_COLUMNS), []
    for group in (*lowest, *(group for group in groups if group not in lowest)):
        shares = covered_s(np.array(group.spans_s), edges_s[:-1], edges_s[1:]) / step_s
        if group in lowest:
            shares = np.where(shares > 1e-9, np.maximum(shares, _LEAST_EPISODE_HEIGHT), 0)
        tops = np.minimum(tops + shares, 1)
        colour = f"var(--{group.token})"
        traces.append(
            {
                "name": group.label,
                "x0": start_s,
                "dx": float(step_s),
                "y": numbers(np.append(tops, tops[-1]), 2),
                "yaxis": yaxis,
                "mode": "lines",
                "fill": "tozeroy",
                "fillcolor": colour,
                "line": {"color": colour, "width": 0, "shape": "hv"},
                "hoverinfo": "skip",
            }
        )
    # Each reaches down to zero, so the lowest is drawn last.
    return traces[::-1]


def merged(spans_s: list[tuple[float, float]], gap_s: float) -> list[tuple[float, float]]:
    joined = spans_s[:1]
    for left, right in spans_s[1:]:
        if left - joined[-1][1] < gap_s:
            joined[-1] = (joined[-1][0], right)
        else:
            joined.append((left, right))
    return joined
