"""One QRS-energy envelope from all leads, each weighted by how clean it is at the moment.

Each lead is scaled by its own recent QRS height, so gain and polarity do not matter. Every value
depends only on the signal within ``REACH_S``, so block boundaries do not either.
"""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats
from analysis.usability import CELLS_PER_S

ENVELOPE_FS_HZ = 100
REACH_S = 10

_CELL = ENVELOPE_FS_HZ // CELLS_PER_S
# Half-widths in cells. A peak window of 2.25 s holds a beat down to 27 a minute.
_PEAK_HALF, _LEVEL_HALF, _FLOOR_HALF = 4, 16, 3
# Above this ratio of QRS height to background a lead is simply clean.
_CLEAN_RATIO = 16.0


def _bandpass_taps(low_hz: float, high_hz: float) -> Floats:
    lags_s = np.arange(-20, 21) / 200
    high, low = (np.sinc(2 * edge_hz * lags_s) * np.hanning(43)[1:-1] for edge_hz in (high_hz, low_hz))
    return (high / high.sum() - low / low.sum()).astype(np.float32)


_QRS_TAPS = _bandpass_taps(8.0, 26.0)
_SMOOTHING_TAPS = (np.hanning(15)[1:-1] / 7).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Envelope:
    height: Floats
    """At 100 Hz; near 1 on a typical QRS."""
    floor: Floats
    """The background between beats on the same scale, for each cell."""


def qrs_envelope(leads: Floats, usable: Bools) -> Envelope:
    """``leads`` are at 200 Hz and span exactly the cells of ``usable``."""
    n_leads, n_cells = usable.shape
    energies = np.empty((n_leads, n_cells * _CELL), np.float32)
    levels, floors = np.empty((2, n_leads, n_cells), np.float32)
    for lead in range(n_leads):
        # Squares of very large or very small units would leave float32; a power of two is exact.
        scale = np.float32(2.0 ** -np.frexp(max(leads[lead].max(), -leads[lead].min(), 1e-30))[1])
        _band_amplitude(leads[lead], _QRS_TAPS * scale, _SMOOTHING_TAPS, energies[lead])
        _level_and_floor(energies[lead], usable[lead], levels[lead], floors[lead])
    alive = usable & (levels > 0)
    levels[~alive] = 1.0
    floors = np.clip(floors / levels, 1e-3, 1.0)
    weights = np.where(alive, np.minimum(1 / floors, _CLEAN_RATIO) ** 2, 0).astype(np.float32)
    weights /= np.maximum(weights.sum(axis=0), 1e-9)
    return Envelope(_blend(energies, weights / levels), (weights * floors).sum(axis=0))


@kernel
def _band_amplitude(lead: Floats, band_taps: Floats, smoothing_taps: Floats, amplitude: Floats) -> None:
    """Band-pass and halve the rate as two polyphase branches, then take a running RMS."""
    size, half = len(amplitude), len(band_taps) // 4
    branches = np.zeros((2, size + 2 * half + 1), np.float32)
    for index in range(size):
        branches[0, index + half], branches[1, index + half] = lead[2 * index], lead[2 * index + 1]
    pad = len(smoothing_taps) // 2
    power = np.zeros(size + 2 * pad, np.float32)
    band = power[pad : pad + size]
    for tap in range(len(band_taps)):
        weight, shifted = band_taps[tap], branches[tap % 2, tap // 2 :]
        for index in range(size):
            band[index] += weight * shifted[index]
    for index in range(size):
        band[index] *= band[index]
    amplitude[:] = 0
    for tap in range(len(smoothing_taps)):
        weight, shifted = smoothing_taps[tap], power[tap:]
        for index in range(size):
            amplitude[index] += weight * shifted[index]
    for index in range(size):
        amplitude[index] = np.sqrt(amplitude[index])


@kernel
def _level_and_floor(amplitude: Floats, usable: Bools, level: Floats, floor: Floats) -> None:
    n_cells = len(usable)
    highs, lows = np.zeros(n_cells, np.float32), np.zeros(n_cells, np.float32)
    for cell in range(n_cells):
        if usable[cell]:
            values = amplitude[cell * _CELL : (cell + 1) * _CELL]
            high = low = values[0]
            for value in values:
                high, low = max(high, value), min(low, value)
            highs[cell], lows[cell] = high, low
    peaks = np.zeros(n_cells, np.float32)
    for cell in range(n_cells):
        total, count = 0.0, 0
        for other in range(max(cell - _PEAK_HALF, 0), min(cell + _PEAK_HALF + 1, n_cells)):
            peaks[cell] = max(peaks[cell], highs[other])
            if abs(other - cell) <= _FLOOR_HALF and usable[other]:
                total, count = total + lows[other], count + 1
        floor[cell] = total / max(count, 1)
    running_median(peaks, usable, _LEVEL_HALF, level)


@kernel
def running_median(values: Floats, counted: Bools, half: int, medians: Floats) -> None:
    window, size = np.empty(2 * half + 2, np.float32), 0
    for entering in range(len(values) + half):
        leaving = entering - 2 * half - 1
        if leaving >= 0 and counted[leaving]:
            size -= 1
            for slot in range(size):
                if window[slot] >= values[leaving]:
                    window[slot] = window[slot + 1]
        if entering < len(values) and counted[entering]:
            slot = size
            while slot > 0 and window[slot - 1] > values[entering]:
                window[slot] = window[slot - 1]
                slot -= 1
            window[slot] = values[entering]
            size += 1
        if entering >= half:
            medians[entering - half] = window[(size - 1) // 2] if size else 0.0


@kernel
def _blend(energies: Floats, gains: Floats) -> Floats:
    """Gains are interpolated between cell centres: a step in them would look like a peak."""
    n_leads, n_cells = gains.shape
    blended = np.zeros(n_cells * _CELL, np.float32)
    for lead in range(n_leads):
        for cell in range(n_cells - 1):
            gain, slope = gains[lead, cell], (gains[lead, cell + 1] - gains[lead, cell]) / np.float32(_CELL)
            first = cell * _CELL + _CELL // 2
            target, source = blended[first : first + _CELL], energies[lead, first : first + _CELL]
            for index in range(_CELL):
                target[index] += (gain + slope * np.float32(index)) * source[index]
    return blended
