"""The accelerometer mask (Ferranti and Laureanti 2015, section 4.3.1)."""

from collections.abc import Sequence

import numpy as np

from analysis._types import Bools, Floats
from analysis.recording import Channel
from analysis.signal import block_ranges
from analysis.usability import CELL_S

_BLOCK_S = 600


def motion_cells(axes: Sequence[Channel], n_cells: int, threshold_g: float) -> Bools | None:
    """Where the size of the acceleration departs from gravity. None without three usable axes.

    Gravity is measured as the usual size, which makes the device's unit and offset irrelevant.
    """
    if len(axes) < 3 or len({axis.fs_hz for axis in axes[:3]}) > 1:
        return None
    fs_hz = axes[0].fs_hz
    lows, highs = np.full((2, n_cells), np.nan, np.float32)
    for start, stop in block_ranges(
        min(axes[0].n_samples, int(n_cells * CELL_S * fs_hz)), max(int(_BLOCK_S * fs_hz), 1)
    ):
        size = np.sqrt(np.sum([axis.read(start, stop).astype(np.float64) ** 2 for axis in axes[:3]], axis=0))
        cells = np.minimum((np.arange(start, stop) / fs_hz / CELL_S).astype(int), n_cells - 1)
        firsts = np.flatnonzero(np.diff(cells, prepend=-1))
        lows[cells[firsts]] = np.fmin(lows[cells[firsts]], np.fmin.reduceat(size, firsts))
        highs[cells[firsts]] = np.fmax(highs[cells[firsts]], np.fmax.reduceat(size, firsts))
    gravity = _usual((lows + highs) / 2)
    # With gravity already taken out by the device, there is nothing to measure against.
    if not gravity > 3 * _usual(highs - lows):
        return None
    return np.maximum(highs / gravity - 1, 1 - lows / gravity) > threshold_g


def _usual(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else 0.0
