"""The pulses of a whole PPG recording, found in half minutes on a fixed grid."""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints, Tick, ignore_tick, part_of
from analysis.filtering.leads import Filtered
from analysis.filtering.ppg import PPG_FS_HZ, filter_ppg
from analysis.pulses.upstrokes import find_upstrokes
from analysis.recording import Channel
from analysis.signal import Signal, block_ranges
from analysis.usability import CELL_S, CELLS_PER_S, Cause, Cells, padded

_CELL = PPG_FS_HZ // CELLS_PER_S
_SEGMENT_CELLS, _CONTEXT_CELLS = 30 * CELLS_PER_S, 12 * CELLS_PER_S
_LONGEST_RISE = PPG_FS_HZ // 5


@dataclass(frozen=True, eq=False)
class Pulses:
    """One entry for each pulse, with times in seconds."""

    wave: Signal
    """Filtered, and turned so that systole points up."""
    time_s: Floats
    foot_s: Floats
    peak_s: Floats

    def of(self, rows: Bools | Ints) -> "Pulses":
        return Pulses(self.wave, self.time_s[rows], self.foot_s[rows], self.peak_s[rows])


@dataclass(frozen=True, eq=False)
class PulseDetection:
    """Every rise that may be a pulse. Whether it is one, and can be trusted, is judged later."""

    pulses: Pulses
    height: Floats
    likeness: Floats
    level: Floats
    """The slope of the usual upstroke near each pulse, per sample."""
    misfit: Floats
    """For each cell."""
    faults: Cells


def detect_pulses(channel: Channel, block_s: int = 600, tick: Tick = ignore_tick) -> PulseDetection:
    filtered = filter_ppg(channel, block_s, part_of(tick, 0, 0.5))
    faults = filtered.faults[0]
    sign = _polarity(filtered)
    upright = Signal(PPG_FS_HZ, filtered.signal.names, ("",))
    misfit = np.empty(len(faults), np.float32)
    found = []
    for start, stop in block_ranges(len(faults), _SEGMENT_CELLS, part_of(tick, 0.5, 1)):
        first = start - _CONTEXT_CELLS
        last = stop + _CONTEXT_CELLS
        wave = sign * filtered.signal.read(first * _CELL, last * _CELL)[0]
        own_stop = min(stop * _CELL, filtered.signal.n_samples) - first * _CELL
        upright.append(wave[None, _CONTEXT_CELLS * _CELL : own_stop])
        upstrokes = find_upstrokes(wave, padded(filtered.faults, first, last)[0] == Cause.NONE)
        misfit[start:stop] = upstrokes.misfit[_CONTEXT_CELLS:-_CONTEXT_CELLS]
        steepest = np.round(upstrokes.positions).astype(int)
        marks = np.column_stack([upstrokes.positions, *_turning_points(wave, steepest)])
        marks_s = (marks + first * _CELL) / PPG_FS_HZ
        rows = np.column_stack(
            [marks_s, upstrokes.heights, upstrokes.likeness, upstrokes.levels[steepest // _CELL]]
        )
        is_own = (rows[:, 0] >= start * CELL_S) & (rows[:, 0] < min(stop * CELL_S, channel.duration_s))
        found.append(rows[is_own])
    rows = np.concatenate(found)
    # Two segments may place one pulse on either side of their edge.
    rows = rows[np.diff(rows[:, 0], prepend=-1) > 0.1]
    time_s, foot_s, peak_s, height, likeness, level = np.ascontiguousarray(rows.T)
    return PulseDetection(Pulses(upright, time_s, foot_s, peak_s), height, likeness, level, misfit, faults)


@kernel
def _turning_points(wave: Floats, steepest: Ints) -> tuple[Ints, Ints]:
    """A weak pulse may be only a shoulder, with no turning points of its own, so the search is bounded."""
    feet, peaks = steepest - 1, steepest + 1
    for index, at in enumerate(steepest):
        foot, peak = at - 1, at + 1
        while foot > max(at - _LONGEST_RISE, 0) and not wave[foot - 1] > wave[foot] <= wave[foot + 1]:
            foot -= 1
        while peak < at + _LONGEST_RISE and not wave[peak - 1] < wave[peak] >= wave[peak + 1]:
            peak += 1
        feet[index], peaks[index] = foot, peak
    return feet, peaks


def _polarity(filtered: Filtered) -> int:
    """A pulse rises faster than it falls. Every clean few seconds have one vote."""
    frame_cells, votes = 4 * CELLS_PER_S, 0.0
    for start, stop in block_ranges(filtered.faults.shape[1] // frame_cells, 600):
        frames = filtered.signal.read(start * frame_cells * _CELL, stop * frame_cells * _CELL).reshape(
            stop - start, -1
        )
        is_clean = ~filtered.faults[0, start * frame_cells : stop * frame_cells].reshape(
            stop - start, -1
        ).any(axis=1)
        slopes = np.diff(frames[is_clean].astype(np.float64), axis=1)
        squares = slopes**2
        votes += np.clip(
            (squares * slopes).mean(axis=1) / (squares.mean(axis=1) ** 1.5 + 1e-200), -0.5, 0.5
        ).sum()
    return -1 if votes < 0 else 1
