"""The numbers of the report's bar charts. One is left out where there is nothing to put in it."""

from dataclasses import dataclass, replace

import numpy as np

from webapp.reports.content import intervals, lanes
from webapp.reports.content.clock import DAY_S, HOUR_S
from webapp.reports.content.report import Report
from webapp.wording.rhythms import BEAT_CLASSES, rhythm_label

_HOURLY_FROM_S = 2 * HOUR_S
_DAILY_FROM_S = 36 * HOUR_S
_FEWEST_EPISODES = 2
_FEWEST_RATES = 30
# Each bin of episode durations by its name, with its upper limit.
_DURATION_BINS_S = {
    "Under 1 min": 60,
    "1–6 min": 360,
    "6–60 min": HOUR_S,
    "1–6 h": 6 * HOUR_S,
    "6–24 h": DAY_S,
    "Over 24 h": np.inf,
}
_FEWEST_DURATION_BINS = 3
_RATE_EDGES_BPM = np.arange(20.0, 250, 10)


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    colour: str
    values: np.ndarray
    """One for each bar, and NaN where there is none."""


@dataclass(frozen=True, eq=False)
class BarChart:
    """Its bars have either ``categories`` or ``edges``."""

    name: str
    title: str
    note: str
    y_title: str
    unit: str
    """Written after each value: ``%``, or nothing for a count."""
    series: list[Series]
    categories: tuple[str, ...] = ()
    edges: np.ndarray | None = None
    x_title: str = ""
    is_timed: bool = False
    """Whether the edges are seconds from the start of the recording."""
    is_stacked: bool = True
    y_top: float | None = None
    """Where the scale must end, if not at the highest bar."""


def bar_charts(report: Report) -> list[BarChart]:
    """Those over time first."""
    if report.is_strip:
        return []
    charts = [*_burdens(report), _durations(report), _rates(report), _ectopy(report)]
    return sorted(filter(None, charts), key=lambda chart: not chart.is_timed)


def _burdens(report: Report) -> list[BarChart]:
    result = report.result
    clock = report.clock
    if clock.duration_s < _HOURLY_FROM_S or not (result.af_burden_pct or result.flutter_burden_pct):
        return []
    edges_s = clock.hour_edges_s()
    analysable_s = lanes.analysable_s(result, edges_s)
    in_rhythm_s = {rhythm: lanes.analysable_s(result, edges_s, rhythm) for rhythm in lanes.RHYTHMS}

    def chart(name: str, title: str, bar_of_hour: np.ndarray, n_bars: int) -> BarChart:
        """Adds each hour of the recording to the bar that it belongs to."""
        totals_s = np.bincount(bar_of_hour, analysable_s, n_bars)
        is_read = totals_s >= 1
        series = []
        for rhythm, own_s in in_rhythm_s.items():
            if own_s.any():
                shares_pct = 100 * np.bincount(bar_of_hour, own_s, n_bars) / np.maximum(totals_s, 1)
                label = rhythm_label(report.kind, rhythm)
                series.append(Series(label, rhythm, np.where(is_read, shares_pct, np.nan)))
        if not is_read.all():
            # A bar that was left blank would read as free of AF.
            series.append(Series("Unreadable", "unreadable", np.where(is_read, np.nan, 100)))
        return BarChart(name, title, "The share of analysable time.", "Burden (%)", "%", series)

    n_hours = len(edges_s) - 1
    hourly = chart("hourly", "Burden by hour", np.arange(n_hours), n_hours)
    charts = [replace(hourly, edges=edges_s, is_timed=True, y_top=100)]
    if clock.duration_s < _DAILY_FROM_S:
        return charts
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    days, hours = np.divmod((clock.wall_s(middles_s) // HOUR_S).astype(int), 24)
    day_names = tuple(clock.day_name(day) for day in range(days.max() + 1))
    charts.append(replace(chart("daily", "Burden by day", days, len(day_names)), categories=day_names))
    if clock.is_known:
        by_time = chart("time-of-day", "Burden by time of day", hours, 24)
        hour_names = tuple(f"{hour:02d}:00" for hour in range(24))
        charts.append(replace(by_time, note="All days together.", categories=hour_names))
    return charts


def _durations(report: Report) -> BarChart | None:
    if len(report.episodes) < _FEWEST_EPISODES:
        return None
    edges_s = [0, *_DURATION_BINS_S.values()]
    longest_s = max(run.duration_s for run in report.episodes)
    n_bins = max(_FEWEST_DURATION_BINS, int(np.searchsorted(edges_s, longest_s, "right")))
    series = []
    for rhythm in lanes.RHYTHMS:
        if lengths_s := [run.duration_s for run in report.episodes if run.rhythm == rhythm]:
            counts, _ = np.histogram(lengths_s, edges_s[: n_bins + 1])
            series.append(Series(rhythm_label(report.kind, rhythm), rhythm, counts))
    categories = tuple(_DURATION_BINS_S)[:n_bins]
    note = "Brief runs are left out."
    return BarChart("durations", "Episode durations", note, "Episodes", "", series, categories)


def _rates(report: Report) -> BarChart | None:
    series = []
    for rhythm, rr_s in intervals.by_rhythm(report.result).items():
        if len(rr_s) >= _FEWEST_RATES:
            rates_bpm = np.clip(60 / rr_s, _RATE_EDGES_BPM[0], _RATE_EDGES_BPM[-1])
            shares_pct = 100 * np.histogram(rates_bpm, _RATE_EDGES_BPM)[0] / len(rr_s)
            if rhythm == "outside":
                series.append(Series("Outside episodes", "no-af", shares_pct))
            else:
                series.append(Series(rhythm_label(report.kind, rhythm), rhythm, shares_pct))
    if not any(each.colour in lanes.RHYTHMS for each in series):
        return None
    return BarChart(
        name="rates",
        title="Rate distribution",
        note="Beat by beat, as a share of each rhythm’s beats.",
        y_title="Beats (%)",
        unit="%",
        series=series,
        edges=_RATE_EDGES_BPM,
        x_title="Rate (bpm)",
        is_stacked=False,
    )


def _ectopy(report: Report) -> BarChart | None:
    beats = report.result.beats
    if report.clock.duration_s < _HOURLY_FROM_S or beats.classes is None:
        return None
    edges_s = report.clock.hour_edges_s()
    series = []
    for letter in "SV":
        if len(own_s := beats.time_s[beats.classes == letter.encode()]):
            label = BEAT_CLASSES[letter]
            series.append(Series(label, label.lower(), np.histogram(own_s, edges_s)[0]))
    if not series:
        return None
    note = "The number of beats."
    return BarChart("ectopy", "Extra beats by hour", note, "Beats", "", series, edges=edges_s, is_timed=True)
