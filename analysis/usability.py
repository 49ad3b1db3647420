"""Which time can be read, on a grid of quarter-second cells."""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from analysis.spans import true_runs

CELL_S = 0.25
CELLS_PER_S = 4

# A Cause for each cell: one row a channel, or a single row for the whole recording.
Cells = NDArray[np.uint8]


class Cause(IntEnum):
    """Ordered so that the lowest cause among the channels describes the recording best."""

    NONE = 0
    NOISE = 1
    MOTION = 2
    SATURATED = 3
    FLAT = 4
    MISSING = 5


def cell_count(duration_s: float) -> int:
    return math.ceil(duration_s / CELL_S - 1e-9)


def padded(cells: Cells, start: int, stop: int) -> Cells:
    """Cells ``start:stop`` of every row; missing outside the recording."""
    window = np.full((len(cells), stop - start), Cause.MISSING, np.uint8)
    first, last = max(start, 0), min(stop, cells.shape[1])
    if first < last:
        window[:, first - start : last - start] = cells[:, first:last]
    return window


def drop_islands(cells: Cells, shortest_s: float) -> None:
    """Give up readable scraps between faults: a beat or two shows no rhythm."""
    for start, stop in true_runs(cells == Cause.NONE):
        if (stop - start) * CELL_S < shortest_s and stop - start < len(cells):
            cells[start:stop] = cells[start - 1] if start else cells[stop]
