import signal
import socket
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from tests.system.server import Installation, wait_for
from tests.webapp import samples


def _long_recording():
    """Twelve simulated hours: long enough to be caught running."""
    strip_mv = np.loadtxt(samples.ecg_csv(with_time=False), skiprows=1)
    counts = np.tile(np.round(200 * strip_mv).astype("<i2"), 360)
    header = f"long 1 250 {len(counts)}\nlong.dat 16 200/mV 16 0 0 0 0 II\n"
    return samples.named("long.hea", header.encode()), samples.named("long.dat", counts.tobytes())


def _query(installation, sql):
    with closing(sqlite3.connect(installation.folder / "data" / "afscreen.sqlite3")) as database:
        return database.execute(sql).fetchall()


def test_the_worker_outlives_a_bad_file_and_sigterm_stops_everything(tmp_path):
    with Installation(tmp_path).serving() as server:
        _, token = server.add_user("owner@example.org", "North")
        assert server.request("GET", "/healthz").status_code == 200
        assert "DEBUG" not in server.request("GET", "/nowhere").text

        assert (
            server.await_status(token, server.upload(token, samples.unreadable_file()))["status"] == "failed"
        )
        assert server.await_status(token, server.upload(token, samples.ecg_csv()))["status"] == "done"

        server.process.terminate()
        assert server.process.wait() == 0
        wait_for(lambda: not server.living_processes(), 30)
        assert "Traceback" not in server.log()
    assert (tmp_path / "data" / "secret_key").stat().st_mode & 0o077 == 0
    assert _query(server, "PRAGMA journal_mode") == [("wal",)]


@pytest.mark.parametrize(("number", "attempts"), [(signal.SIGINT, 1), (signal.SIGKILL, 2)])
def test_a_job_interrupted_by_a_signal_gets_one_result_after_a_restart(tmp_path, number, attempts):
    installation = Installation(tmp_path, AFSCREEN_JOB_LEASE_S="5")
    _, token = installation.add_user("owner@example.org", "North")
    secret_key = (tmp_path / "data" / "secret_key").read_text()
    with installation.serving() as server:
        path = server.upload(token, *_long_recording())
        wait_for(lambda: _query(server, "SELECT 1 FROM recordings_job WHERE progress_fraction > 0"))
        server.signal_everything(number)
        wait_for(lambda: not server.living_processes(), 30)
    assert not _query(server, "SELECT id FROM recordings_storedresult")

    with installation.serving() as server:
        assert server.await_status(token, path)["result"]["duration_s"] == 12 * 3600

    assert _query(server, "SELECT version FROM recordings_storedresult") == [(1,)]
    assert _query(server, "SELECT attempts FROM recordings_job") == [(attempts,)]
    assert (tmp_path / "data" / "secret_key").read_text() == secret_key


def test_a_busy_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = Installation(tmp_path).run("serve", "--port", str(taken.getsockname()[1]))

    assert done.returncode == 1
    assert "choose another with --host or --port" in done.stderr


@pytest.mark.parametrize(
    ("name", "value"),
    [("AFSCREEN_WORKERS", "many"), ("AFSCREEN_DATA_DIR", "a-file"), ("AFSCREEN_SITE_URL", "x")],
)
def test_a_bad_setting_is_named(tmp_path, name, value):
    (tmp_path / "a-file").touch()
    done = Installation(tmp_path, **{name: value}).run("serve", "--port", "0")

    assert done.returncode == 1
    assert name in done.stderr
    assert "Traceback" not in done.stderr
