"""A real installation in a folder of its own, run through the ``afscreen`` command."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

CHECKOUT = Path(__file__).resolve().parents[2]


def wait_for(condition, timeout_s=180):
    """The limit only keeps a broken test from hanging."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "Gave up waiting."
        time.sleep(0.02)
    return value


class Installation:
    def __init__(self, folder, command=(sys.executable, "-m", "webapp.cli"), **environment):
        self.folder, self.command = folder, command
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("AFSCREEN_")}
        own = {
            "AFSCREEN_DATA_DIR": str(folder / "data"),
            "AFSCREEN_WORKERS": "2",
            "PYTHONPATH": str(CHECKOUT),
        }
        self.environment = inherited | own | environment

    def run(self, *arguments):
        command = [*self.command, *arguments]
        return subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)

    def add_user(self, email, clinic):
        """Returns the password link and the API token."""
        done = self.run("add-user", email, "--clinic", clinic, "--role", "clinician", "--token")
        assert done.returncode == 0, done.stderr
        return re.search(r"http\S+", done.stdout)[0], done.stdout.splitlines()[-1]

    @contextmanager
    def serving(self, echo=True):
        with (self.folder / "serve.log").open("w") as log:
            self.process = subprocess.Popen(
                [*self.command, "serve", "--port", "0"],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            wait_for(lambda: "Press Ctrl-C" in self.log() or self.process.poll() is not None)
            assert self.process.poll() is None, self.log()
            self.url = re.search(r"running at (\S+)/", self.log())[1]
            yield self
        finally:
            self.process.terminate()
            self.process.wait()
            with suppress(ProcessLookupError, PermissionError):
                self.signal_everything(signal.SIGKILL)
            if echo:
                print(self.log())

    def log(self):
        return (self.folder / "serve.log").read_text()

    def setup_link(self):
        return re.search(r"http\S+/setup/\S+", self.log())[0]

    def signal_everything(self, number):
        os.killpg(self.process.pid, number)

    def living_processes(self):
        """Those of this server's own process group."""
        table = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat=,pid="], text=True).splitlines()
        rows = map(str.split, table)
        return [int(pid) for group, state, pid in rows if int(group) == self.process.pid and state[0] != "Z"]

    def request(self, method, path, token="", **arguments):
        with requests.Session() as session:
            session.trust_env = False  # A configured proxy must not see loopback requests.
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            return session.request(method, self.url + path, headers=headers, timeout=60, **arguments)

    def upload(self, token, *files):
        """Returns the API path of the first recording."""
        parts = [("files", (file.name, file)) for file in files]
        response = self.request("POST", "/api/v1/recordings", token, files=parts)
        assert response.status_code == 202, response.text
        return f"/api/v1/recordings/{response.json()['recordings'][0]['id']}"

    def await_status(self, token, path, *statuses):
        def reached():
            state = self.request("GET", path, token).json()
            return state["status"] in (*statuses, "done", "failed", "needs_input") and state

        return wait_for(reached)
