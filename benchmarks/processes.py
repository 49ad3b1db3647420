"""Real processes, each in a group of its own, as in a container."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
# A first start may have to compile the kernels.
_START_TIMEOUT_S = 900


def wait_for(condition: Callable[[], T], timeout_s: float = 120) -> T:
    """Return the condition's value once it is true. The time limit only keeps a broken run from hanging."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "Gave up waiting."
        time.sleep(0.05)
    return value


class Group:
    """A command and all the processes that it starts. Its output is kept across restarts."""

    def __init__(
        self, command: Sequence[str | Path], environment: Mapping[str, str] | None, folder: Path, name: str
    ) -> None:
        self.command = command
        self.environment = environment
        self.folder = folder
        self.leader: subprocess.Popen[bytes] | None = None
        self._log_path = folder / f"{name}.log"
        self._log_size_at_start = 0

    def start(self) -> None:
        with self._log_path.open("a") as log:
            self._log_size_at_start = log.tell()
            self.leader = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def await_ready(self, is_ready: Callable[[], bool] | None = None) -> None:
        """By default, wait for the line that ``afscreen`` prints once it is running."""
        check = is_ready or (lambda: "Press Ctrl-C" in self.log(since_start=True))
        wait_for(lambda: check() or not self.is_running, _START_TIMEOUT_S)
        assert self.is_running, self.log()

    @property
    def is_running(self) -> bool:
        return self.leader is not None and self.leader.poll() is None

    def log(self, since_start: bool = False) -> str:
        start = self._log_size_at_start if since_start else 0
        return self._log_path.read_bytes()[start:].decode()

    def signal(self, number: int) -> None:
        assert self.leader is not None
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.leader.pid, number)

    def kill(self) -> None:
        if self.leader:
            self.signal(signal.SIGKILL)
            self.leader.wait()
            wait_for(lambda: not self.pids())

    def pids(self, word: str = "") -> list[int]:
        """The ids of its living processes that have this word in their command."""
        assert self.leader is not None
        table = subprocess.check_output(["ps", "-A", "-ww", "-o", "pgid=,stat=,pid=,args="], text=True)
        rows = (line.split() for line in table.splitlines())
        return [
            int(pid)
            for group, state, pid, *words in rows
            if int(group) == self.leader.pid and state[0] != "Z" and word in " ".join(words)
        ]
