"""A line on the terminal that shows how far an analysis is."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from analysis.progress import Progress

_REDRAW_S = 0.1
_BAR_CELLS = 24
_ERASE_LINE = "\r\x1b[K"


def is_shown() -> bool:
    """Not where standard error is a file or a pipe, which would keep every redraw."""
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def throttled(progress: Progress) -> Progress:
    """Passes on no more reports than the eye can follow."""
    next_s = 0.0

    def report(stage: str, fraction: float) -> None:
        nonlocal next_s
        if time.monotonic() >= next_s:
            next_s = time.monotonic() + _REDRAW_S
            progress(stage, fraction)

    return report


@contextmanager
def progress_line() -> Iterator[Progress | None]:
    """None where the line is not shown."""
    if not is_shown():
        yield None
        return
    try:
        yield throttled(_draw)
    finally:
        print(_ERASE_LINE, end="", file=sys.stderr, flush=True)


def _draw(stage: str, fraction: float) -> None:
    line = f"{fraction:4.0%} [{'#' * round(fraction * _BAR_CELLS):{_BAR_CELLS}}] {stage}"
    # A line that wraps cannot be erased.
    columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
    print(_ERASE_LINE + line[: columns - 1], end="", file=sys.stderr, flush=True)
