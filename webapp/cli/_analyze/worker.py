"""A process that screens one recording at a time, so that a crash costs only that recording."""

import fcntl
import multiprocessing
import os
import pickle
import shutil
import signal
import tempfile
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from numba.core import event

from webapp.cli import _progress_line
from webapp.cli._analyze.inputs import Input
from webapp.cli._analyze.screening import Outcome, Request, screen
from webapp.cli._analyze.stopping import STOP_SIGNALS

# A forked worker starts with the modules and kernels that the command has loaded.
_FORKING = multiprocessing.get_context("fork")


class Worker:
    """The command's end. The worker sends pairs of a stage and a fraction, and then an ``Outcome``."""

    def __init__(self, request: Request, scratch: Path) -> None:
        self.connection, theirs = _FORKING.Pipe()
        self._folder = Path(tempfile.mkdtemp(prefix="worker-", dir=scratch))
        self._process = _FORKING.Process(target=_serve, args=(theirs, request, self._folder), daemon=True)
        self._is_busy = False
        with theirs:
            self._process.start()

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def begin(self, item: Input, n_threads: int) -> None:
        self._is_busy = True
        # If the worker has just died, waiting for its answer shows that.
        with suppress(ConnectionError):
            self.connection.send((item, n_threads))

    def receive(self) -> tuple[Any, int]:
        """The next message and its size in bytes. None if the worker has died."""
        try:
            pickled = self.connection.recv_bytes()
        except (EOFError, OSError):
            return None, 0
        message = pickle.loads(pickled)
        self._is_busy = not isinstance(message, Outcome)
        return message, len(pickled)

    def kill(self) -> None:
        """Ends any program that a reader started too."""
        assert self._process.pid is not None
        self._process.kill()
        # An idle worker has started none, and if it died long ago its number may be another's by now.
        if self._is_busy:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> int:
        """Ends it and removes its files. Returns its exit status, or minus the signal that ended it."""
        self.kill()
        self._process.join()
        self.connection.close()
        shutil.rmtree(self._folder, ignore_errors=True)
        return self._process.exitcode or 0


def _serve(connection: Connection, request: Request, folder: Path) -> None:
    # In a group of its own, the worker gets no Ctrl-C. The command gets it, and ends the group.
    os.setpgid(0, 0)
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    tempfile.tempdir = str(folder)
    threading.Thread(target=_end_with_the_command, args=(folder.parent,), daemon=True).start()
    event.register("numba:compiler_lock", _CompilingInTurn(folder.parent / "compiling.lock"))

    def send_progress(stage: str, fraction: float) -> None:
        connection.send((stage, fraction))

    while True:
        item, n_threads = connection.recv()
        progress = _progress_line.throttled(send_progress) if _progress_line.is_shown() else None
        connection.send(screen(item, request, n_threads, progress))


def _end_with_the_command(scratch: Path) -> None:
    """A command that is killed outright can neither end its workers nor remove its files."""
    command = multiprocessing.parent_process()
    assert command is not None
    command.join()
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


class _CompilingInTurn(event.Listener):  # type: ignore[misc]
    """Extends numba's compiler lock to all the workers.

    numba looks in its cache, compiles and saves under that lock. So a kernel that the command has not
    loaded is compiled by the first worker to need it, and the others find it in the cache.
    """

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o600)
        self._threads = threading.RLock()
        self._depth = 0

    def on_start(self, _: Any) -> None:
        self._threads.acquire()
        self._depth += 1
        if self._depth == 1:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            fcntl.flock(self._descriptor, fcntl.LOCK_UN)
        self._threads.release()
