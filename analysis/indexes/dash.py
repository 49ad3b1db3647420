"""The three running statistics of Dash's detector, as Johura 2018 gives them in section 4.2.3."""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats

WINDOW_BEATS = 128
_OUTLIERS_EACH_END = 8
_ENTROPY_BINS = 16


@dataclass(frozen=True, eq=False)
class DashIndexes:
    """One value for each full window, by its first interval."""

    normalised_rmssd: Floats
    shannon_entropy: Floats
    turning_point_ratio: Floats


def dash_indexes(rr_s: Floats) -> DashIndexes:
    # Rounding keeps equal intervals equal after the subtraction of beat times.
    return DashIndexes(*_running(np.round(np.asarray(rr_s, np.float64), 6)))


@kernel
def _running(rr_s: Floats) -> Floats:
    indexes = np.zeros((3, max(len(rr_s) - WINDOW_BEATS + 1, 0)))
    n_kept = WINDOW_BEATS - 2 * _OUTLIERS_EACH_END
    for first in range(indexes.shape[1]):
        window = rr_s[first : first + WINDOW_BEATS]
        order = np.argsort(window, kind="mergesort")
        kept = window[np.sort(order[_OUTLIERS_EACH_END:-_OUTLIERS_EACH_END])]
        indexes[0, first] = np.sqrt(np.mean((kept[1:] - kept[:-1]) ** 2)) / kept.mean()
        low, span = kept.min(), kept.max() - kept.min()
        if span > 0:
            counts = np.zeros(_ENTROPY_BINS)
            for value in kept:
                counts[min(int((value - low) / span * _ENTROPY_BINS), _ENTROPY_BINS - 1)] += 1
            shares = counts[counts > 0] / n_kept
            indexes[1, first] = np.sum(shares * np.log(shares)) / np.log(1 / _ENTROPY_BINS)
        steps = window[1:] - window[:-1]
        indexes[2, first] = np.sum(steps[1:] * steps[:-1] < 0) / (WINDOW_BEATS - 2)
    return indexes
