"""Lists of intervals, as devices give them."""

import re

import numpy as np

from analysis._types import Bools, Floats
from analysis.errors import InputError
from analysis.io._resampled import RESAMPLED_ADVICE, is_resampled
from analysis.recording import Intervals

# Times that disagree with an interval by more than this show that beats were left out.
_SKIP_S = 0.2
_INTERVAL_NAME = re.compile(
    r"(?<![a-z])(r-?ri?(s|ms|data|int\w*)?|n-?ni?|ibis?|p-?pi?|inter-?beat\w*|interval\w*)(?![a-z])",
    re.IGNORECASE,
)
_RATE_NAME = re.compile(
    r"(?<![a-z])(hr|bpm|heart[ _-]?rate|pulse[ _-]?rate|herzfrequenz|puls)(?![a-z])", re.IGNORECASE
)
RATE_SERIES_ADVICE = (
    "holds a heart rate in beats per minute, which is too smoothed to show AF. "
    "Export the ECG or PPG waveform, or the beat-to-beat intervals."
)


def is_interval_name(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    # PhysioNet's exports call their time column "sample interval".
    is_sampling = re.search(r"sampl\w*[ _-]*interval", words, re.IGNORECASE)
    return bool(_INTERVAL_NAME.search(words) or _INTERVAL_NAME.search(name)) and not is_sampling


def is_rate_name(name: str, unit: str) -> bool:
    return unit.lower() == "bpm" or bool(_RATE_NAME.search(name))


def from_timed_intervals(ends_s: Floats, rr_s: Floats) -> Intervals:
    """Intervals with the time at which each ends. Where rows skip beats, there is a gap."""
    kept = (rr_s > 0) & ~np.isnan(ends_s)
    ends_s, rr_s = ends_s[kept], rr_s[kept]
    if not len(rr_s):
        raise InputError("The file lists no intervals. Export it again.")
    if (np.diff(ends_s) < 0).any():
        raise InputError("The times of the intervals run backwards. Sort the rows by time.")
    skips = np.flatnonzero(np.diff(ends_s, prepend=-np.inf) - rr_s > _SKIP_S)
    beats_s = np.insert(ends_s, skips, ends_s[skips] - rr_s[skips])
    return Intervals(beats_s - beats_s[0], np.insert(rr_s, skips, np.nan))


def from_intervals(rr_s: Floats, is_trusted: Bools | None = None, lost_s: Floats | None = None) -> Intervals:
    """Successive intervals. An untrusted one keeps its time but is not analysed.

    ``lost_s`` is time known to have passed unrecorded before each interval.
    """
    is_known = rr_s > 0
    if not is_known.any():
        raise InputError("The file lists no intervals. Export it again.")
    if is_resampled(rr_s):
        raise InputError(
            "The intervals run as a smooth or stepped curve, which shows that they were interpolated or "
            f"resampled to an even grid. {RESAMPLED_ADVICE}"
        )
    # An empty cell stands for at least one beat.
    lengths_s = np.where(is_known, rr_s, np.median(rr_s[is_known])) + (0 if lost_s is None else lost_s)
    is_used = (
        is_known & (True if is_trusted is None else is_trusted) & (True if lost_s is None else lost_s == 0)
    )
    return Intervals(np.cumsum(np.append(0.0, lengths_s)), np.append(np.nan, np.where(is_used, rr_s, np.nan)))


def seconds_per_unit(values: Floats) -> float | None:
    """1 or 0.001 where the values could be a heart's intervals in s or ms."""
    known = values[values > 0]
    for seconds in (1.0, 0.001):
        if len(known) > 0.9 * len(values) and 0.25 <= np.median(known) * seconds <= 2.5:
            return seconds if np.mean((known * seconds > 0.15) & (known * seconds < 4)) > 0.9 else None
    return None


def are_beat_times(values: Floats) -> bool:
    """Whether the values rise as the times of beats do, in seconds, milliseconds or samples."""
    steps = np.diff(values)
    if len(steps) <= 8 or np.mean(steps > 0) < 0.98:
        return False
    usual = np.median(steps)
    in_samples = 25 <= usual <= 20_000 and seconds_per_unit(steps / usual) and (steps == steps.round()).all()
    return bool((seconds_per_unit(steps) or in_samples) and np.ptp(steps) > 1e-4 * usual)


def is_wave_like(values: Floats) -> bool:
    """Raw counts can lie in the range of intervals, but a wave's steps follow on from each other."""
    steps = np.diff(values[~np.isnan(values)])
    if len(steps) < 30 or not steps.any():
        return len(steps) >= 30
    power = np.mean(steps**2)
    smoothness, spikiness = np.mean(steps[1:] * steps[:-1]) / power, np.mean(steps**4) / power**2
    return bool(smoothness > 0.8 or (smoothness > 0.25 and spikiness > 8) or np.mean(steps == 0) > 0.6)


def is_rate_like(values: Floats) -> bool:
    known = values[values > 0]
    return bool(len(known) > 0.8 * len(values) and np.mean((known >= 30) & (known <= 230)) > 0.99)
