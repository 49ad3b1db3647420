"""A real installation in a folder of its own, run through the ``afscreen`` command."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import requests

from tests import postgres
from tests.system.processes import Group, wait_for

CHECKOUT = Path(__file__).resolve().parents[2]
AFSCREEN = (sys.executable, "-m", "webapp.cli")


class Installation:
    """On one machine. An empty ``AFSCREEN_DATABASE_URL`` insists on SQLite."""

    def __init__(self, folder, command=AFSCREEN, options=(), **environment):
        self.folder, self.command, self.data = folder, command, folder / "data"
        folder.mkdir(exist_ok=True)
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("AFSCREEN_")}
        own = {"AFSCREEN_DATA_DIR": str(self.data), "AFSCREEN_WORKERS": "2", "PYTHONPATH": str(CHECKOUT)}
        if postgres.IS_DEFAULT and "AFSCREEN_DATABASE_URL" not in environment:
            own["AFSCREEN_DATABASE_URL"] = postgres.new_database()
        self.environment = inherited | own | environment
        self.groups = [Group([*command, "serve", "--port", "0", *options], self.environment, folder, "serve")]

    def run(self, *arguments):
        return self._run([*self.command, *map(str, arguments)])

    def python(self, source):
        """Runs it with Django set up as the server has it. Returns what it prints."""
        start = "import os, django; os.environ['DJANGO_SETTINGS_MODULE'] = 'webapp.settings'; django.setup()"
        done = self._run([sys.executable, "-c", f"{start}\n{source}"])
        assert done.returncode == 0, done.stderr
        return done.stdout

    def _run(self, command):
        return subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)

    def add_user(self, email, clinic, role="clinician"):
        """Returns the password link and the API token."""
        done = self.run("add-user", email, "--clinic", clinic, "--role", role, "--token")
        assert done.returncode == 0, done.stderr
        return re.search(r"http\S+", done.stdout)[0], done.stdout.splitlines()[-1]

    @contextmanager
    def serving(self, echo=True):
        try:
            self.start()
            yield self
        finally:
            self.kill()
            if echo:
                print(self.log())

    def start(self):
        """Whatever is not running."""
        stopped = [group for group in self.groups if not group.is_running]
        for group in stopped:
            group.start()
        for group in stopped:
            group.await_ready()
        self.url = re.findall(r"running at (\S+)/", self.log())[-1].replace("localhost", "127.0.0.1")

    def kill(self):
        for group in self.groups:
            group.kill()

    def log(self):
        return "".join(group.log() for group in self.groups)

    def pids(self, word=""):
        return [pid for group in self.groups for pid in group.pids(word)]

    def setup_link(self):
        return re.findall(r"http\S+/setup/\S+", self.log())[-1]

    def request(self, method, path, token="", **arguments):
        with requests.Session() as session:
            session.trust_env = False  # A configured proxy must not see loopback requests.
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            return session.request(method, self.url + path, headers=headers, timeout=120, **arguments)

    @contextmanager
    def signed_in(self, email, password):
        """A session as a browser has one."""
        with requests.Session() as session:
            session.trust_env = False
            session.get(f"{self.url}/sign-in/")
            form = {"username": email, "password": password}
            session.post(f"{self.url}/sign-in/", form, headers={"X-CSRFToken": session.cookies["csrftoken"]})
            assert "sessionid" in session.cookies
            session.headers["X-CSRFToken"] = session.cookies["csrftoken"]
            yield session

    def send(self, token, *files, **fields):
        parts = [("files", (file.name, file)) for file in files]
        return self.request("POST", "/api/v1/recordings", token, files=parts, data=fields)

    def upload(self, token, *files, **fields):
        """Returns the API path of the first recording."""
        response = self.send(token, *files, **fields)
        assert response.status_code == 202, response.text
        return f"/api/v1/recordings/{response.json()['recordings'][0]['id']}"

    def await_status(self, token, path, *statuses):
        def reached():
            state = self.request("GET", path, token).json()
            return state["status"] in (*statuses, "done", "failed", "needs_input") and state

        return wait_for(reached)

    def _database(self):
        url = self.environment.get("AFSCREEN_DATABASE_URL")
        return closing(psycopg.connect(url) if url else sqlite3.connect(self.data / "afscreen.sqlite3", 30))

    def query(self, sql):
        with self._database() as database:
            return database.execute(sql).fetchall()

    @contextmanager
    def sole_writer(self):
        with self._database() as database:
            if isinstance(database, sqlite3.Connection):
                database.execute("BEGIN IMMEDIATE")
            yield

    def named_keys(self):
        """Of the files that the rows point to."""
        keys = {key for (key,) in self.query("SELECT key FROM recordings_original")}
        sql = "SELECT key, signed_key, CAST(trace_keys AS TEXT) FROM recordings_storedresult"
        for key, signed_key, traces in self.query(sql):
            keys |= {key, signed_key, *json.loads(traces).values()}
        return keys - {""}

    def stored_keys(self):
        files = self.data / "files"
        return {path.relative_to(files).as_posix() for path in files.rglob("*") if path.is_file()}

    def scratch_files(self):
        return list(self.folder.glob("**/data/tmp/*"))

    def storage_down(self):
        return _blocked(self.data / "files")

    def broker_down(self):
        return _blocked(self.data / "queue")

    def empty_broker(self):
        shutil.rmtree(self.data / "queue")


@contextmanager
def _blocked(folder):
    """A file in the folder's place stops root too, whom permissions do not."""
    folder.mkdir(exist_ok=True)
    aside = folder.rename(folder.with_suffix(".aside"))
    folder.touch()
    try:
        yield
    finally:
        folder.unlink()
        aside.rename(folder)
