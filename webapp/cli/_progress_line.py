"""A line on the terminal that shows how far an analysis is."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from analysis.progress import Progress, spanning_both

_REDRAW_S = 0.1
_BAR_CELLS = 24
_ERASE_LINE = "\r\x1b[K"


@contextmanager
def progress_line() -> Iterator[Progress | None]:
    """None where standard error is a file or a pipe, which would keep every redraw."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    next_s = 0.0

    def draw(stage: str, fraction: float) -> None:
        nonlocal next_s
        if time.monotonic() >= next_s:
            next_s = time.monotonic() + _REDRAW_S
            line = f"{fraction:4.0%} [{'#' * round(fraction * _BAR_CELLS):{_BAR_CELLS}}] {stage}"
            # A line that wraps cannot be erased.
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(_ERASE_LINE + line[: columns - 1], end="", file=sys.stderr, flush=True)

    try:
        yield spanning_both(draw)
    finally:
        print(_ERASE_LINE, end="", file=sys.stderr, flush=True)
