"""Checking a list of intervals against its own time column. Intervals are in seconds throughout."""

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._resampled import RESAMPLED_ADVICE
from analysis.io.table._beat_rows import BeatRows
from analysis.io.table._clock import backwards_error
from analysis.io.table._time_units import DAY_S, DECIMAL_UNITS_S, unix_unit_s

# Phones stamp intervals as they arrive, in batches, so only a lasting lag shows lost time.
_LEAST_LOSS_S = 2.0
_CATCH_UP_BEATS = 30
_LONGEST_BACKWARD_STEP_S = 10.0
_FEWEST_ROWS = 10
# Times that are this far from the intervals are not those of the beats, as when a download is stamped.
_UNRELATED_RATIO = 25.0


def time_unit_s(rows: BeatRows, stated_s: float | None) -> float | None:
    """The seconds in a unit of the time column. None if the column does not time the beats."""
    is_known = ~np.isnan(rows.times) & (rows.numbers > 0)
    times = rows.times[is_known]
    rr_s = rows.numbers[is_known][1:]
    steps = np.diff(times)
    if not (steps > 0).any():
        return None
    is_usual = np.abs(steps) <= 5 * np.median(steps[steps > 0])
    seconds = float(rr_s[is_usual].sum() / np.abs(steps[is_usual]).sum())
    known_s = stated_s or unix_unit_s(times[0])
    for unit_s in [known_s] if known_s else [*DECIMAL_UNITS_S, 60.0, DAY_S]:
        if 0.9 < seconds / unit_s < 1.1:
            return unit_s
    if not known_s and np.ptp(steps[is_usual]) > 0 and np.mean(np.abs(steps * seconds - rr_s) < 0.01) > 0.7:
        return seconds  # The times count samples.
    units_s = [known_s] if known_s else DECIMAL_UNITS_S
    return next((each for each in units_s if 1 / _UNRELATED_RATIO < seconds / each < _UNRELATED_RATIO), None)


def without_idle_rows(rows: BeatRows) -> BeatRows:
    """In a log with a row for each second, a row with no interval is a second in which no beat fell."""
    is_idle = ~(rows.numbers > 0)
    is_log = bool((np.diff(rows.lines) == 0).any())
    steps_s = np.diff(rows.times[~np.isnan(rows.times)])
    is_even = (steps_s > 0).any() and np.mean(
        np.abs(steps_s / np.median(steps_s[steps_s > 0]) - 1) < 0.4
    ) > 0.9
    if is_idle.any() and not is_log and is_even:
        unlisted_s = steps_s[steps_s <= 5 * np.median(steps_s[steps_s > 0])].sum()
        unlisted_s -= rows.numbers[~is_idle][1:].sum()
        is_log = unlisted_s < 0.5 * is_idle.sum() * np.median(rows.numbers[~is_idle])
    if not is_log:
        # Nothing shows that an empty row after the last interval stands for a beat.
        is_idle = np.arange(len(is_idle)) > np.flatnonzero(~is_idle)[-1]
    kept = ~is_idle
    return BeatRows(rows.numbers[kept], rows.times[kept], rows.lines[kept], rows.is_trusted[kept])


def check_against_times(rows: BeatRows, file_name: str) -> None:
    """Refuse intervals that do not add up to the time that passes."""
    is_timed = ~np.isnan(rows.times)
    if (is_backward := np.diff(rows.times[is_timed]) < -_LONGEST_BACKWARD_STEP_S).any():
        raise backwards_error(file_name, rows.lines[is_timed][is_backward.argmax() + 1])
    # Rows that share a stamp, or have none of their own, make one batch.
    ends = np.flatnonzero(is_timed)
    ends = ends[np.diff(rows.times[ends], append=np.inf) != 0]
    steps_s = np.diff(rows.times[ends])
    if len(steps_s) < _FEWEST_ROWS:
        return
    listed_s = np.diff(np.cumsum(_filled(rows.numbers))[ends])
    # Rows may arrive in bursts, so the usual step is taken from the longer ones.
    step_s = float(np.quantile(steps_s, 0.75))
    is_unbroken = steps_s <= max(5 * step_s, 10.0)
    is_even = np.abs(steps_s - step_s) < 0.05 * step_s
    is_one_to_a_step = np.mean(np.diff(ends) == 1) > 0.97
    excess_s = listed_s - steps_s
    if is_even[is_unbroken].mean() > 0.97 and is_one_to_a_step:
        drift_s = min(np.ptp(np.cumsum(excess_s[each])) for each in (is_even, is_unbroken))
        if drift_s > max(3.0, 2 * np.quantile(listed_s, 0.99)):
            raise InputError(
                f"'{file_name}' has one interval every {step_s:.3g} s, not one for each beat: "
                f"it was resampled to an even grid. {RESAMPLED_ADVICE}"
                + (" If the time column only counts the beats, remove it." if step_s == 1 else "")
            )
    total_s = listed_s.sum()
    elapsed_s = np.minimum(steps_s, np.maximum(listed_s, 5 * step_s) + 120).sum()
    unbroken_s = steps_s[is_unbroken].sum()
    is_gridded = is_even[is_unbroken].mean() > 0.9
    if total_s > 1.25 * elapsed_s + 5 or (is_gridded and listed_s[is_unbroken].sum() > 1.25 * unbroken_s + 5):
        raise InputError(
            f"The intervals of '{file_name}' add up to {total_s:.0f} s while its times span "
            f"{steps_s.sum():.0f} s, so they are resampled or repeated, or in another unit. "
            f"{RESAMPLED_ADVICE}"
        )
    is_usual = steps_s <= 1.25 * step_s
    if listed_s[is_usual].sum() < 0.8 * steps_s[is_usual].sum() - 5:
        share = listed_s[is_usual].sum() / steps_s[is_usual].sum()
        raise InputError(
            f"The intervals of '{file_name}' fill only {share:.0%} of the time between its rows, so beats "
            "are left out throughout, or the unit is not ms. Export every beat-to-beat interval, or give the "
            "rate with --fs if they count samples."
        )


def lost_time_s(rows: BeatRows) -> Floats:
    """The time that passed unrecorded before each interval."""
    timed = np.flatnonzero(~np.isnan(rows.times))
    lost_s = np.zeros(len(rows.numbers))
    if len(timed) < 2:
        return lost_s
    lags_s = (rows.times - np.cumsum(_filled(rows.numbers)))[timed]
    batch_sizes = np.diff(np.flatnonzero(np.diff(rows.times[timed], prepend=-np.inf, append=np.inf)))
    window = min(max(_CATCH_UP_BEATS, 2 * int(np.quantile(batch_sizes, 0.9))), 1000)
    padded_s = np.pad(lags_s, (0, window - 1), mode="edge")
    rises_s = np.diff(np.lib.stride_tricks.sliding_window_view(padded_s, window).min(axis=1))
    steps_s = np.diff(rows.times[timed])
    # Stamps that step back show how far they can be wrong.
    is_lost = rises_s > _LEAST_LOSS_S - steps_s.min(initial=0.0)
    if np.count_nonzero(steps_s > 0) > 2:
        # The last batch of a list may be short, though it comes on time.
        is_lost &= steps_s > 1.5 * np.median(steps_s[steps_s > 0])
    lost_s[timed[1:]] = np.where(is_lost, rises_s, 0)
    return lost_s


def _filled(rr_s: Floats) -> Floats:
    """An empty cell stands for one usual beat."""
    return np.where(rr_s > 0, rr_s, np.median(rr_s[rr_s > 0]))
