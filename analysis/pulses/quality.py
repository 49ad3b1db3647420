"""Noise in PPG, judged by the shape of the pulses and never by their timing.

AF changes when pulses come and how large they are, but each still rises like the others and
leaves little unexplained. Motion does neither.
"""

import numpy as np

from analysis._types import Bools
from analysis.pulses.detection import Pulses
from analysis.usability import CELL_S, CELLS_PER_S, Cause, Cells

_LARGEST_MISFIT, _LARGEST_SPIKE = 0.19, 0.4
_LEAST_LIKENESS = 0.72
_TALLEST = 3.0
_LONGEST_PAUSE_S = 3.0


def unreadable_cells(pulses: Pulses) -> Cells:
    cells = pulses.unreadable.copy()
    width = 2 * CELLS_PER_S + 1
    usual_misfit = np.convolve(
        np.pad(np.minimum(pulses.misfit, 1), width // 2, "edge"), np.ones(width) / width, "valid"
    )
    noisy = (usual_misfit > _LARGEST_MISFIT) | (pulses.misfit > _LARGEST_SPIKE)
    # A weak pulse may well be misshapen; a large one may not.
    is_odd = ((pulses.likeness < _LEAST_LIKENESS) & (pulses.height > 0.4)) | (pulses.height > _TALLEST)
    noisy[(pulses.time_s[is_odd] / CELL_S).astype(int)] = True
    # A wrist loses its pulse more often than a heart stops.
    edges = np.concatenate([[0], pulses.time_s / CELL_S, [len(cells)]])
    for gap in np.flatnonzero(np.diff(edges) * CELL_S > _LONGEST_PAUSE_S):
        noisy[int(edges[gap]) + 1 : int(edges[gap + 1])] = True
    is_moving = cells == Cause.MOTION
    cells[_widened(noisy) & (cells == Cause.NONE)] = Cause.NOISE
    cells[_widened(is_moving) & (cells <= Cause.NOISE)] = Cause.MOTION
    return cells


def _widened(mask: Bools) -> Bools:
    return np.convolve(mask, np.ones(3))[1:-1] > 0
