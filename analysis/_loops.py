"""Reductions for use inside kernels.

numba's own take longer to compile, and loading a kernel that uses one imports SciPy's linear algebra.
"""

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints


@kernel
def sum_of(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def argmax(values: Floats) -> int:
    best = 0
    for index in range(1, len(values)):
        if values[index] > values[best]:
            best = index
    return best


@kernel
def true_positions(flags: Bools) -> Ints:
    count = 0
    for flag in flags:
        count += flag
    positions = np.empty(count, np.int64)
    count = 0
    for index in range(len(flags)):
        if flags[index]:
            positions[count] = index
            count += 1
    return positions
