"""One lead's stretch of samples, and whether two sets of them show the same heartbeats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis._types import Floats
from analysis.io.pdf._rows import TOUCHING_MM, Row

# Agreement between the two says nothing either way.
SAME_BEATS = 0.7
OTHER_BEATS = 0.55
_QRS_S = 0.1
_SLOPE_S = 0.016
_LAGS_S = (-0.02, 0.0, 0.02)


@dataclass(frozen=True, eq=False)
class Strip:
    name: str
    values: Floats
    """NaN where the pen was lifted."""
    start: int
    """In samples. At first it is the place on the page, and in the end the place in the recording."""

    @property
    def stop(self) -> int:
        return self.start + len(self.values)

    def moved(self, n_samples: int) -> "Strip":
        return replace(self, start=self.start + n_samples)


def sampled(trace: Row, mm_per_s: float, fs_hz: float) -> Floats:
    """Millimetres above the baseline."""
    step_mm = mm_per_s / fs_hz
    n_steps = round(trace.width_mm / step_mm)
    # A row of a round length ends on the point that the next row starts with, or on the one before.
    half_second_mm = mm_per_s / 2
    round_mm = half_second_mm * max(round(trace.width_mm / half_second_mm), 1)
    point_mm = max(float(np.median(np.diff(trace.points[:, 0]))), step_mm)
    is_round = -step_mm / 2 < round_mm - trace.width_mm < 1.5 * point_mm
    places = trace.left + step_mm * np.arange(round(round_mm / step_mm) if is_round else n_steps + 1)
    values = np.interp(places, *trace.points.T) - trace.level
    for before, after in pairwise(trace.pieces):
        if after[0, 0] - before[-1, 0] > TOUCHING_MM:
            values[(places > before[-1, 0]) & (places < after[0, 0])] = np.nan
    return values


def agreement(some: Sequence[Strip], others: Sequence[Strip], fs_hz: float) -> float:
    """The correlation of their QRS energy over the time that they share: near 1 for the same beats."""
    start = max(min(strip.start for strip in group) for group in (some, others))
    stop = min(max(strip.stop for strip in group) for group in (some, others))
    if stop - start < fs_hz:
        return 0.0
    one, other = (_energy(group, start, stop, fs_hz) for group in (some, others))
    if one.std() == 0 or other.std() == 0:
        return 0.0
    return max(float(np.corrcoef(one, np.roll(other, round(lag_s * fs_hz)))[0, 1]) for lag_s in _LAGS_S)


def count_beats(strips: Sequence[Strip], fs_hz: float) -> int:
    """Roughly: it only has to tell one beat from several."""
    start = min(strip.start for strip in strips)
    energy = _energy(strips, start, max(strip.stop for strip in strips), fs_hz)
    high = np.flatnonzero(energy > 0.3 * energy.max())
    return int(np.count_nonzero(np.diff(high, prepend=-np.inf) > 1.5 * _QRS_S * fs_hz))


def _energy(strips: Sequence[Strip], start: int, stop: int, fs_hz: float) -> Floats:
    total = np.zeros(stop - start)
    for strip in strips:
        smooth = uniform_filter1d(np.nan_to_num(strip.values), max(round(_SLOPE_S * fs_hz), 1))
        slopes = np.where(np.isnan(strip.values), 0, np.diff(smooth, prepend=smooth[0]))
        energy = uniform_filter1d(slopes**2, max(round(_QRS_S * fs_hz), 1))
        first, last = max(start, strip.start), min(stop, strip.stop)
        if first < last and energy.max() > 0:
            total[first - start : last - start] += (
                energy[first - strip.start : last - strip.start] / energy.max()
            )
    return total
