"""AF screening as a plain library: ``analyze(read("100.hea"))``.

The names in ``__all__`` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis._version import __version__
from analysis.errors import InputError, NeedsInputError
from analysis.recording import Channel, Intervals, Recording
from analysis.result import Result
from analysis.settings import Settings

if TYPE_CHECKING:
    from analysis.io import read
    from analysis.pipeline import analyze
    from analysis.warmup import warm_up

__all__ = [
    "Channel",
    "InputError",
    "Intervals",
    "NeedsInputError",
    "Recording",
    "Result",
    "Settings",
    "__version__",
    "analyze",
    "read",
    "warm_up",
]

# Loaded on first use, so that a web process that only shows results never imports numba.
_LAZY_MODULES = {"read": "analysis.io", "analyze": "analysis.pipeline", "warm_up": "analysis.warmup"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY_MODULES:
        raise AttributeError(f"module 'analysis' has no attribute '{name}'")
    return getattr(import_module(_LAZY_MODULES[name]), name)
