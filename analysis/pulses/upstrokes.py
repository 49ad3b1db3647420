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
    misfit: Floats
    """For each cell, the RMS of the unexplained slope against the usual upstroke."""


def find_upstrokes(wave: Floats, usable: Bools) -> Upstrokes:
    """``wave`` is upright and spans exactly the cells of ``usable``."""
    slope = np.gradient(wave)
    tops = np.where(usable, slope.reshape(-1, _CELL).max(axis=1), 0)
    levels = np.empty(len(usable), np.float32)
    running_median(
        np.lib.stride_tricks.sliding_window_view(np.pad(tops, 3), 7).max(axis=1), usable, 20, levels
    )
    level = np.interp(np.arange(len(wave)), (np.arange(len(usable)) + 0.5) * _CELL, levels)
    slope = np.divide(slope, level, out=np.zeros(len(wave)), where=level > 1e-30).clip(-20, 20)

    peaks = np.flatnonzero((slope[1:-1] > slope[:-2]) & (slope[1:-1] >= slope[2:])) + 1
    peaks = peaks[(peaks >= _BEFORE) & (peaks < len(wave) - _AFTER) & usable[peaks // _CELL]]
    is_strong = _strong(slope, peaks)
    if is_strong.sum() < 3:
        return Upstrokes(np.empty(0), np.empty(0), np.empty(0), np.ones(len(usable)))
    template = _template(slope, peaks[is_strong])
    pulses = peaks[_with_weak(slope, peaks, is_strong, template)]
    before, here, after = slope[pulses - 1], slope[pulses], slope[pulses + 1]
    positions: Floats = pulses.astype(float) + 0.5 * (after - before) / (2 * here - before - after)

    shapes = slope[pulses[:, None] + np.arange(-_BEFORE, _SHAPE_AFTER)]
    shapes, shape = shapes - shapes.mean(axis=1, keepdims=True), template[: _BEFORE + _SHAPE_AFTER]
    likeness = (
        shapes @ shape / (np.linalg.norm(shapes, axis=1) * np.linalg.norm(shape - shape.mean()) + 1e-30)
    )
    misfit = np.sqrt((_unexplained(slope, positions, template) ** 2).reshape(-1, _CELL).mean(axis=1))
    return Upstrokes(positions, here, likeness, misfit)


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
    lags = np.arange(-_BEFORE, _AFTER)
    shapes = slope[pulses[:, None] + lags] / slope[pulses, None]
    reached = lags < np.diff(pulses, append=pulses[-1] + _REFRACTORY + _BEFORE)[:, None] - _BEFORE
    counts = reached.sum(axis=0)
    template = np.sort(np.where(reached, shapes, np.inf), axis=0)[
        np.maximum(counts - 1, 0) // 2, np.arange(len(lags))
    ]
    known = int((counts >= max(len(pulses) // 5, 2)).sum())
    template[known:] = min(template[known - 1], 0) * 0.93 ** np.arange(len(lags) - known)
    return template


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
def _unexplained(slope: Floats, positions: Floats, template: Floats) -> Floats:
    residual = slope.copy()
    for pulse in range(len(positions)):
        first = int(positions[pulse]) + 1 - _BEFORE
        last = int(positions[pulse + 1]) + 1 - _BEFORE if pulse + 1 < len(positions) else len(slope)
        shift, length = first + _BEFORE - positions[pulse], min(last - first, len(template) - 1)
        model = (1 - shift) * template[:length] + shift * template[1 : length + 1]
        part = residual[first : first + length]
        # Each pulse has its own size, and rides on the decay of the one before.
        model -= model.mean()
        part -= part.mean()
        part -= max(np.sum(part * model) / (np.sum(model * model) + 1e-30), 0.0) * model
    return residual
