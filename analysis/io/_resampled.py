"""Recognising intervals that were resampled to an even grid, from their values alone.

Interpolation turns the jumps of AF into a smooth curve, which every detector takes for sinus rhythm.
"""

import numpy as np

from analysis._types import Floats

RESAMPLED_ADVICE = (
    "Such a series has lost the changes from beat to beat that show AF. "
    "Export the original intervals, one for each beat."
)

_WINDOW = 64
_FEWEST_STEPS = 20
_LARGE_STEP_S = 0.015


def is_resampled(rr_s: Floats) -> bool:
    known_s = rr_s[rr_s > 0]
    if len(known_s) < _WINDOW or np.ptp(known_s) == 0:
        return False
    resolution_s = max(float(np.diff(np.unique(known_s.round(6))).min(initial=1.0)), 1e-4)
    steps_s = np.diff(known_s)
    is_smooth = _has_straight_lines(steps_s, resolution_s) or _lacks_quick_changes(known_s)
    return _is_held(steps_s) or (is_smooth and not _is_periodic(steps_s))


def _is_periodic(steps_s: Floats) -> bool:
    """Slow, deep breathing also makes a smooth curve, but one that repeats itself."""
    lags = range(2, min(len(steps_s) // 3, _WINDOW))
    likeness = [np.mean(steps_s[lag:] * steps_s[:-lag]) / np.mean(steps_s**2) for lag in lags]
    return bool(max(likeness[int(np.argmin(likeness[:20])) :]) > 0.6)


def _is_held(steps_s: Floats) -> bool:
    """Each value is repeated until the next beat. In a paced rhythm, changes come two or three running."""
    changes = np.flatnonzero(steps_s)
    if len(changes) < _FEWEST_STEPS:
        return False
    repeats = np.diff(changes)
    is_large = np.median(np.abs(steps_s[changes])) > _LARGE_STEP_S
    return bool(is_large and np.mean(repeats == 1) < 0.2 and np.mean(repeats[1:] != repeats[:-1]) > 0.1)


def _has_straight_lines(steps_s: Floats, resolution_s: float) -> bool:
    """A heart hardly ever makes the same large step twice running."""
    is_large = np.abs(steps_s[1:]) > max(_LARGE_STEP_S, 15 * resolution_s)
    is_repeated = np.abs(np.diff(steps_s))[is_large] < 1.5 * resolution_s
    return bool(is_repeated.sum() >= _FEWEST_STEPS and is_repeated.mean() > 0.2)


def _lacks_quick_changes(rr_s: Floats) -> bool:
    """A curve through the beats varies at all slow rates, and not at all from one value to the next."""
    windows_s = np.lib.stride_tricks.sliding_window_view(rr_s, _WINDOW)[:: _WINDOW // 2][:2000]
    tapered_s = (windows_s - windows_s.mean(axis=1, keepdims=True)) * np.hanning(_WINDOW)
    power_s2 = np.mean(np.abs(np.fft.rfft(tapered_s)) ** 2, axis=0) / np.sum(np.hanning(_WINDOW) ** 2)
    cycles = np.fft.rfftfreq(_WINDOW)
    quick_s2 = np.median(power_s2[cycles >= 0.38])
    # The spectrum of a short list is rough, and real beats may then look smooth by chance.
    quick_s2 *= 10 if len(rr_s) < 4 * _WINDOW else 1
    # The first band suits grids of about 4 Hz, and the second finer ones.
    for low, high, ratio in ((0.1, 0.2, 50), (0.04, 0.1, 1000)):
        slow_s2 = np.quantile(power_s2[(cycles >= low) & (cycles <= high)], 0.4)
        if slow_s2 > _LARGE_STEP_S**2 and slow_s2 > ratio * quick_s2:
            return True
    return False
