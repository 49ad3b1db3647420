"""Rates that are too slow or too fast, for a while or on average."""

from collections.abc import Iterator

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import mean_rate_bpm
from analysis.findings.observations import Observations
from analysis.result import Finding
from analysis.spans import true_runs


def find_bradycardia(observed: Observations) -> Iterator[Finding]:
    limits = observed.limits
    rates_bpm = _window_rates_bpm(observed.series, limits.bradycardia_beats)
    for first, last in _stretches(rates_bpm < limits.bradycardia_bpm, limits.bradycardia_beats):
        slowest_bpm = np.nanmin(rates_bpm[first : last - limits.bradycardia_beats + 2])
        measures = {"n_beats": last - first + 1, "rate_bpm": float(slowest_bpm)}
        yield Finding("bradycardia", *observed.series.time_s[[first, last]].tolist(), "review", measures)


def find_tachycardia(observed: Observations) -> Iterator[Finding]:
    limits = observed.limits
    rates_bpm = _window_rates_bpm(observed.series, limits.tachycardia_beats)
    for first, last in _stretches(rates_bpm > limits.tachycardia_bpm, limits.tachycardia_beats):
        fastest_bpm = np.nanmax(rates_bpm[first : last - limits.tachycardia_beats + 2])
        measures = {"n_beats": last - first + 1, "rate_bpm": float(fastest_bpm)}
        yield Finding("tachycardia", *observed.series.time_s[[first, last]].tolist(), "review", measures)


def find_slow_mean_rate(observed: Observations) -> Iterator[Finding]:
    rate_bpm = mean_rate_bpm(observed.series.rr_s)
    if rate_bpm and rate_bpm < observed.limits.slow_mean_bpm:
        yield Finding("slow_mean_rate", 0.0, observed.series.duration_s, "review", {"rate_bpm": rate_bpm})


def find_fast_mean_rate(observed: Observations) -> Iterator[Finding]:
    rate_bpm = mean_rate_bpm(observed.series.rr_s)
    if rate_bpm and rate_bpm > observed.limits.fast_mean_bpm:
        yield Finding("fast_mean_rate", 0.0, observed.series.duration_s, "review", {"rate_bpm": rate_bpm})


def _window_rates_bpm(series: BeatSeries, n_beats: int) -> Floats:
    """The rate over ``n_beats`` in a row, by the first of them. NaN where they span unreadable time."""
    if len(series.time_s) < n_beats:
        return np.zeros(0)
    return 60 * (n_beats - 1) / np.convolve(series.rr_s[1:], np.ones(n_beats - 1), "valid")


def _stretches(is_met: Bools, n_beats: int) -> list[list[int]]:
    """The first and last beat of each stretch of overlapping windows that meet a condition."""
    if not is_met.any():
        return []
    is_inside = np.convolve(is_met, np.ones(n_beats - 1), "full") > 0
    return true_runs(is_inside).tolist()
