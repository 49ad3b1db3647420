"""How a column of times advances, and which of its steps show that samples were lost.

A *mark* is a row at which time moves on: every row where each sample has its own time, or the first row
of each packet. A mark's *lag* is how far its time is ahead of the count of rows. Rounding and late
delivery change the lag for a moment, while lost samples raise it for good.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis._types import Floats, Ints

# A late packet is caught up with within this many marks.
CATCH_UP_MARKS = 32
_LARGEST_PACKET_ROWS = 256


@dataclass(frozen=True)
class Pace:
    """Times are in the column's own unit."""

    period: float
    """From one sample to the next."""
    least_step: float
    """A smaller step stays within a packet."""
    mark_step: float
    mark_rows: float
    tolerance: float
    """A lasting rise of the lag by more than this is a gap."""
    is_coarse: bool = False
    """The clock ticks far slower than the samples, so a loss lies somewhere within a tick."""
    jitter: float = 0.0


def find_gaps(rows: Ints, times: Floats, pace: Pace) -> tuple[Ints, Floats]:
    """Of these marks, those that follow a gap, and the time of each less its own delay."""
    lags = times - rows * pace.period
    late = np.flatnonzero(np.diff(lags) > pace.tolerance) + 1
    following = np.minimum(late[:, None] + np.arange(CATCH_UP_MARKS), len(lags) - 1)
    lasting_lags = lags[following].min(axis=1)
    is_gap = lasting_lags - lags[late - 1] > 0.75 * pace.tolerance
    return late[is_gap], (lasting_lags + rows[late] * pace.period)[is_gap]


def learn_pace(rows: Ints, times: Floats) -> Pace | None:
    """None if time stands still."""
    steps = np.diff(times)
    least_step = _least_step(rows, steps)
    marks = np.append(0, np.flatnonzero(steps > least_step) + 1)
    if len(marks) > 4 and np.median(np.diff(rows[marks])) >= 3:
        marks = marks[1:]  # The recording may begin in the middle of a packet or of a clock's tick.
    elapsed = np.diff(times[marks])
    counts = np.diff(rows[marks])
    if not (elapsed > 0).any():
        return None
    if np.median(counts) >= 3:
        pace = _pace_of_packets(elapsed, counts, least_step)
    else:
        pace = _pace_of_samples(elapsed, counts, least_step)
        pace = replace(pace, tolerance=max(pace.tolerance, 2.5 * _usual_earliness(steps, pace.period)))
    for _ in range(2):
        is_whole = np.ones(len(elapsed), bool)
        is_whole[find_gaps(rows[marks], times[marks], pace)[0] - 1] = False
        if elapsed[is_whole].sum() <= 0:
            break
        period = float(elapsed[is_whole].sum() / counts[is_whole].sum())
        low, high = np.quantile((elapsed - counts * period)[is_whole], [0.02, 0.98])
        pace = replace(pace, period=period, jitter=float(high - low))
    return pace


def _least_step(rows: Ints, steps: Floats) -> float:
    """Samples that are stamped as they arrive come in bursts, with tiny steps inside each."""
    least_step = 0.0
    # The first pass finds the packets, and the second those that were delivered together.
    for longest_window in (2 * _LARGEST_PACKET_ROWS, 16):
        pool = steps[steps > least_step] if least_step else steps
        window = min(len(pool) // 8, longest_window)
        if not window:
            break
        means = pool[: len(pool) // window * window].reshape(-1, window).mean(axis=1)
        limit = 0.25 * float(np.median(means))
        starts = rows[1:][steps > limit]
        middle = float(np.median(steps))
        # Steady steps between long gaps are the true pace of a recording that lost most of its samples.
        is_steady = limit > middle > limit / 10 and np.mean(np.abs(steps - middle) < middle / 4) > 0.8
        if len(starts) >= 8 and np.median(np.diff(starts)) <= _LARGEST_PACKET_ROWS and not is_steady:
            least_step = max(least_step, limit)
    return least_step


def _pace_of_samples(elapsed: Floats, counts: Ints, least_step: float) -> Pace:
    forward = elapsed[elapsed > 0]
    step = float(np.quantile(forward, 0.5, method="lower"))
    # Rounding can double a step, however often, but it cannot triple one.
    longest = 1.6 * float(np.quantile(forward[forward < 2.6 * step], 0.98, method="lower"))
    is_usual = (elapsed > 0) & (elapsed <= longest)
    period = float(elapsed[is_usual].sum() / counts[is_usual].sum())
    return Pace(period, least_step, step, float(np.median(counts)), longest - step)


def _usual_earliness(steps: Floats, period: float) -> float:
    """Samples timed from their packet's arrival come early as often as late, and by as much."""
    shortfalls = period - steps
    shortfalls = np.sort(shortfalls[shortfalls < 100 * period])
    return float(shortfalls[-4]) if len(shortfalls) >= 4 else 0.0


def _pace_of_packets(elapsed: Floats, counts: Ints, least_step: float) -> Pace:
    forward = elapsed[elapsed > 0]
    # This is below the median, which is a double step once half of the packets are lost.
    short_step = np.quantile(forward, 0.3, method="lower")
    step = float(np.quantile(forward[forward < 1.5 * short_step], 0.5, method="lower"))
    is_usual = np.abs(elapsed - step) < step / 2
    ticks = elapsed / step
    if np.mean(np.abs(ticks - ticks.round()) < 1e-3) > 0.98 and (full := _full_tick_rows(counts[is_usual])):
        return Pace(step / full, least_step, step, full, 3 * step / full, is_coarse=True)
    period = float(elapsed[is_usual].sum() / counts[is_usual].sum())
    return Pace(period, least_step, step, float(np.median(counts)), step / 2)


def _full_tick_rows(counts: Ints) -> float | None:
    """The rows in a whole tick of a coarse clock, where some ticks fall short because samples are lost."""
    most = np.quantile(counts, 0.9, method="higher")
    is_full = np.abs(counts - most) <= 1
    if most < 8 or is_full.mean() < 0.25 or np.mean(counts > most + 2) > 0.01:
        return None
    # Whole packets that straddle the ticks also fill them unevenly, but never get a packet behind.
    wander_rows = np.ptp(np.cumsum(counts - counts.mean()))
    return float(counts[is_full].mean()) if wander_rows > 1.5 * np.gcd.reduce(counts) + 1 else None
