"""Working on several blocks of one recording at once, with the same result as one after another.

The kernels and NumPy's products let go of the interpreter's lock, so threads are enough.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import TypeVar

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")

# Beyond this, the parts that need the interpreter's lock leave nothing to gain, and blocks fill memory.
MOST_THREADS = 4
_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))
_CONTROL_GROUP = Path("/sys/fs/cgroup")
_allowed: ContextVar[Callable[[], int]] = ContextVar("allowed", default=lambda: 1)


def available_cores() -> int:
    """Those that this process may run on, or fewer where its container has a quota."""
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in _QUOTA_FILES:
        # A group with no quota says "max" or -1.
        with suppress(OSError, ValueError):
            text = " ".join((_CONTROL_GROUP / name).read_text() for name in names)
            quota_us, period_us = map(int, text.split())
            if quota_us > 0:
                n_cores = min(n_cores, math.ceil(quota_us / period_us))
    return n_cores


@contextmanager
def using(n_threads: Callable[[], int]) -> Iterator[None]:
    """The number is asked for before each block, so a server can take threads back as it gets busy."""
    token = _allowed.set(n_threads)
    try:
        yield
    finally:
        _allowed.reset(token)


def in_order(work: Callable[[_Item], _Outcome], items: Iterable[_Item]) -> Generator[_Outcome, None, None]:
    """Like ``map``. ``items`` is read by the caller's thread, and only as far as there are threads free."""
    under_way: deque[Future[_Outcome]] = deque()
    with ThreadPoolExecutor(MOST_THREADS) as pool:
        for item in items:
            n_threads = min(max(_allowed.get()(), 1), MOST_THREADS)
            while len(under_way) >= n_threads:
                yield under_way.popleft().result()
            if n_threads == 1:
                yield work(item)
            else:
                # The context holds the choice of models and NumPy's handling of errors.
                under_way.append(pool.submit(copy_context().run, work, item))
        while under_way:
            yield under_way.popleft().result()
