"""What the intervals between beats give: the rate in and out of episodes, over time, and its variability."""

from dataclasses import dataclass

import numpy as np

from analysis.result import Result
from analysis.spans import contains
from webapp.reports.content.lanes import dangerous, episodes_of, spans_s
from webapp.wording.rhythms import is_af_judged

# The usual length of a short-term recording for heart rate variability.
_LEAST_SINUS_S = 300.0
# Without beat classes, an interval that differs this much from the one before is taken for an extra beat.
_LARGEST_STEP = 0.2
_PAUSE_S = 2.0
_FEWEST_INTERVALS = 4
_MOST_SINGLE_BEATS = 2000
_N_BINS = 600
# With fewer beats in a bin, their percentiles would say nothing.
_LEAST_BEATS_PER_BIN = 10
# A beat goes with the interval that it ends, so one exactly on an episode's edge is looked up just before it.
_JUST_BEFORE_S = 1e-6


@dataclass(frozen=True)
class Rate:
    mean_bpm: float
    low_bpm: float
    high_bpm: float
    """Low and high are the 5th and 95th percentiles, beat by beat."""


@dataclass(frozen=True, eq=False)
class RateSeries:
    """The rate of each beat or, where beats are too many to draw, of each bin. NaN where it is unknown."""

    time_s: np.ndarray
    rate_bpm: np.ndarray
    low_bpm: np.ndarray | None = None
    high_bpm: np.ndarray | None = None
    bin_s: float = 0.0


@dataclass(frozen=True)
class Variability:
    sinus_s: float
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50_pct: float


def by_rhythm(result: Result) -> dict[str, np.ndarray]:
    """The known intervals in ``af`` episodes, in ``flutter`` episodes, and ``outside`` both, in seconds."""
    rr_s = result.beats.rr_s
    time_s = result.beats.time_s - _JUST_BEFORE_S
    in_af = contains(spans_s(episodes_of(result, "af")), time_s)
    in_flutter = contains(spans_s(episodes_of(result, "flutter")), time_s)
    groups = {"af": in_af, "flutter": in_flutter, "outside": ~in_af & ~in_flutter}
    return {name: rr_s[is_chosen & (rr_s > 0)] for name, is_chosen in groups.items()}


def rate(rr_s: np.ndarray) -> Rate | None:
    return _rate(rr_s) if len(rr_s) >= _FEWEST_INTERVALS else None


def rate_over_time(result: Result, duration_s: float) -> RateSeries:
    time_s = result.beats.time_s
    rr_s = result.beats.rr_s
    if len(time_s) <= _MOST_SINGLE_BEATS:
        return RateSeries(time_s, 60 / np.where(rr_s > 0, rr_s, np.nan))
    n_bins = min(_N_BINS, len(time_s) // _LEAST_BEATS_PER_BIN)
    edges_s = np.linspace(0, duration_s, n_bins + 1)
    rows_bpm = np.full((n_bins, 3), np.nan)
    for row_bpm, part_s in zip(rows_bpm, np.split(rr_s, np.searchsorted(time_s, edges_s[1:-1])), strict=True):
        if len(known_s := part_s[part_s > 0]):
            found = _rate(known_s)
            row_bpm[:] = (found.mean_bpm, found.low_bpm, found.high_bpm)
    mean_bpm, low_bpm, high_bpm = rows_bpm.T
    return RateSeries((edges_s[:-1] + edges_s[1:]) / 2, mean_bpm, low_bpm, high_bpm, float(edges_s[1]))


def variability(result: Result) -> Variability | None:
    """From intervals between two normal beats, outside every episode and brief run, and without pauses."""
    beats = result.beats
    if not is_af_judged(result) or len(beats.rr_s) < 2:
        return None
    is_normal = ~contains(spans_s(result.episodes), beats.time_s - _JUST_BEFORE_S)
    # A reviewer may have added a dangerous rhythm over beats that are classed as normal.
    for group in dangerous(result, 0, result.source.duration_s):
        is_normal &= ~contains(np.array(group.spans_s), beats.time_s - _JUST_BEFORE_S)
    if beats.classes is None:
        is_normal[1:] &= ~(np.abs(np.diff(beats.rr_s)) > _LARGEST_STEP * beats.rr_s[:-1])
    else:
        is_normal &= beats.classes == b"N"
    is_nn = is_normal[1:] & is_normal[:-1] & (beats.rr_s[1:] < _PAUSE_S)
    intervals_ms = 1000 * beats.rr_s[1:]
    steps_ms = np.diff(intervals_ms)[is_nn[1:] & is_nn[:-1]]
    nn_ms = intervals_ms[is_nn]
    if nn_ms.sum() < 1000 * _LEAST_SINUS_S or not len(steps_ms):
        return None
    return Variability(
        sinus_s=float(nn_ms.sum() / 1000),
        mean_nn_ms=float(nn_ms.mean()),
        sdnn_ms=float(nn_ms.std(ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))),
        pnn50_pct=100 * float(np.mean(np.abs(steps_ms) > 50 + 1e-6)),
    )


def _rate(rr_s: np.ndarray) -> Rate:
    """The mean is beats over time. The mean of the beats' rates would be inflated by short intervals."""
    long_s, short_s = np.percentile(rr_s, (95, 5))
    return Rate(60 / float(rr_s.mean()), 60 / float(long_s), 60 / float(short_s))
