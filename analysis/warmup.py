"""Compile or load the kernels, and the usual readers, ahead of the first real recording."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from numba.core import event

from analysis._first_calls import ECG_PARTS, OTHER_PARTS, Calls, whole_ecg
from analysis._types import Tick, ignore_tick
from analysis.threads import available_cores

# The kernels that join the parts are compiled last, by the process that asked.
_SHARE_OF_PARTS = 0.9


def warm_up() -> None:
    """Compile every kernel, or load it where that was done before.

    Nothing needs this call: an analysis compiles what it lacks. Make it before you fork workers or time an
    analysis. The first call after installing uses every core, and later ones take a second or two.
    """
    prepare_for_ecg()
    if not _is_compiled(_other_parts):
        list(_compile_apart(OTHER_PARTS))
        _other_parts()


def prepare_for_ecg(tick: Tick = ignore_tick) -> None:
    """Compile only what an ECG needs. ``tick`` is told the share done, and is not called if all was."""
    if not _is_compiled(whole_ecg):
        tick(0.0)
        for share in _compile_apart(ECG_PARTS):
            tick(_SHARE_OF_PARTS * share)
        whole_ecg()
        tick(1.0)
    for reader in ("analysis.io._edf", "analysis.io._wfdb", "wfdb", "analysis.io.table._loose_rows"):
        import_module(reader)


def load_the_rest() -> None:
    """Load PPG's kernels if they have been compiled. Otherwise the first recording to need them will."""
    _is_compiled(OTHER_PARTS["ppg"][0])


def _other_parts() -> None:
    for call, _ in OTHER_PARTS.values():
        call()


class _NotCompiledError(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, started: object) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCompiledError

    def on_end(self, ended: object) -> None:
        pass


def _is_compiled(call: Callable[[], object]) -> bool:
    """Make the call, but give up at the first kernel that is not in the cache."""
    try:
        with event.install_listener("numba:compile", _Refusal()):
            call()
    except _NotCompiledError:
        return False
    return True


def _compile_apart(parts: Calls) -> Iterator[float]:
    """Fill the cache from a process on each core, giving the share done after each part.

    numba compiles one kernel at a time in a process. Whatever a process fails at, its caller compiles later.
    """
    total = sum(size for _, size in parts.values())
    shares = _shared_out(parts, min(available_cores(), len(parts)))
    if len(shares) == 1:
        done = 0.0
        for call, size in parts.values():
            call()
            done += size
            yield done / total
        return
    reading, writing = os.pipe()
    with open(reading) as ended, ExitStack() as processes:  # noqa: PTH123
        with open(writing, "w") as output:  # noqa: PTH123
            for names in shares:
                process = subprocess.Popen(
                    [sys.executable, "-m", "analysis._first_calls", *names],
                    # From here the module is this one, whatever the caller's working folder holds.
                    cwd=Path(__file__).parents[1],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.DEVNULL,
                )
                processes.enter_context(process)
                processes.callback(process.kill)
        done = 0.0
        for line in ended:
            done += parts[line.strip()][1]
            yield done / total


def _shared_out(parts: Calls, n_processes: int) -> list[list[str]]:
    """Each part, from the largest, goes to the process that has the least so far."""
    shares: list[list[str]] = [[] for _ in range(n_processes)]
    for name in sorted(parts, key=lambda name: -parts[name][1]):
        min(shares, key=lambda names: sum(parts[each][1] for each in names)).append(name)
    return shares
