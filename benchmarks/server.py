"""A real server in a folder of its own, run through the ``afscreen`` command. The system tests extend it."""

import os
import re
import sqlite3
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

import psycopg
import requests

from benchmarks.processes import Group

_CHECKOUT = Path(__file__).resolve().parents[1]
AFSCREEN = (sys.executable, "-m", "webapp.cli")


class Server:
    """``afscreen serve`` with these ``options``. It inherits none of the caller's ``AFSCREEN_`` variables."""

    def __init__(
        self, folder: Path, command: Sequence[str] = AFSCREEN, options: Sequence[str] = (), **environment: str
    ) -> None:
        self.folder = folder
        self.command = command
        self.data = folder / "data"
        folder.mkdir(exist_ok=True)
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("AFSCREEN_")}
        defaults = {
            "AFSCREEN_DATA_DIR": str(self.data),
            "AFSCREEN_WORKERS": "2",
            "PYTHONPATH": str(_CHECKOUT),
        }
        self.environment = inherited | defaults | environment
        self.groups = [Group([*command, "serve", "--port", "0", *options], self.environment, folder, "serve")]

    def run(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        """Run another ``afscreen`` command with the server's settings."""
        return self._run([*self.command, *map(str, arguments)])

    def _run(self, command: Sequence[str]) -> subprocess.CompletedProcess[str]:
        return subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)

    def add_user(self, email: str, clinic: str, role: str = "clinician") -> tuple[str, str]:
        """Return the link that sets the password, and the API token."""
        done = self.run("add-user", email, "--clinic", clinic, "--role", role, "--token")
        assert done.returncode == 0, done.stderr
        return re.findall(r"http\S+", done.stdout)[0], done.stdout.splitlines()[-1]

    @contextmanager
    def serving(self, echo: bool = True) -> Iterator[Self]:
        """With ``echo``, the server's log is printed at the end."""
        try:
            self.start()
            yield self
        finally:
            self.kill()
            if echo:
                print(self.log())

    def start(self) -> None:
        """Start whatever is not running, and wait until it is ready."""
        stopped = [group for group in self.groups if not group.is_running]
        for group in stopped:
            group.start()
        for group in stopped:
            group.await_ready()
        self.url: str = re.findall(r"running at (\S+)/", self.log())[-1].replace("localhost", "127.0.0.1")

    def kill(self) -> None:
        for group in self.groups:
            group.kill()

    def log(self) -> str:
        return "".join(group.log() for group in self.groups)

    def pids(self, word: str = "") -> list[int]:
        return [pid for group in self.groups for pid in group.pids(word)]

    def request(self, method: str, path: str, token: str = "", **arguments: Any) -> requests.Response:
        with requests.Session() as session:
            session.trust_env = False  # A configured proxy must not see loopback requests.
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            return session.request(method, self.url + path, headers=headers, timeout=120, **arguments)

    def query(self, sql: str) -> list[Any]:
        with self._database() as database:
            return database.execute(sql).fetchall()

    def _database(self) -> closing[Any]:
        url = self.environment.get("AFSCREEN_DATABASE_URL")
        return closing(psycopg.connect(url) if url else sqlite3.connect(self.data / "afscreen.sqlite3", 30))
