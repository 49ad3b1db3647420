import socket

import pytest

from benchmarks.processes import wait_for
from tests import postgres
from tests.system.server import Installation
from tests.webapp import samples


def test_the_worker_outlives_a_bad_file_and_sigterm_stops_everything(tmp_path):
    with Installation(tmp_path).serving() as server:
        _, token = server.add_user("owner@example.org", "North")
        assert server.request("GET", "/healthz").status_code == 200
        assert "DEBUG" not in server.request("GET", "/nowhere").text

        assert (
            server.await_status(token, server.upload(token, samples.unreadable_file()))["status"] == "failed"
        )
        assert server.await_status(token, server.upload(token, samples.ecg_csv()))["status"] == "done"

        assert server.run("health").returncode == 0
        server.groups[0].leader.terminate()
        assert server.groups[0].leader.wait() == 0
        wait_for(lambda: not server.pids(), 30)
        assert not list(server.data.glob("*-wal"))
        assert "is not running" in server.run("health").stderr
        assert "Traceback" not in server.log()
    assert (tmp_path / "data" / "secret_key").stat().st_mode & 0o077 == 0
    if not postgres.IS_DEFAULT:
        assert server.query("PRAGMA journal_mode") == [("wal",)]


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
