"""Runs of beats of one class, and stretches of beats at some rate."""

from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.beats.series import BeatSeries
from analysis.spans import true_runs


@dataclass(frozen=True, eq=False)
class Runs:
    """Beats of one class that follow each other, single ones included. One entry for each run."""

    first_beats: Ints
    n_beats: Ints
    start_s: Floats
    end_s: Floats

    @property
    def rate_bpm(self) -> Floats:
        """NaN for a single beat."""
        return 60 * (self.n_beats - 1) / np.where(self.n_beats > 1, self.end_s - self.start_s, np.nan)


def runs_of(time_s: Floats, rr_s: Floats, is_member: Bools) -> Runs:
    """Unreadable time ends a run."""
    continues = is_member & np.roll(is_member, 1) & ~np.isnan(rr_s)
    continues[:1] = False
    firsts = np.flatnonzero(is_member & ~continues)
    lasts = np.flatnonzero(is_member & ~np.roll(continues, -1))
    return Runs(firsts, lasts - firsts + 1, time_s[firsts], time_s[lasts])


def window_rates_bpm(rr_s: Floats, n_beats: int) -> Floats:
    """The rate over ``n_beats`` in a row, by the first of them. NaN where an interval among them is."""
    if len(rr_s) < n_beats:
        return np.zeros(0)
    return 60 * (n_beats - 1) / np.convolve(rr_s[1:], np.ones(n_beats - 1), "valid")


def stretches(is_met: Bools, n_beats: int) -> list[list[int]]:
    """The first and last beat of each stretch of overlapping windows that meet a condition."""
    if not is_met.any():
        return []
    return true_runs(np.convolve(is_met, np.ones(n_beats - 1, bool))).tolist()


def fast_runs(series: BeatSeries, is_member: Bools, n_beats: int, rate_bpm: float) -> list[list[int]]:
    """The first and last beat of each stretch in which every ``n_beats`` members in a row pass a rate."""
    within_s = np.where(is_member & np.roll(is_member, 1), series.rr_s, np.nan)
    return stretches(window_rates_bpm(within_s, n_beats) > rate_bpm, n_beats)


def beat_measures(series: BeatSeries, start_s: float, end_s: float) -> dict[str, float]:
    """The number and mean rate of the beats in a span, its ends included. Empty with fewer than two."""
    first = int(np.searchsorted(series.time_s, start_s - 1e-6))
    stop = int(np.searchsorted(series.time_s, end_s + 1e-6))
    rr_s = series.rr_s[first + 1 : stop]
    if np.isnan(rr_s).all():
        return {}
    return {"n_beats": stop - first, "rate_bpm": 60 / float(np.nanmean(rr_s))}
