"""One patient's burden over time, as a Plotly figure.

Only a conclusive recording of five minutes or more has a burden. The others lie in rows below the axis.
"""

import html
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from django.urls import reverse

from webapp.recordings.models import Kind, Recording, StoredResult
from webapp.recordings.plot_theme import theme
from webapp.wording.quantities import duration, percent

# Name: colour token and marker. An open marker is a finding that no ECG has confirmed.
_SERIES = {
    "AF burden on ECG": ("af", "circle"),
    "Suggested by PPG or intervals": ("af", "diamond-open"),
    "Flutter burden on ECG": ("flutter", "square"),
    "AF on an ECG strip": ("af", "triangle-up"),
    "Strip suggestive of AF": ("af", "triangle-up-open"),
    "Flutter on an ECG strip": ("flutter", "triangle-up"),
    "Strip with no AF": ("no-af", "triangle-down"),
    "Inconclusive": ("unreadable", "x"),
}
_ROWS = ("Inconclusive", "Strip: no AF", "Strip: flutter", "Strip: AF found")
_BURDEN_HEIGHT_PX = 220
_ROW_HEIGHT_PX = 32
_MARGINS_PX = 90


def taken_at(recording: Recording) -> datetime:
    """When the recording began, or else when it was uploaded."""
    return (recording.latest_result and recording.latest_result.started_at) or recording.created_at


def has_start(recording: Recording) -> bool:
    return bool(recording.latest_result and recording.latest_result.started_at)


def days_since_first(recordings: Sequence[Recording], time_zone: str) -> dict[UUID, int]:
    """By recording, for a reader who may not see dates. The first is on day 0.

    Uploads count only if no file gives a start: an upload's date is shown, and would give the others away.
    """
    counted = [each for each in recordings if has_start(each)] or recordings
    dates = {each.pk: taken_at(each).astimezone(ZoneInfo(time_zone)).date() for each in counted}
    first = min(dates.values(), default=date.min)
    return {key: (day - first).days for key, day in dates.items()}


def figure(
    recordings: Sequence[Recording], time_zone: str, days: Mapping[UUID, int] | None = None
) -> dict[str, Any] | None:
    """The Plotly figure, or None until one of the recordings has a result. ``days`` replace the dates."""
    points = defaultdict(list)
    for recording in sorted(recordings, key=taken_at):
        if (result := recording.latest_result) and (not days or recording.pk in days):
            clock = taken_at(recording).astimezone(ZoneInfo(time_zone)).replace(tzinfo=None)
            place: Any = days[recording.pk] if days else clock
            verb = "Began" if result.started_at else "Uploaded"
            when = f"Day {place}" if days else f"{verb} {clock.day} {clock:%b %Y, %H:%M}"
            url = reverse("report", args=[recording.pk])
            for name, value in _marks(result):
                points[name].append((place, value, _hover(recording, result, when, name, value), url))
    if not points:
        return None
    every = [point for series in points.values() for point in series]
    values = {value for _, value, *_ in every}
    return {
        "data": [_trace(name, points[name]) for name in _SERIES if name in points],
        "layout": _layout(
            [place for place, *_ in every], [row for row in _ROWS if row in values], bool(values - set(_ROWS))
        ),
    }


def _marks(result: StoredResult) -> list[tuple[str, float | str]]:
    is_ecg = result.kind == Kind.ECG
    if result.verdict == "inconclusive" or result.af_burden_pct is None:
        return [("Inconclusive", "Inconclusive")]
    if result.is_strip:
        if result.verdict == "af":
            return [("AF on an ECG strip" if is_ecg else "Strip suggestive of AF", "Strip: AF found")]
        if result.verdict == "flutter":
            return [("Flutter on an ECG strip", "Strip: flutter")]
        return [("Strip with no AF", "Strip: no AF")]
    af = ("AF burden on ECG" if is_ecg else "Suggested by PPG or intervals", result.af_burden_pct)
    return [af, ("Flutter burden on ECG", result.flutter_burden_pct)] if result.flutter_burden_pct else [af]


def _hover(recording: Recording, result: StoredResult, when: str, name: str, value: float | str) -> str:
    lines = (
        recording.title,
        when,
        name if isinstance(value, str) else f"{name}: {percent(value)}",
        f"{duration(result.analysable_s)} analysable, {'signed' if result.signed_at else 'not signed'}",
    )
    # Plotly reads tags in labels; a title must stay text.
    return "<br>".join(html.escape(line, quote=False) for line in lines)


def _trace(name: str, points: list[tuple[datetime | int, float | str, str, str]]) -> dict[str, Any]:
    places, values, texts, urls = zip(*points, strict=True)
    token, symbol = _SERIES[name]
    colour = f"var(--{token})"
    is_row = isinstance(values[0], str)
    return {
        "name": name,
        "x": [each if isinstance(each, int) else each.isoformat(timespec="seconds") for each in places],
        "y": list(values),
        "yaxis": "y2" if is_row else "y",
        # No line joins the marks, because nothing is known about the time between two recordings.
        "mode": "markers",
        "marker": {"color": colour, "symbol": symbol, "size": 12, "line": {"color": colour, "width": 2}},
        "cliponaxis": False,
        "hoverinfo": "text",
        "hovertext": list(texts),
        "customdata": list(urls),
    }


def _time_axis(first: Any, last: Any) -> dict[str, Any]:
    """From one date to another, or from one day's number to another."""
    if isinstance(first, int):
        margin_days = max((last - first) / 20, 0.5)
        ticks = {"tickprefix": "Day ", "tick0": 0, "dtick": (last - first) // 4 + 1}
        return {"type": "linear", "range": [first - margin_days, last + margin_days], **ticks}
    margin = max((last - first) / 20, timedelta(days=3))
    return {"type": "date", "range": [(first - margin).isoformat(), (last + margin).isoformat()]}


def _layout(places: list[Any], rows: list[str], has_burden: bool) -> dict[str, Any]:
    rows_px = _ROW_HEIGHT_PX * len(rows)
    plot_px = rows_px + _BURDEN_HEIGHT_PX * has_burden
    axis = {
        "gridcolor": "var(--grid)",
        "zeroline": False,
        "fixedrange": True,
        "automargin": True,
        "ticklabelstandoff": 6,
    }
    return {
        "height": plot_px + _MARGINS_PX,
        "margin": {"l": 64, "r": 28, "t": 40, "b": 40},
        **theme(),
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "y": 1.02,
            "yanchor": "bottom",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "xaxis": axis | _time_axis(min(places), max(places)) | {"anchor": "free", "position": 0},
        "yaxis": axis
        | {
            "visible": has_burden,
            "range": [-6, 106],
            "dtick": 25,
            "ticksuffix": "%",
            "domain": [(rows_px + 12) / plot_px if rows and has_burden else 0, 1],
        },
        "yaxis2": axis
        | {
            "visible": bool(rows),
            "type": "category",
            "categoryarray": rows,
            "range": [-0.5, max(len(rows), 1) - 0.5],
            "domain": [0, rows_px / plot_px or 1],
        },
    }
