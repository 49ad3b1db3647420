"""The report's small charts. One is drawn only where the recording has something to put in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis._types import Floats
from analysis.result import Result
from webapp.reports import patterns
from webapp.reports.clock import DAY_S, HOUR_S, Clock
from webapp.reports.figures import poincare
from webapp.reports.figures._common import Figure, axis, layout, numbers

_HOURLY_FROM_S, _TIME_OF_DAY_FROM_S, _DAILY_FROM_S = 2 * HOUR_S, 36 * HOUR_S, 36 * HOUR_S
_DURATION_EDGES_S = (0, 60, 360, HOUR_S, 6 * HOUR_S, DAY_S, np.inf)
_DURATION_NAMES = ("Under 1 min", "1–6 min", "6–60 min", "1–6 h", "6–24 h", "Over 24 h")
_RATE_EDGES_BPM = np.arange(20, 250, 10)
_MOST_HATCHED_BARS = 72
_FEWEST_RATES, _FEWEST_EPISODES = 30, 2


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    note: str
    figure: Figure
    is_timed: bool = False
    """Whether its x axis is the recording's time."""


def charts(result: Result, clock: Clock, intervals_s: dict[str, Floats]) -> list[Chart]:
    names = {"af": "AF" if result.source.kind == "ecg" else "Suggestive of AF", "flutter": "Flutter"}
    found = [
        *_burden(result, clock, names),
        _durations(result, names),
        _rates(intervals_s, names),
        _ectopy(result, clock),
    ]
    if figure := poincare.figure(result):
        note = "Each interval against the next. Sinus rhythm hugs the diagonal; AF fans out."
        found.append(Chart("poincare", "Poincaré plot", note, figure))
    return sorted(filter(None, found), key=lambda chart: not chart.is_timed)


def _burden(result: Result, clock: Clock, names: dict[str, str]) -> list[Chart]:
    duration_s = result.source.duration_s
    if duration_s < _HOURLY_FROM_S or not (result.af_burden_pct or result.flutter_burden_pct):
        return []
    edges_s = clock.hour_edges_s(duration_s)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    analysable_s = patterns.readable_s(result, edges_s)
    own_s = {rhythm: patterns.readable_s(result, edges_s, rhythm) for rhythm in ("af", "flutter")}

    def bars(x: list[Any], groups: np.ndarray, **style: Any) -> list[Figure]:
        totals_s = np.bincount(groups, analysable_s, len(x))
        is_read = totals_s >= 1
        shares = [
            (names[rhythm], rhythm, 100 * np.bincount(groups, each_s, len(x)) / np.maximum(totals_s, 1))
            for rhythm, each_s in own_s.items()
            if each_s.any()
        ]
        data = [_bar(name, token, x, np.where(is_read, y, np.nan), "%", **style) for name, token, y in shares]
        if not is_read.all():
            # Left blank, it would read as no AF.
            unread = _bar("Unreadable", "unreadable", x, np.where(is_read, np.nan, 100), "%", **style)
            data.append(unread | {"opacity": 0.3})
        return data

    title, note = "Burden (%)", "The share of analysable time."
    hourly = _figure(bars(numbers(middles_s, 0), np.arange(len(middles_s)), width=_widths(edges_s)), title)
    hourly["layout"]["xaxis"] = axis(range=[0, duration_s], showgrid=False, ticklabelstandoff=5)
    hourly["layout"]["yaxis"]["range"] = [0, 100]
    found = [Chart("hourly", "Burden by hour", f"{note} Click an hour to see it.", hourly, is_timed=True)]
    days, hours = np.divmod((clock.wall_s(middles_s) // HOUR_S).astype(int), 24)
    if duration_s >= _DAILY_FROM_S:
        daily = bars([clock.day_name(day) for day in range(days.max() + 1)], days)
        found.append(Chart("daily", "Burden by day", note, _figure(daily, title)))
    if duration_s >= _TIME_OF_DAY_FROM_S and clock.is_known:
        figure = _figure(bars([f"{hour:02d}:00" for hour in range(24)], hours), title, dtick=4)
        found.append(Chart("time-of-day", "Burden by time of day", "All days together.", figure))
    return found


def _durations(result: Result, names: dict[str, str]) -> Chart | None:
    episodes = [run for run in result.episodes if not run.brief]
    if len(episodes) < _FEWEST_EPISODES:
        return None
    n_bins = max(3, int(np.searchsorted(_DURATION_EDGES_S, max(run.duration_s for run in episodes), "right")))
    bins, edges_s = list(_DURATION_NAMES[:n_bins]), _DURATION_EDGES_S[: n_bins + 1]
    data = [
        _bar(name, rhythm, bins, np.histogram(lengths_s, edges_s)[0], "")
        for rhythm, name in names.items()
        if (lengths_s := [run.duration_s for run in episodes if run.rhythm == rhythm])
    ]
    figure = _figure(data, "Episodes")
    if len(episodes) <= 8:
        figure["layout"]["yaxis"]["dtick"] = 1
    return Chart("durations", "Episode durations", "Brief runs are left out.", figure)


def _rates(intervals_s: dict[str, Floats], names: dict[str, str]) -> Chart | None:
    if max(len(intervals_s[rhythm]) for rhythm in names) < _FEWEST_RATES:
        return None
    data = []
    for group, name in (names | {"outside": "Outside episodes"}).items():
        if len(rr_s := intervals_s[group]) >= _FEWEST_RATES:
            rates_bpm = np.clip(60 / rr_s, _RATE_EDGES_BPM[0], _RATE_EDGES_BPM[-1])
            shares_pct = 100 * np.histogram(rates_bpm, _RATE_EDGES_BPM)[0] / len(rr_s)
            token = group if group in names else "no-af"
            data.append(_bar(name, token, (_RATE_EDGES_BPM[:-1] + 5).tolist(), shares_pct, "%"))
    figure = _figure(data, "Beats (%)", type="linear", title={"text": "Rate (bpm)"})
    figure["layout"]["barmode"] = "group"
    return Chart("rates", "Rate distribution", "Beat by beat, as a share of each rhythm’s beats.", figure)


def _ectopy(result: Result, clock: Clock) -> Chart | None:
    beats, duration_s = result.beats, result.source.duration_s
    if duration_s < _HOURLY_FROM_S or beats.classes is None:
        return None
    edges_s = clock.hour_edges_s(duration_s)
    middles_s = numbers((edges_s[:-1] + edges_s[1:]) / 2, 0)
    data = [
        _bar(name, name.lower(), middles_s, np.histogram(own_s, edges_s)[0], "", width=_widths(edges_s))
        for name, letter in (("Supraventricular", b"S"), ("Ventricular", b"V"))
        if len(own_s := beats.time_s[beats.classes == letter])
    ]
    if not data:
        return None
    # Hatched where there is room, as these two colours are close for some readers.
    if len(data) > 1 and len(middles_s) <= _MOST_HATCHED_BARS:
        data[-1]["marker"]["pattern"] = {"shape": "/"}
    figure = _figure(data, "Beats", type="linear", range=[0, duration_s])
    return Chart("ectopy", "Extra beats by hour", "Click an hour to see it.", figure, is_timed=True)


def _widths(edges_s: Floats) -> list[float | None]:
    return numbers(0.9 * np.diff(edges_s), 0)


def _bar(name: str, token: str, x: list[Any], y: np.ndarray, unit: str, **style: Any) -> Figure:
    where = "%{customdata}" if "width" in style else "%{x}"
    return {
        "type": "bar",
        "name": name,
        "x": x,
        "y": numbers(y, 2),
        "marker": {"color": f"var(--{token})", "line": {"width": 0}},
        "hovertemplate": f"{name}, {where}: %{{y}}{unit}<extra></extra>",
        **style,
    }


def _figure(data: list[Figure], y_title: str, **x_axis: Any) -> Figure:
    return {
        "data": data,
        "layout": layout(
            0,
            1,
            250,
            margin={"l": 56, "r": 16, "t": 28, "b": 28},
            barmode="stack",
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            xaxis=axis(
                **{"type": "category", "showgrid": False, "automargin": True, "ticklabelstandoff": 5} | x_axis
            ),
            yaxis=axis(title={"text": y_title}, rangemode="tozero"),
        ),
    }
