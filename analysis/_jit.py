"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise; NaN keeps its meaning, unlike with fastmath=True.
_RELAXED_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    compiled = numba.njit(cache=True, nogil=True, fastmath=_RELAXED_MATH, error_model="numpy")(function)
    return cast(_Function, compiled)
