"""Sarkar's measures of the Lorenz plot, as Ferranti and Laureanti 2015 give them in section 3.2.1."""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._loops import sum_of
from analysis._types import Floats

NAMES = (
    "irregularity_evidence", "regularity_evidence", "density_evidence", "anisotropy_evidence", "pac_evidence",
    "origin_count", "af_evidence", "at_evidence", "organisation_index",
)  # fmt: skip
_REGULAR_WITHIN_S = 0.010
_HALF_BINS = 96


@dataclass(frozen=True)
class LorenzGrid:
    """Fixed, so that the device's sampling rate changes nothing."""

    bin_s: float
    mask_s: float
    origin_is_mask: bool


ECG_GRID = LorenzGrid(0.040, 0.080, origin_is_mask=False)
# Section 5.2.5: pulses are timed less exactly, so every point inside the mask counts as regular.
PPG_GRID = LorenzGrid(1 / 64, 0.140, origin_is_mask=True)


def lorenz_measures(rr_s: Floats, previous_median_s: float, grid: LorenzGrid) -> Floats:
    """The measures in the order of ``NAMES``. Regularity is judged against the previous window."""
    return _measures(rr_s, previous_median_s, grid.bin_s, grid.mask_s, grid.origin_is_mask)


@kernel
def segment_of(change_s: float, earlier_s: float, mask_s: float) -> int:
    """The segment of the point (this change of interval, the one before)."""
    if np.hypot(change_s, earlier_s) <= mask_s:
        return 0
    # Where bands cross, the thesis's order decides: diagonals first, and 9, 11, 6, 7 before the rest.
    if abs(change_s + earlier_s) <= mask_s * 2**0.5 and change_s * earlier_s < 0:
        return 9 if change_s < 0 else 11
    if abs(change_s) <= mask_s and earlier_s < 0:
        return 6
    if abs(earlier_s) <= mask_s and change_s > 0:
        return 7
    if abs(change_s - earlier_s) <= mask_s * 2**0.5 and change_s * earlier_s > 0:
        return 10 if change_s < 0 else 12
    if abs(earlier_s) <= mask_s:
        return 5
    if abs(change_s) <= mask_s:
        return 8
    if change_s < 0:
        return 1 if earlier_s > 0 else 2
    return 3 if earlier_s < 0 else 4


@kernel
def _regular_medians(rr_s: Floats, length: int, reference_s: float) -> int:
    count, recent = 0, np.empty(length)
    for first in range(0, len(rr_s) - length + 1, length):
        for index in range(length):
            slot, value = index, rr_s[first + index]
            while slot > 0 and recent[slot - 1] > value:
                recent[slot], slot = recent[slot - 1], slot - 1
            recent[slot] = value
        median_s = (recent[length // 2 - 1] + recent[length // 2]) / 2
        count += not np.isnan(sum_of(recent)) and abs(median_s - reference_s) <= _REGULAR_WITHIN_S
    return count


@kernel
def _measures(
    rr_s: Floats, previous_median_s: float, bin_s: float, mask_s: float, origin_is_mask: bool
) -> Floats:
    points, bins, origin = np.zeros(13), np.zeros(13), 0
    seen = np.zeros((2 * _HALF_BINS + 1, 2 * _HALF_BINS + 1), np.bool_)
    for beat in range(2, len(rr_s)):
        change_s, earlier_s = rr_s[beat] - rr_s[beat - 1], rr_s[beat - 1] - rr_s[beat - 2]
        if not max(abs(change_s), abs(earlier_s)) < _HALF_BINS * bin_s or np.isnan(change_s + earlier_s):
            continue
        column, row = round(change_s / bin_s), round(earlier_s / bin_s)
        segment = segment_of(column * bin_s, row * bin_s, mask_s + 1e-9)
        points[segment] += 1
        bins[segment] += not seen[_HALF_BINS + column, _HALF_BINS + row]
        seen[_HALF_BINS + column, _HALF_BINS + row] = True
        origin += segment == 0 if origin_is_mask else column == 0 and row == 0
    repeats = points - bins
    irregularity, density = sum_of(bins[1:]), sum_of(repeats[5:])
    regularity = 0
    for length in (6, 12):
        regularity += _regular_medians(rr_s, length, previous_median_s)
    anisotropy = abs(points[9] + points[11] - points[10] - points[12]) + abs(
        points[6] + points[7] - points[5] - points[8]
    )
    pac = sum_of(repeats[1:7]) + repeats[10] - repeats[7] - repeats[8] - repeats[12]
    af = irregularity - origin - 2 * pac
    at = irregularity + anisotropy + density + regularity - 4 * pac
    organisation = origin + regularity + anisotropy + density - 2 * irregularity
    return np.array([irregularity, regularity, density, anisotropy, pac, origin, af, at, organisation])
