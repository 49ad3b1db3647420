"""Entropies of a series."""

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats, Ints


def shannon_entropy(weights: Floats | Ints) -> float:
    """In nats, of weights that need not sum to one."""
    shares = weights[weights > 0] / weights.sum()
    return float(-(shares * np.log(shares)).sum())


def sample_entropy(series: Floats, order: int, tolerance: float) -> float:
    """Richman and Moorman's measure. NaN where no two stretches match."""
    shorter, longer = _matches(np.asarray(series, np.float64), order, tolerance)
    return float(np.log(shorter / longer)) if longer else np.nan


@kernel
def _matches(series: Floats, order: int, tolerance: float) -> tuple[int, int]:
    shorter = longer = 0
    for first in range(len(series) - order):
        for second in range(first + 1, len(series) - order):
            length = 0
            while length <= order and abs(series[first + length] - series[second + length]) <= tolerance:
                length += 1
            shorter += length >= order
            longer += length > order
    return shorter, longer
