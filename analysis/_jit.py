"""The one way that kernels are compiled."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise; NaN keeps its meaning, unlike with fastmath=True.
_RELAXED_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Cached in NUMBA_CACHE_DIR, else beside the source, else in the user's own cache folder."""
    compiler = partial(numba.njit, nogil=True, fastmath=_RELAXED_MATH, error_model="numpy")
    try:
        return cast(_Function, compiler(cache=True)(function))
    except RuntimeError:
        warnings.warn(
            "No folder can keep afscreen's compiled code, so every start compiles it again. "
            "Set NUMBA_CACHE_DIR to a writable folder.",
            stacklevel=1,  # One place, so that it is shown once.
        )
        return cast(_Function, compiler(function))
