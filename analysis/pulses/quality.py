"""Unreadable time in PPG: faults, motion, and pulses whose times the network does not trust."""

import numpy as np
import scipy

from analysis._types import Bools, Floats
from analysis.spans import contains, merged
from analysis.usability import CELL_S, Cause, Cells

MISTIMED = 0.5
"""A pulse with more noise than this gives no intervals."""

# Time is given up where a pulse is hopeless, or where it and most pulses around it are mistimed.
_HOPELESS = 0.9
_NEARBY_PULSES = 9
# A wrist loses its pulse more often than a heart stops.
_LONGEST_INTERVAL_S = 3.0


def unreadable_cells(pulses_s: Floats, noise: Floats, faults: Cells, is_moving: Bools) -> Cells:
    """``noise`` is the probability that each pulse is mistimed."""
    cells = faults.copy()
    edges_s = np.concatenate([[0], pulses_s, [len(cells) * CELL_S]])
    halves_s = np.concatenate([[0], (pulses_s[1:] + pulses_s[:-1]) / 2, edges_s[-1:]])
    nearby = scipy.ndimage.uniform_filter1d(noise, _NEARBY_PULSES)
    distrusted = np.flatnonzero((np.minimum(noise, nearby) > MISTIMED) | (noise > _HOPELESS))
    gaps = np.flatnonzero(np.diff(edges_s) > min(_LONGEST_INTERVAL_S, edges_s[-1] - CELL_S))
    spans_s = np.column_stack(
        [
            np.append(halves_s[distrusted], edges_s[gaps]),
            np.append(halves_s[distrusted + 1], edges_s[gaps + 1]),
        ]
    )
    is_noisy = contains(merged(spans_s), (np.arange(len(cells)) + 0.5) * CELL_S)
    cells[is_noisy & (cells == Cause.NONE)] = Cause.NOISE
    is_near_motion = np.convolve(is_moving[: len(cells)], np.ones(3))[1:-1] > 0
    cells[is_near_motion & (cells <= Cause.NOISE)] = Cause.MOTION
    return cells
