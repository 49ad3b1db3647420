"""Stop requests that reach us inside another exception."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def unwrapped() -> Iterator[None]:
    """Raise the stop request behind an error: numba wraps one in SystemError, and a reader wraps that."""
    try:
        yield
    except Exception as error:
        cause = error.__cause__
        while isinstance(cause, Exception):
            cause = cause.__cause__
        if isinstance(cause, SystemExit | KeyboardInterrupt):
            raise cause from None
        raise
