"""Missing, flat and saturated stretches, found in raw samples before filtering hides them."""

import math

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.filtering.polyphase import Stretch
from analysis.spans import contains, merged
from analysis.usability import CELL_S, Cause, Cells

# A shorter dropout cannot hide a beat, so it is bridged and forgotten.
_BRIDGED_S = 0.04
_LONGEST_RAMP_S = 4.0
# Longer than the stillest diastole on a coarse converter.
_FLAT_S = 2.0
# A ramp is this many frames in which the signal never turns, and keeps close to a straight line.
_RAMP_FRAME_S = 0.125
_RAMP_FRAMES = 10
_RAMP_TOLERANCE = 0.01
_RAIL_TOLERANCE = 0.005
# A lost packet is often filled with zeros or the last value. That stands out in a signal that seldom
# repeats a value, unless it happens at every beat, as in the still baseline of a generator.
_PADDING_S = 0.25
_MOST_REPEATS = 0.3
_MOST_PADDINGS_PER_MIN = 30
_MOST_SHORT_RUNS = 0.5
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
        self._repeats: list[Bools] = []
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
        following = raw.between(start + 1, stop + 1)[-start % stride :: stride]
        self._repeats.append(self._levels[-1] == following)
        self._low = np.fmin.reduce(own, initial=self._low)
        self._high = np.fmax.reduce(own, initial=self._high)

    def inspect_for_ramps(self, raw: Stretch, start: int, stop: int) -> None:
        """Note straight lines, with which some recorders and converters bridge a dropout."""
        frame = math.ceil(_RAMP_FRAME_S * self._fs_hz)
        # Frames lie on a grid of the whole recording, so that block edges do not show.
        first = (start // frame - 2 * _RAMP_FRAMES) * frame
        last = (stop // frame + 2 * _RAMP_FRAMES + 1) * frame
        for left, right in _ramps(raw.between(first, last + 1), frame) + first:
            if right > start and left < min(stop, self._n_samples):
                self._runs.append(np.array([[max(left, 0), right, np.nan]]))

    def mark(self, cells: Cells) -> None:
        """Write the cause of each fault into this channel's row of cells."""
        runs = np.concatenate(self._runs)
        start_s, end_s, value = runs[:, 0] / self._fs_hz, runs[:, 1] / self._fs_hz, runs[:, 2]
        missing = np.isnan(value) & (runs[:, 0] < self._n_samples)
        causes = np.select(
            [missing, self._at_rail(value), end_s - start_s >= _FLAT_S, self._is_padding(runs)],
            [Cause.MISSING, Cause.SATURATED, Cause.FLAT, Cause.MISSING],
        )
        for cause in (Cause.FLAT, Cause.SATURATED, Cause.MISSING):
            for index in np.flatnonzero(causes == cause):
                first = max(math.floor((start_s[index] - _GUARD_S) / CELL_S), 0)
                cells[first : math.ceil((end_s[index] + _GUARD_S) / CELL_S)] = cause
        cells[math.ceil(self._n_samples / self._fs_hz / CELL_S) :] = Cause.MISSING

    def _is_padding(self, runs: Floats) -> Bools:
        is_value = ~np.isnan(runs[:, 2])
        is_still = is_value & (runs[:, 1] - runs[:, 0] >= _PADDING_S * self._fs_hz)
        # A median filter for the baseline leaves zeros too, but in runs of every length.
        if (is_value & ~is_still).sum() > _MOST_SHORT_RUNS * is_still.sum():
            return np.zeros(len(runs), bool)
        repeats = np.concatenate(self._repeats)
        is_outside = ~contains(
            merged(runs[:, :2]), np.arange(len(repeats), dtype=float) * math.ceil(self._fs_hz)
        )
        is_lively = repeats[is_outside].sum() < _MOST_REPEATS * is_outside.sum()
        is_rare = is_still.sum() <= _MOST_PADDINGS_PER_MIN * self._n_samples / self._fs_hz / 60
        return is_still & is_lively & is_rare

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
def _ramps(samples: Floats, frame: int) -> Ints:
    """Rows of (start, stop) of sloping straight lines. Rounding may have made a staircase of them."""
    n_frames = (len(samples) - 1) // frame
    ramps = np.empty((n_frames, 2), np.int64)
    count = 0
    n_steady = 0
    direction = 0.0
    for row in range(n_frames):
        part = samples[row * frame : (row + 1) * frame + 1]
        rise = part[frame] - part[0]
        if rise * direction < 0:
            n_steady = 0
        if rise != 0:
            direction = rise
        n_steady += 1
        for index in range(frame):
            if not (part[index + 1] - part[index]) * direction >= 0:
                n_steady = 0
                break
        start = (row + 1 - _RAMP_FRAMES) * frame
        stop = (row + 1) * frame
        # A step or two could be a still diastole on a coarse converter, unless it lasts.
        fewest_steps = 3 if n_steady < 2 * _RAMP_FRAMES else 1
        if n_steady >= _RAMP_FRAMES and _is_sloping_line(samples[start : stop + 1], fewest_steps):
            if count and ramps[count - 1, 1] >= start:
                count -= 1
            else:
                ramps[count, 0] = start
            ramps[count, 1] = stop
            count += 1
    return ramps[:count]


@kernel
def _is_sloping_line(samples: Floats, fewest_steps: int) -> bool:
    rise = samples[-1] - samples[0]
    if rise == 0:
        return False
    least_step = abs(rise)
    n_steps = 0
    worst = 0.0
    for index in range(1, len(samples)):
        step = abs(samples[index] - samples[index - 1])
        if step > 0:
            least_step = min(least_step, step)
            n_steps += 1
        worst = max(worst, abs(samples[index] - samples[0] - rise * index / (len(samples) - 1)))
    return n_steps >= fewest_steps and worst <= max(1.01 * least_step, _RAMP_TOLERANCE * abs(rise))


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
