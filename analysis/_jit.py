"""The one way that kernels are compiled."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise; NaN keeps its meaning, unlike with fastmath=True.
_RELAXED_MATH = {"reassoc", "contract", "nsz", "arcp"}
# The releases of numba in which ``_QuickCache`` was tried. Any other loads kernels in its own way.
_TRIED_FROM = (0, 61)
_TRIED_UNTIL = (0, 68)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads a kernel without importing all that numba could compile, a third of a strip's time.

    Of all that, compiled code needs only the runtime that counts references.
    """

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        return self._load_overload(signature, target_context)


def kernel(function: _Function) -> _Function:
    """Cached in NUMBA_CACHE_DIR, else beside the source, else in the user's own cache folder.

    Write kernels as plain loops. Assigning an array to a slice costs seconds of compiling, for the sake of
    its error message, and every kind of array expression or reduction costs tenths.
    """
    # No kernel is passed as a value, so the wrapper for that would only add to the time of compiling.
    compiled = numba.njit(nogil=True, fastmath=_RELAXED_MATH, error_model="numpy", no_cfunc_wrapper=True)(
        function
    )
    if numba.config.DISABLE_JIT:
        return function
    try:
        if _TRIED_FROM <= numba.version_info.short <= _TRIED_UNTIL:
            compiled._cache = _QuickCache(function)
        else:
            compiled.enable_caching()
    except RuntimeError:
        warnings.warn(
            "No folder can keep afscreen's compiled code, so every start compiles it again. "
            "Set NUMBA_CACHE_DIR to a writable folder.",
            stacklevel=1,  # One place, so that it is shown once.
        )
    return cast(_Function, compiled)
