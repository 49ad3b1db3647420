"""Array types shared by every stage."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

# Called with the finished share of one stage, from 0 to 1.
Tick = Callable[[float], None]


def ignore_tick(_: float) -> None:
    """The tick of a caller that does not follow progress."""


def part_of(tick: Tick, starts_at: float, ends_at: float) -> Tick:
    """The tick of a step that takes its stage from one share to another."""
    return lambda share: tick(starts_at + share * (ends_at - starts_at))
