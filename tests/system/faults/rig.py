"""A server in either set-up, with the means to catch an analysis half-way."""

import os
import signal
import uuid
from contextlib import contextmanager
from pathlib import Path

from benchmarks.processes import wait_for
from tests.system.compose import Cluster
from tests.system.processes import is_stopped
from tests.system.server import CHECKOUT, Installation
from tests.webapp import samples


@contextmanager
def running(request, folder, **environment):
    environment.setdefault("AFSCREEN_JOB_LEASE_S", "4")
    environment |= {
        "PYTHONPATH": f"{CHECKOUT}:{Path(__file__).with_name('hook')}",
        "FAULT_NOTES": str(folder),
    }
    if request.param == "compose":
        request.getfixturevalue("compose_services")
        server = Cluster(folder, **environment)
    else:
        server = Installation(folder, AFSCREEN_DATABASE_URL="", **environment)
    with server.serving():
        yield Rig(server)


class Rig:
    def __init__(self, server):
        self.server, self.token = server, server.add_user("owner@example.org", "North", "admin")[1]

    def upload(self, behaviour="plain"):
        """``behaviour`` is one that the hook knows."""
        return Upload(self, f"{behaviour}-{uuid.uuid4().hex}.csv")

    def n_recordings(self):
        return self.server.query("SELECT COUNT(*) FROM recordings_recording")[0][0]

    def await_nothing_left_over(self):
        """Storage holds the files that the rows name and no other, and scratch space is empty."""
        server = self.server
        wait_for(lambda: server.stored_keys() == server.named_keys() and not server.scratch_files(), 60)

    @contextmanager
    def frozen(self, pids):
        # One that stopped in the middle of a write would keep SQLite locked for all.
        with self.server.sole_writer():
            for pid in pids:
                os.kill(pid, signal.SIGSTOP)
            wait_for(lambda: all(map(is_stopped, pids)))
        try:
            yield
        finally:
            for pid in set(pids) & set(self.server.pids()):
                os.kill(pid, signal.SIGCONT)


class Upload:
    def __init__(self, rig, name):
        self._server, self._token, self.name = rig.server, rig.token, name
        self.path = rig.server.upload(rig.token, samples.ecg_csv(name))
        self._paused = rig.server.folder / f"{name}.paused"

    def await_pause(self):
        """Returns the process that has it."""
        wait_for(self._paused.exists)
        return self.workers()[0]

    def resume(self):
        self._paused.unlink()

    def workers(self):
        """The process of each attempt that got half-way."""
        return [int(pid) for pid in self._paused.with_suffix(".attempts").read_text().split()]

    def state(self):
        return self._server.request("GET", self.path, self._token).json()

    def await_end(self):
        return self._server.await_status(self._token, self.path)

    def await_one_result(self):
        state = self.await_end()
        assert state["status"] == "done", state["error"]
        assert state["result"]["verdict"] == "sinus"
        assert self._server.request("GET", f"{self.path}/results", self._token).json()["count"] == 1

    def job(self, column):
        sql = f"SELECT j.{column} FROM recordings_job j JOIN recordings_recording r ON j.recording_id = r.id"
        ((value,),) = self._server.query(f"{sql} WHERE r.title = '{self.name}'")
        return value
