"""A real server, with the means that tests need to use it, look inside it and break it."""

import json
import re
import shutil
import sqlite3
import sys
from contextlib import contextmanager
from pathlib import Path

import requests

from benchmarks.processes import wait_for
from benchmarks.server import AFSCREEN, Server
from tests import postgres

CHECKOUT = Path(__file__).resolve().parents[2]


class Installation(Server):
    """On one machine. An empty ``AFSCREEN_DATABASE_URL`` insists on SQLite."""

    def __init__(self, folder, command=AFSCREEN, options=(), **environment):
        if postgres.IS_DEFAULT and "AFSCREEN_DATABASE_URL" not in environment:
            environment["AFSCREEN_DATABASE_URL"] = postgres.new_database()
        super().__init__(folder, command, options, **environment)

    def python(self, source):
        """Runs it with Django set up as the server has it. Returns what it prints."""
        start = "import os, django; os.environ['DJANGO_SETTINGS_MODULE'] = 'webapp.settings'; django.setup()"
        done = self._run([sys.executable, "-c", f"{start}\n{source}"])
        assert done.returncode == 0, done.stderr
        return done.stdout

    def setup_link(self):
        return re.findall(r"http\S+/setup/\S+", self.log())[-1]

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
