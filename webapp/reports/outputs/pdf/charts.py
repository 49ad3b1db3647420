"""The charts. Each is left out where the recording is too short to fill it."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from analysis._types import Floats
from analysis.result import Rhythm
from webapp.reports.outputs import wording
from webapp.reports.outputs.pdf import axes, measures, times
from webapp.reports.outputs.pdf.axes import BOTTOM, LEFT, Axes, Ticks
from webapp.reports.outputs.pdf.style import (
    ACCENT,
    INK,
    LEAD_IN,
    RHYTHM_COLOURS,
    SECTION,
    WIDTH,
    Drawn,
    grid,
    text,
)
from webapp.reports.outputs.report import Report

_MAX_DOTS, _RATE_BINS, _MIN_INTERVALS, _MIN_EPISODES = 4000, 340, 100, 5
_MAX_RATE_BPM = 250
_FULL, _HALF = WIDTH - LEFT - 4 * mm, WIDTH / 2 - LEFT - 7 * mm
_SPREAD = HexColor("#b9c6d2")
_RHYTHMS: tuple[Rhythm, ...] = ("af", "flutter")
_DURATION_LIMITS_S = {"1 min": 60, "6 min": 360, "30 min": 1800, "1 h": 3600, "6 h": 21_600, "24 h": 86_400}

_Chart = list[Flowable]


def timeline(report: Report) -> _Chart:
    findings, height = report.findings, 30 * mm if report.findings.mean_hr_bpm else 0
    span_s, beats = (0.0, findings.source.duration_s), findings.beats
    edges_s = np.linspace(*span_s, _RATE_BINS + 1)
    bands = measures.rate_bands(findings, edges_s) if len(beats.time_s) > _MAX_DOTS else None
    rates_bpm = 60 / beats.rr_s if bands is None else bands
    y_ticks = axes.round_ticks(min(rates_bpm[np.isfinite(rates_bpm)].max(initial=100), _MAX_RATE_BPM))

    def paint(canvas: Canvas) -> None:
        plot = Axes(canvas, _FULL, height, span_s, (0, y_ticks[-1][0]))
        plot.frame(times.ticks(report), y_ticks if height else [])
        if bands is None:
            plot.dots(beats.time_s, rates_bpm, INK, 2.6 if len(rates_bpm) < 300 else 1.1)
        else:
            plot.bars(edges_s, bands[:, 0], bands[:, 2], _SPREAD, gap=-0.1)
            axes.polyline(canvas, plot.x((edges_s[:-1] + edges_s[1:]) / 2), plot.y(bands[:, 1]), INK, 0.6)
        kinds = axes.lane(canvas, findings, span_s, LEFT, BOTTOM + height + 2 * mm, _FULL, 4 * mm)
        axes.legend(canvas, report, kinds, LEFT, BOTTOM + height + 8 * mm)

    shown = "a dot for each beat" if bands is None else "the mean, and the 5th to 95th percentile"
    title = f"Rhythm and {wording.rate_name(report)}" if height else "Rhythm"
    note = f"Rate in bpm: {shown}. " if height else ""
    return _titled(title, note + times.basis(report), WIDTH, height + 8 * mm, paint)


def details(report: Report) -> list[Flowable]:
    wide = [chart for chart in (_burden_over_time(report), _burden_by_time_of_day(report)) if chart]
    half = [chart for chart in (_rates(report), _poincare(report), _durations(report)) if chart]
    return [
        *(grid([[chart]], [WIDTH]) for chart in wide),
        *(grid([half[n : n + 2]], [WIDTH / 2] * len(half[n : n + 2])) for n in range(0, len(half), 2)),
    ]


def _titled(title: str, note: str, width: float, height: float, paint: Callable[[Canvas], None]) -> _Chart:
    return [text(title, SECTION), text(note, LEAD_IN), Drawn(width, BOTTOM + height + 3 * mm, paint)]


def _edges_s(report: Report, step_s: int) -> Floats:
    return np.unique([0.0, *times.boundaries_s(report, step_s), report.findings.source.duration_s])


def _times_s(report: Report, edges_s: Floats) -> Floats:
    """Rows of analysable time: all, in AF, in flutter."""
    return np.array([measures.analysable_s(report.findings, edges_s, each) for each in (None, *_RHYTHMS)])


def _burden_over_time(report: Report) -> _Chart:
    duration_s = report.findings.source.duration_s
    if not report.episodes or duration_s < 3 * times.HOUR_S:
        return []
    step_s, name = (times.DAY_S, "day") if duration_s > 3 * times.DAY_S else (times.HOUR_S, "hour")
    edges_s = _edges_s(report, step_s)
    ticks = times.day_ticks(report, edges_s.tolist()) if name == "day" else times.ticks(report)
    return _burden(report, f"by {name}", edges_s, _times_s(report, edges_s), ticks)


def _burden_by_time_of_day(report: Report) -> _Chart:
    if not (report.episodes and report.started_at) or report.findings.source.duration_s < 2 * times.DAY_S:
        return []
    edges_s = _edges_s(report, times.HOUR_S)
    hours = [clock.hour for pair_s in pairwise(edges_s) if (clock := report.clock(sum(pair_s) / 2))]
    totals_s = np.array([np.bincount(hours, row_s, 24) for row_s in _times_s(report, edges_s)])
    ticks = [(hour, f"{hour:02d}:00") for hour in range(0, 25, 3)]
    return _burden(report, "by time of day", np.arange(25.0), totals_s, ticks)


def _burden(report: Report, by: str, edges: Floats, times_s: Floats, x_ticks: Ticks) -> _Chart:
    is_blind = times_s[0] < 1
    af_pct, flutter_pct = np.where(is_blind, 0, 100 * times_s[1:] / times_s[0].clip(1)).round(6)
    y_ticks, height = axes.round_ticks(float((af_pct + flutter_pct).max(initial=1)), "%"), 24 * mm

    def paint(canvas: Canvas) -> None:
        top_pct = y_ticks[-1][0]
        plot = Axes(canvas, _FULL, height, (edges[0], edges[-1]), (0, top_pct))
        plot.frame(x_ticks, y_ticks)
        bars = {
            "af": (0 * af_pct, af_pct),
            "flutter": (af_pct, af_pct + flutter_pct),
            "unreadable": (0 * af_pct, is_blind * top_pct),
        }
        for kind, (lows, highs) in bars.items():
            plot.bars(edges, lows, highs, RHYTHM_COLOURS[kind])
        kinds = [kind for kind, (lows, highs) in bars.items() if (highs > lows).any()]
        axes.legend(canvas, report, kinds, LEFT, BOTTOM + height + 2.5 * mm)

    return _titled(f"Burden {by}", "Share of the analysable time.", WIDTH, height + 3 * mm, paint)


def _rates(report: Report) -> _Chart:
    rr_s, height = report.findings.beats.rr_s, 42 * mm
    if (known := np.isfinite(rr_s)).sum() < _MIN_INTERVALS:
        return []
    x_ticks = axes.round_ticks(float(np.clip(np.percentile(60 / rr_s[known], 99.9), 100, _MAX_RATE_BPM)))
    edges_bpm = np.arange(0.0, x_ticks[-1][0] + 1, 5)
    shares_pct = {
        kind: 100 * np.histogram(60 / rr_s[own & known], edges_bpm)[0] / (own & known).sum()
        for kind, own in measures.beat_rhythms(report.findings).items()
        if (own & known).any()
    }
    y_ticks = axes.round_ticks(float(np.max(list(shares_pct.values()), initial=1)), "%")

    def paint(canvas: Canvas) -> None:
        plot = Axes(canvas, _HALF, height, (0, edges_bpm[-1]), (0, y_ticks[-1][0]))
        plot.frame(x_ticks, y_ticks)
        for kind, share_pct in shares_pct.items():
            steps_pct = np.pad(np.repeat(share_pct, 2), 1)
            axes.polyline(
                canvas, plot.x(np.repeat(edges_bpm, 2)), plot.y(steps_pct), RHYTHM_COLOURS[kind], 1.3
            )
        axes.legend(canvas, report, _judged(report, list(shares_pct)), LEFT, BOTTOM + height + 2.5 * mm)

    title = f"Distribution of {wording.rate_name(report)}"
    return _titled(title, "Share of each rhythm’s beats, by rate in bpm.", WIDTH / 2, height + 3 * mm, paint)


def _poincare(report: Report) -> _Chart:
    rr_s, side = report.findings.beats.rr_s, 42 * mm
    pairs = np.flatnonzero(np.isfinite(rr_s[:-1] + rr_s[1:]))
    if len(pairs) < _MIN_INTERVALS:
        return []
    shown = pairs[:: -(-len(pairs) // _MAX_DOTS)]
    ticks = axes.round_ticks(float(np.clip(rr_s[shown].max(), 1, 3)))
    groups = {kind: shown[own[shown + 1]] for kind, own in measures.beat_rhythms(report.findings).items()}
    groups = {kind: beats for kind, beats in groups.items() if len(beats)}

    def paint(canvas: Canvas) -> None:
        plot = Axes(canvas, side, side, (0, ticks[-1][0]), (0, ticks[-1][0]))
        plot.frame(ticks, ticks)
        for kind, beats in groups.items():
            plot.dots(rr_s[beats], rr_s[beats + 1], RHYTHM_COLOURS[kind], 1.2)
        axes.legend(canvas, report, _judged(report, list(groups)), LEFT, BOTTOM + side + 2.5 * mm)

    sample = f" {len(shown):,} of {len(pairs):,}." if len(shown) < len(pairs) else ""
    note = f"Each interval against the one before, in s.{sample}"
    return _titled("Poincaré plot", note, WIDTH / 2, side + 3 * mm, paint)


def _judged(report: Report, kinds: list[str]) -> list[str]:
    """Beats of an inconclusive recording must not be labelled free of AF."""
    return [] if report.findings.verdict == "inconclusive" else kinds


def _durations(report: Report) -> _Chart:
    if len(report.episodes) < _MIN_EPISODES:
        return []
    limits_s, height = [0, *_DURATION_LIMITS_S.values(), np.inf], 24 * mm
    counts = np.histogram([episode.duration_s for episode in report.episodes], limits_s)[0].astype(float)
    y_ticks = axes.round_ticks(max(counts.max(), 5))

    def paint(canvas: Canvas) -> None:
        plot = Axes(canvas, _HALF, height, (0, len(counts)), (0, y_ticks[-1][0]))
        plot.frame(list(enumerate(_DURATION_LIMITS_S, 1)), y_ticks)
        plot.bars(np.arange(len(counts) + 1.0), 0 * counts, counts, ACCENT)

    return _titled("Episode durations", "Number of episodes between the marks.", WIDTH / 2, height, paint)
