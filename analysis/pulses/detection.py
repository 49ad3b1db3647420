"""Pulses and readable time for a whole PPG recording, made minute by minute on a fixed grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints, Tick, ignore_tick
from analysis.filtering.leads import Filtered
from analysis.filtering.ppg import PPG_FS_HZ, filter_ppg
from analysis.pulses.motion import motion_cells
from analysis.pulses.settings import PpgSettings
from analysis.pulses.thesis import diastolic_minima, systolic_peaks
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
    height: Floats
    likeness: Floats
    misfit: Floats
    """For each cell."""
    unreadable: Cells
    """Faults and motion. The waveform's own quality is judged later."""


def detect_pulses(
    channel: Channel,
    axes: Sequence[Channel],
    settings: PpgSettings,
    block_s: int = 600,
    tick: Tick = ignore_tick,
) -> Pulses:
    filtered = filter_ppg(channel, block_s, lambda share: tick(share / 2))
    cells = filtered.faults[0]
    if (moving := motion_cells(axes, len(cells), settings.motion_g)) is not None:
        cells[moving & (cells == Cause.NONE)] = Cause.MOTION
    sign = _polarity(filtered)
    upright = Signal(PPG_FS_HZ, filtered.signal.names, ("",))
    misfit, found = np.empty(len(cells), np.float32), []
    for start, stop in block_ranges(len(cells), _SEGMENT_CELLS, lambda share: tick((1 + share) / 2)):
        first, last = start - _CONTEXT_CELLS, stop + _CONTEXT_CELLS
        wave = sign * filtered.signal.read(first * _CELL, last * _CELL)[0]
        upright.append(
            wave[None, _CONTEXT_CELLS * _CELL : min(stop * _CELL, filtered.signal.n_samples) - first * _CELL]
        )
        rows, segment_misfit = _segment_pulses(
            wave, padded(filtered.faults, first, last)[0] == Cause.NONE, settings
        )
        misfit[start:stop] = segment_misfit[_CONTEXT_CELLS:-_CONTEXT_CELLS]
        rows[:, :3] = (rows[:, :3] + first * _CELL) / PPG_FS_HZ
        found.append(
            rows[(rows[:, 0] >= start * CELL_S) & (rows[:, 0] < min(stop * CELL_S, channel.duration_s))]
        )
    rows = np.concatenate(found)
    # Two segments may place one pulse on either side of their edge.
    time_s, foot_s, peak_s, height, likeness = np.ascontiguousarray(
        rows[np.diff(rows[:, 0], prepend=-1) > 0.1].T
    )
    return Pulses(upright, time_s, foot_s, peak_s, height, likeness, misfit, cells)


def _segment_pulses(wave: Floats, usable: Bools, settings: PpgSettings) -> tuple[Floats, Floats]:
    """Rows of (time, foot, peak, height, likeness) with times in samples, and each cell's misfit."""
    upstrokes = find_upstrokes(wave, usable)
    steepest = np.round(upstrokes.positions).astype(int)
    if settings.pulses == "thesis" and len(steepest):
        feet = diastolic_minima(wave)
        nearest = np.minimum(np.searchsorted(steepest, feet), len(steepest) - 1)
        columns = [
            feet,
            feet,
            systolic_peaks(wave, feet),
            upstrokes.heights[nearest],
            upstrokes.likeness[nearest],
        ]
    else:
        feet, peaks = _turning_points(wave, steepest)
        columns = [upstrokes.positions, feet, peaks, upstrokes.heights, upstrokes.likeness]
    return np.column_stack(columns).astype(np.float64), upstrokes.misfit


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
