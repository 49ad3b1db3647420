"""What the waveform network sees of each beat in each lead.

Three channels at 100 Hz: the beat, the median of it and its neighbours, and their difference. A
consistent P wave survives in the median; f-waves and noise fall into the difference. Size and
sign are taken from the median's QRS, so gain and polarity do not matter.
"""

import itertools

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.filtering.leads import Filtered
from analysis.usability import CELL_S, Cause

N_SAMPLES, N_CHANNELS = 80, 3
BEFORE = 44
_NEIGHBOURS = 4
_QRS_START, _QRS_STOP = BEFORE - 8, BEFORE + 9
# A sorting network that leaves the median of nine in the middle.
_EXCHANGES = np.array(
    [(1, 2), (4, 5), (7, 8), (0, 1), (3, 4), (6, 7), (1, 2), (4, 5), (7, 8), (0, 3),
     (5, 8), (4, 7), (3, 6), (1, 4), (2, 5), (4, 7), (4, 2), (6, 4), (4, 2)]
)  # fmt: skip


def beat_windows(filtered: Filtered, beats_s: Floats, start: int, stop: int) -> tuple[Floats, Floats, Bools]:
    """For beats ``start:stop``: the windows, each lead's QRS size, and which leads are usable.

    Windows have shape (beats, leads, samples, channels); the others (beats, leads).
    """
    first = max(start - _NEIGHBOURS, 0)
    centres = np.round(beats_s[first : stop + _NEIGHBOURS] * filtered.signal.fs_hz).astype(np.int64)
    raw = np.empty((len(filtered.signal.names), len(centres), N_SAMPLES), np.float32)
    # Beats on either side of a long gap are read apart.
    edges = [0, *(np.flatnonzero(np.diff(centres) > 30 * filtered.signal.fs_hz) + 1).tolist(), len(centres)]
    for left, right in itertools.pairwise(edges):
        origin = int(centres[left]) - 2 * BEFORE
        leads = filtered.signal.read(origin, int(centres[right - 1]) + 2 * N_SAMPLES)
        _cut(leads, centres[left:right] - origin - 2 * BEFORE, raw, left)
    windows, sizes = _with_neighbours(raw, start - first, stop - first)
    cells = np.minimum((beats_s[start:stop] / CELL_S).astype(int), filtered.faults.shape[1] - 1)
    return windows, sizes, (filtered.faults[:, cells].T == Cause.NONE) & (sizes > 0)


@kernel
def _cut(leads: Floats, starts: Ints, raw: Floats, first_beat: int) -> None:
    for lead in range(len(leads)):
        for beat in range(len(starts)):
            source, window, total = leads[lead, starts[beat] :], raw[lead, first_beat + beat], np.float32(0.0)
            for index in range(N_SAMPLES):
                window[index] = source[2 * index]
                total += window[index]
            for index in range(N_SAMPLES):
                window[index] -= total / np.float32(N_SAMPLES)


@kernel
def _companded(value: float) -> float:
    """Makes P waves large enough to matter beside the QRS."""
    return np.float32(2.0) * value / np.sqrt(abs(value) + np.float32(0.04))


@kernel
def _with_neighbours(raw: Floats, start: int, stop: int) -> tuple[Floats, Floats]:
    n_leads, n_beats, _ = raw.shape
    windows = np.zeros((stop - start, n_leads, N_SAMPLES, N_CHANNELS), np.float32)
    sizes = np.zeros((stop - start, n_leads), np.float32)
    ranked = np.empty((2 * _NEIGHBOURS + 1, N_SAMPLES), np.float32)
    for lead in range(n_leads):
        for beat in range(start, stop):
            mean_size = np.float32(0.0)
            for row in range(len(ranked)):
                other = abs(beat + row - _NEIGHBOURS)
                source, target = raw[lead, max(min(other, 2 * (n_beats - 1) - other), 0)], ranked[row]
                for index in range(N_SAMPLES):
                    target[index] = source[index]
                for index in range(_QRS_START, _QRS_STOP):
                    mean_size += abs(source[index]) / np.float32(len(ranked) * (_QRS_STOP - _QRS_START))
            for step in range(len(_EXCHANGES)):
                lower, upper = ranked[_EXCHANGES[step, 0]], ranked[_EXCHANGES[step, 1]]
                for index in range(N_SAMPLES):
                    one, two = lower[index], upper[index]
                    lower[index], upper[index] = (one if one < two else two), (two if one < two else one)
            median, own = ranked[_NEIGHBOURS], raw[lead, beat]
            high = low = median[BEFORE]
            for index in range(_QRS_START, _QRS_STOP):
                high, low = max(high, median[index]), min(low, median[index])
            # In noise the median is nearly flat, and would blow the window up.
            size = max(high - low, np.float32(1.5) * mean_size)
            if size < 1e-30:
                continue
            sizes[beat - start, lead], gain = size, np.float32(1.0 if high + low >= 0 else -1.0) / size
            flat = windows[beat - start, lead].reshape(-1)
            for index in range(N_SAMPLES):
                value = min(max(own[index] * gain, np.float32(-4.0)), np.float32(4.0))
                flat[3 * index] = _companded(value)
                flat[3 * index + 1] = _companded(median[index] * gain)
                flat[3 * index + 2] = _companded(value - median[index] * gain)
    return windows, sizes
