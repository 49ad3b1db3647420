"""Ending on Ctrl-C or ``kill`` with nothing left behind."""

import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_REPEAT_AFTER_S = 0.02


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Make ``kill`` and a closed terminal unwind the stack, as Ctrl-C does."""
    previous_hook = sys.unraisablehook

    def exit_for(number: int, _: Any) -> None:
        raise SystemExit(128 + number)

    def repeat_lost_signal(lost: Any) -> None:
        # Python drops an exception that is raised in a finaliser or a callback, and numba runs many.
        if isinstance(lost.exc_value, KeyboardInterrupt | SystemExit):
            number = signal.SIGINT if isinstance(lost.exc_value, KeyboardInterrupt) else signal.SIGTERM
            threading.Timer(_REPEAT_AFTER_S, os.kill, (os.getpid(), number)).start()
        else:
            previous_hook(lost)

    sys.unraisablehook = repeat_lost_signal
    try:
        with _handling((signal.SIGTERM, signal.SIGHUP), exit_for):
            yield
    finally:
        sys.unraisablehook = previous_hook


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold a request to stop until a short step is complete."""
    received: list[int] = []
    try:
        with _handling(STOP_SIGNALS, lambda number, _: received.append(number)):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """One folder that takes every temporary file of the run, so that removing it removes them all."""
    previous = tempfile.tempdir
    folder = tempfile.mkdtemp(prefix="afscreen-")
    try:
        tempfile.tempdir = folder
        yield Path(folder)
    finally:
        with uninterrupted():
            tempfile.tempdir = previous
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _handling(numbers: Sequence[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """A signal that is ignored, as under ``nohup``, stays so. Only the main thread may set handlers."""
    is_main = threading.current_thread() is threading.main_thread()
    previous = {
        number: signal.signal(number, handler)
        for number in numbers
        if is_main and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        for number, restored in previous.items():
            signal.signal(number, restored)
