"""Missing, flat and saturated stretches, found in raw samples before filtering hides them."""

import math

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats
from analysis.filtering.polyphase import Stretch
from analysis.usability import CELL_S, Cause, Cells

# A shorter dropout cannot hide a beat, so it is bridged and forgotten.
_BRIDGED_S = 0.04
_LONGEST_RAMP_S = 4.0
# Longer than the stillest diastole on a coarse converter.
_FLAT_S = 2.0
_RAIL_TOLERANCE = 0.005
# Filters ring for a moment on either side of a fault.
_GUARD_S = 0.1


class FaultFinder:
    """Collects one channel's faults block by block. The rails are known only at the end."""

    def __init__(self, fs_hz: float, n_samples: int, saturated_s: float) -> None:
        self._fs_hz = fs_hz
        self._n_samples = n_samples
        self._saturated_s = saturated_s
        self._runs: list[Floats] = []
        self._levels: list[Floats] = []
        self._low, self._high = math.inf, -math.inf

    def inspect(self, raw: Stretch, start: int, stop: int) -> None:
        """Note the faults in ``start:stop``. The stretch reaches past both ends by some seconds."""
        shortest_gap, shortest_still = (
            max(math.ceil(span_s * self._fs_hz), 2) for span_s in (_BRIDGED_S, self._saturated_s)
        )
        runs = _still_runs(raw.samples, shortest_gap, shortest_still)
        runs[:, :2] += raw.first
        self._runs.append(runs[(runs[:, 1] > start) & (runs[:, 0] < min(stop, self._n_samples))])
        own, stride = raw.between(start, stop), math.ceil(self._fs_hz)
        self._levels.append(own[-start % stride :: stride].copy())
        self._low = np.fmin.reduce(own, initial=self._low)
        self._high = np.fmax.reduce(own, initial=self._high)

    def mark(self, cells: Cells) -> None:
        """Write the cause of each fault into this channel's row of cells."""
        runs = np.concatenate(self._runs)
        start_s, end_s, value = runs[:, 0] / self._fs_hz, runs[:, 1] / self._fs_hz, runs[:, 2]
        missing = np.isnan(value) & (runs[:, 0] < self._n_samples)
        causes = np.select(
            [missing, self._at_rail(value), end_s - start_s >= _FLAT_S],
            [Cause.MISSING, Cause.SATURATED, Cause.FLAT],
        )
        for cause in (Cause.FLAT, Cause.SATURATED, Cause.MISSING):
            for index in np.flatnonzero(causes == cause):
                first = max(math.floor((start_s[index] - _GUARD_S) / CELL_S), 0)
                cells[first : math.ceil((end_s[index] + _GUARD_S) / CELL_S)] = cause
        cells[math.ceil(self._n_samples / self._fs_hz / CELL_S) :] = Cause.MISSING

    def _at_rail(self, value: Floats) -> np.ndarray:
        levels = np.concatenate(self._levels)
        levels = levels[~np.isnan(levels)]
        if not len(levels):
            return np.zeros(len(value), bool)
        span = float(self._high) - float(self._low)
        at_extreme = np.minimum(value - self._low, self._high - value) <= _RAIL_TOLERANCE * span
        # In a noiseless trace the baseline itself can be the extreme.
        return at_extreme & (np.abs(value - np.median(levels)) > 0.1 * span)


def fill_gaps(raw: Stretch) -> None:
    """Replace NaN in place so that filters run through a gap without a step near its edges."""
    if np.isnan(raw.samples.max()):
        _fill(raw.samples, int(_LONGEST_RAMP_S * raw.fs_hz))


@kernel
def _still_runs(samples: Floats, shortest_gap: int, shortest_still: int) -> Floats:
    """Rows of (start, stop, value) for runs of NaN and runs of one value."""
    runs = np.empty((len(samples) // min(shortest_gap, shortest_still) + 1, 3))
    count = start = 0
    # Any run long enough holds two probes, so most samples are never looked at.
    stride = max(min(shortest_gap, shortest_still) // 2, 1)
    probe = stride
    while probe < len(samples):
        value, before = samples[probe], samples[probe - stride]
        is_gap = np.isnan(value)
        if value == before or (is_gap and np.isnan(before)):
            start, stop = probe, probe + 1
            while start > 0 and (samples[start - 1] == value or (is_gap and np.isnan(samples[start - 1]))):
                start -= 1
            while stop < len(samples) and (samples[stop] == value or (is_gap and np.isnan(samples[stop]))):
                stop += 1
            if stop - start >= (shortest_gap if is_gap else shortest_still):
                runs[count, 0], runs[count, 1], runs[count, 2] = start, stop, value
                count += 1
                probe = stop
        probe += stride
    return runs[:count].copy()


@kernel
def _fill(samples: Floats, longest_ramp: int) -> None:
    n_samples, start = len(samples), 0
    while start < n_samples:
        if not np.isnan(samples[start]):
            start += 1
            continue
        stop = start
        while stop < n_samples and np.isnan(samples[stop]):
            stop += 1
        if start == 0 or stop == n_samples:
            samples[start:stop] = samples[stop] if stop < n_samples else samples[start - 1] if start else 0.0
        elif stop - start <= longest_ramp:
            before, rise = samples[start - 1], samples[stop] - samples[start - 1]
            for index in range(start, stop):
                samples[index] = before + rise * (index - start + 1) / (stop - start + 1)
        else:
            middle = (start + stop) // 2
            samples[start:middle], samples[middle:stop] = samples[start - 1], samples[stop]
        start = stop
