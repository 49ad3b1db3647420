"""Real processes, each in a group of its own, as in a container."""

import os
import signal
import socket
import subprocess
import time
from contextlib import suppress


def wait_for(condition, timeout_s=120):
    """The limit only keeps a broken test from hanging."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "Gave up waiting."
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def is_stopped(pid):
    return subprocess.check_output(["ps", "-o", "stat=", "-p", str(pid)], text=True).lstrip().startswith("T")


class Group:
    """A command and all that it starts. Its output is kept across restarts."""

    def __init__(self, command, environment, folder, name):
        self.command, self.environment, self.folder = command, environment, folder
        self._log_path, self.leader = folder / f"{name}.log", None

    def start(self):
        with self._log_path.open("a") as log:
            self._started_at = log.tell()
            self.leader = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def await_ready(self, is_ready=None):
        is_ready = is_ready or (lambda: "Press Ctrl-C" in self.log(since_start=True))
        wait_for(lambda: is_ready() or not self.is_running, 900)  # It may have to compile.
        assert self.is_running, self.log()

    @property
    def is_running(self):
        return self.leader is not None and self.leader.poll() is None

    def log(self, since_start=False):
        return self._log_path.read_bytes()[self._started_at if since_start else 0 :].decode()

    def signal(self, number):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.leader.pid, number)

    def kill(self):
        if self.leader:
            self.signal(signal.SIGKILL)
            self.leader.wait()
            wait_for(lambda: not self.pids())

    def pids(self, word=""):
        """Of its living processes that have this word in their command."""
        table = subprocess.check_output(["ps", "-A", "-ww", "-o", "pgid=,stat=,pid=,args="], text=True)
        rows = (line.split() for line in table.splitlines())
        return [
            int(pid)
            for group, state, pid, *words in rows
            if int(group) == self.leader.pid and state[0] != "Z" and word in " ".join(words)
        ]
