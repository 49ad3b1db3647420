"""The default pulse detector, which works on the slope of the wave.

Strong upstrokes give a template of what follows a pulse, dicrotic wave included. A weak upstroke
is a pulse if it rises above what that template predicts, which finds the small pulses of AF
without counting dicrotic waves. What the pulses leave unexplained measures the noise.
"""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.beats.envelope import running_median
from analysis.filtering.ppg import PPG_FS_HZ
from analysis.usability import CELLS_PER_S

_CELL = PPG_FS_HZ // CELLS_PER_S
_BEFORE, _AFTER = 8, 80
TEMPLATE_BEFORE = _BEFORE
_SHAPE_AFTER = 16
_REFRACTORY = 17
# Shares of the usual upstroke.
_STRONG, _WEAK_EXCESS = 0.5, 0.2
_DICROTIC_REACH, _DICROTIC_SHARE = 30, 0.7


@dataclass(frozen=True, eq=False)
class Upstrokes:
    positions: Floats
    """In samples."""
    heights: Floats
    """Against the usual upstroke nearby."""
    likeness: Floats
    """Correlation with the template."""
    levels: Floats
    """For each cell, the slope of the usual upstroke nearby."""
    template: Floats
    """The slope around a usual pulse, whose upstroke lies ``TEMPLATE_BEFORE`` samples in."""
    residual: Floats
    """For each sample, the slope that the pulses leave unexplained, against the usual upstroke."""

    @property
    def misfit(self) -> Floats:
        """For each cell, the RMS of the residual."""
        return np.sqrt(np.square(self.residual).reshape(-1, _CELL).mean(axis=1))


def find_upstrokes(wave: Floats, usable: Bools) -> Upstrokes:
    """``wave`` is upright and spans exactly the cells of ``usable``."""
    slope, tops = _slope_and_tops(wave, usable)
    levels = np.empty(len(usable), np.float32)
    running_median(tops, usable, 20, levels)
    slope, peaks = _scaled_with_peaks(slope, levels, usable)
    is_strong = _strong(slope, peaks)
    if is_strong.sum() < 3:
        return Upstrokes(np.empty(0), np.empty(0), np.empty(0), levels, np.empty(0), slope)
    template = _template(slope, peaks[is_strong])
    pulses = peaks[_with_weak(slope, peaks, is_strong, template)]
    before, here, after = slope[pulses - 1], slope[pulses], slope[pulses + 1]
    positions: Floats = pulses.astype(float) + 0.5 * (after - before) / (2 * here - before - after)
    likeness = _likeness(slope, pulses, template)
    return Upstrokes(positions, here, likeness, levels, template, _residual(slope, positions, template))


@kernel
def _slope_and_tops(wave: Floats, usable: Bools) -> tuple[Floats, Floats]:
    """For each cell, the top is the steepest usable rise within three cells."""
    slope, tops = np.empty_like(wave), np.zeros(len(usable), wave.dtype)
    for index in range(len(wave)):
        before, after = max(index - 1, 0), min(index + 1, len(wave) - 1)
        slope[index] = (wave[after] - wave[before]) / (after - before)
    for cell in range(len(usable)):
        top = 0.0
        for index in range(cell * _CELL, (cell + usable[cell]) * _CELL):
            top = max(top, slope[index])
        for near in range(max(cell - 3, 0), min(cell + 4, len(usable))):
            tops[near] = max(tops[near], top)
    return slope, tops


@kernel
def _scaled_with_peaks(slope: Floats, levels: Floats, usable: Bools) -> tuple[Floats, Ints]:
    """Against the levels, which stand at the middles of their cells."""
    scaled, peaks, n_peaks = np.zeros(len(slope)), np.empty(len(slope), np.int64), 0
    for index in range(len(slope)):
        place = max(index / _CELL - 0.5, 0.0)
        left, right = float(levels[int(place)]), float(levels[min(int(place) + 1, len(levels) - 1)])
        level = left + (right - left) * (place - int(place))
        if level > 1e-30:
            scaled[index] = min(max(slope[index] / level, -20.0), 20.0)
    for index in range(_BEFORE, len(slope) - _AFTER):
        if scaled[index - 1] < scaled[index] >= scaled[index + 1] and usable[index // _CELL]:
            peaks[n_peaks] = index
            n_peaks += 1
    return scaled, peaks[:n_peaks]


@kernel
def _likeness(slope: Floats, pulses: Ints, template: Floats) -> Floats:
    likeness, length = np.empty(len(pulses)), _BEFORE + _SHAPE_AFTER
    for number, pulse in enumerate(pulses):
        own = usual = own_power = usual_power = product = 0.0
        for lag in range(length):
            value = slope[pulse - _BEFORE + lag]
            own, usual, product = own + value, usual + template[lag], product + value * template[lag]
            own_power, usual_power = own_power + value**2, usual_power + template[lag] ** 2
        spread = (own_power - own**2 / length) * (usual_power - usual**2 / length)
        likeness[number] = (product - own * usual / length) / (np.sqrt(max(spread, 0.0)) + 1e-30)
    return likeness


@kernel
def _strong(slope: Floats, peaks: Ints) -> Bools:
    strong = slope[peaks] > _STRONG
    for index in np.flatnonzero(strong):
        other = index + 1
        while other < len(peaks) and peaks[other] - peaks[index] < _DICROTIC_REACH:
            earlier, later = slope[peaks[index]], slope[peaks[other]]
            if peaks[other] - peaks[index] < _REFRACTORY:
                strong[other if later <= earlier else index] = False
            elif later < _DICROTIC_SHARE * earlier:
                strong[other] = False
            other += 1
    return strong


def _template(slope: Floats, pulses: Ints) -> Floats:
    """The median slope around a pulse of unit height, up to where the next one starts."""
    lags = np.arange(_BEFORE + _AFTER)
    shapes, counts = _shapes(slope, pulses)
    shapes.sort()
    template = shapes[lags, np.maximum(counts - 1, 0) // 2]
    known = int((counts >= max(len(pulses) // 5, 2)).sum())
    template[known:] = min(template[known - 1], 0) * 0.93 ** np.arange(len(lags) - known)
    return template


@kernel
def _shapes(slope: Floats, pulses: Ints) -> tuple[Floats, Ints]:
    """A row for each lag, infinite where the next pulse has begun, and the number of finite values in it."""
    shapes, counts = np.full((_BEFORE + _AFTER, len(pulses)), np.inf), np.zeros(_BEFORE + _AFTER, np.int64)
    for number, pulse in enumerate(pulses):
        reach = pulses[number + 1] - pulse if number + 1 < len(pulses) else _REFRACTORY + _BEFORE
        for lag in range(min(reach, len(counts))):
            shapes[lag, number] = slope[pulse - _BEFORE + lag] / slope[pulse]
            counts[lag] += 1
    return shapes, counts


@kernel
def _with_weak(slope: Floats, peaks: Ints, is_strong: Bools, template: Floats) -> Bools:
    accepted, previous = is_strong.copy(), -1
    following = np.flatnonzero(is_strong)
    for index in range(len(peaks)):
        if not is_strong[index] and previous >= 0:
            at, lag = peaks[index], peaks[index] - peaks[previous]
            upcoming = np.searchsorted(following, index)
            if lag < _REFRACTORY + 2 or (
                upcoming < len(following) and peaks[following[upcoming]] - at < _REFRACTORY + 4
            ):
                continue
            # The dicrotic wave comes a little earlier or later with the size of the pulse.
            near = template[min(_BEFORE + lag - 3, len(template) - 1) : _BEFORE + lag + 4]
            expected = max(near.max() * max(slope[peaks[previous]], _STRONG), -0.12)
            accepted[index] = (
                slope[at] - expected > _WEAK_EXCESS and slope[at] - slope[at : at + 14].min() > _WEAK_EXCESS
            )
        if accepted[index]:
            previous = index
    return accepted


@kernel
def _residual(slope: Floats, positions: Floats, template: Floats) -> Floats:
    residual, model = slope.copy(), np.empty(len(template))
    for pulse in range(len(positions)):
        first = int(positions[pulse]) + 1 - _BEFORE
        last = int(positions[pulse + 1]) + 1 - _BEFORE if pulse + 1 < len(positions) else len(slope)
        shift, length = first + _BEFORE - positions[pulse], min(last - first, len(template) - 1)
        # Each pulse has its own size, and rides on the decay of the one before.
        model_mean = own_mean = product = power = 0.0
        for lag in range(length):
            model[lag] = (1 - shift) * template[lag] + shift * template[lag + 1]
            model_mean, own_mean = model_mean + model[lag] / length, own_mean + slope[first + lag] / length
        for lag in range(length):
            model[lag] -= model_mean
            product, power = product + slope[first + lag] * model[lag], power + model[lag] ** 2
        size = max(product / (power + 1e-30), 0.0)
        for lag in range(length):
            residual[first + lag] -= own_mean + size * model[lag]
    return residual
