import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.processes import wait_for
from tests.stored import answers
from tests.system.compose import Cluster
from tests.system.server import Installation
from tests.webapp import samples

_OLDER_TABLES = """
from django.core.management import call_command
call_command("migrate", "recordings", "0009", verbosity=0)
"""


def _succeed(installation, *arguments):
    done = installation.run(*arguments)
    assert done.returncode == 0, done.stderr
    return done


def _contents(backup):
    return json.loads((backup / "manifest.json").read_text())["sha256"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A backup, made while another clinic was uploading and erasing; a token; and what it was told."""
    folder, is_done = tmp_path_factory.mktemp("backup"), threading.Event()
    with Installation(folder).serving() as server, ThreadPoolExecutor() as pool:
        token, busy_token = (server.add_user(f"{n}@example.org", n, "admin")[1] for n in ("north", "south"))
        assert server.request("POST", "/api/v1/cohorts", token, json={"name": "Trial"}).ok
        server.await_status(token, server.upload(token, samples.ecg_csv(), patient="P-1", cohort="Trial"))

        def keep_busy():
            while not is_done.is_set():
                paths = [server.upload(busy_token, samples.ecg_csv(duration_s=10)) for _ in range(2)]
                server.await_status(busy_token, paths[0])
                assert server.request("DELETE", paths[0], busy_token).status_code == 204

        busy = pool.submit(keep_busy)
        try:
            wait_for(lambda: server.query("SELECT 1 FROM recordings_job WHERE status <> 'done'"))
            _succeed(server, "backup", folder / "backup")
        finally:
            is_done.set()
        busy.result()
        return folder / "backup", token, answers.of(server, token)


def test_an_empty_installation_takes_over_where_the_backup_was_made(made, tmp_path):
    backup, token, told = made
    installation = Installation(tmp_path)
    installation.python("from webapp.cli._installation import open_database; open_database()")

    _succeed(installation, "restore", backup)

    assert installation.stored_keys() == installation.named_keys()
    assert (installation.data / "secret_key").read_text() == (backup / "secret_key").read_text()
    assert "already holds data" in installation.run("restore", backup).stderr
    with installation.serving() as server:
        assert answers.of(server, token) == told
        server.upload(token, samples.ecg_csv(), patient="P-2", cohort="Trial")
        wait_for(lambda: server.query("SELECT DISTINCT status FROM recordings_job") == [("done",)])


@pytest.mark.chooses_database
def test_a_move_to_postgresql_and_a_bucket_changes_nothing(made, tmp_path, compose_services):
    backup = made[0]
    key = (backup / "secret_key").read_text()
    with Cluster(tmp_path, AFSCREEN_SECRET_KEY=key).backed() as cluster:
        assert not _succeed(cluster, "restore", backup).stderr
        assert cluster.stored_keys() == cluster.named_keys()
        _succeed(cluster, "backup", tmp_path / "again")

    def rows(folder):
        return {path.name: list(map(json.loads, path.read_text().splitlines())) for path in folder.iterdir()}

    assert rows(tmp_path / "again/rows") == rows(backup / "rows")
    assert _contents(tmp_path / "again").keys() == _contents(backup).keys()


def test_a_backup_with_older_tables_is_migrated(tmp_path):
    old, new = Installation(tmp_path / "old"), Installation(tmp_path / "new")
    old.add_user("owner@example.org", "North")
    old.python(_OLDER_TABLES)
    new.python("from webapp.cli._installation import open_database; open_database()")

    _succeed(old, "backup", tmp_path / "backup")
    _succeed(new, "restore", tmp_path / "backup")

    assert "0010_operations" not in (tmp_path / "backup/manifest.json").read_text()
    assert new.query("SELECT email FROM clinics_user") == [("owner@example.org",)]
    assert new.query("SELECT fingerprint FROM recordings_recording") == []


def test_a_damaged_backup_is_refused_in_plain_words(made, tmp_path):
    backup, installation = shutil.copytree(made[0], tmp_path / "backup"), Installation(tmp_path)
    name = next(name for name in _contents(backup) if name.startswith("files/"))
    (backup / name).write_bytes(b"")

    done = installation.run("restore", backup)

    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"{name!r} is missing or damaged" in done.stderr
    assert not installation.stored_keys()
