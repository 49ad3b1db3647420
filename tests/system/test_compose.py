import re
import subprocess
import sys

import pytest
import redis

from tests.system import compose
from tests.system.server import CHECKOUT
from tests.webapp import samples

_SECRETS = {"AFSCREEN_SECRET_KEY": "a", "POSTGRES_PASSWORD": "b", "REDIS_PASSWORD": "c"}


def test_the_file_meets_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, compose.COMPOSE_FILE], capture_output=True, text=True)

    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", _SECRETS)
def test_no_secret_has_a_default(name):
    with pytest.raises(KeyError, match=name):
        compose.services({key: value for key, value in _SECRETS.items() if key != name})


def test_every_service_is_checked_keeps_its_data_and_is_closed_to_the_network():
    services = compose.services(_SECRETS)

    assert all(each["healthcheck"]["test"] and each["volumes"] for each in services.values())
    assert [port for each in services.values() for port in each.get("ports", ())] == ["127.0.0.1:8000:8000"]


def test_the_image_runs_unprivileged_and_gets_all_that_it_copies():
    dockerfile = (CHECKOUT / "Dockerfile").read_text()
    copied = {name for line in re.findall(r"^COPY (\w.*) \S+$", dockerfile, re.M) for name in line.split()}

    assert re.findall(r"^USER (.+)", dockerfile, re.M) == ["afscreen"]
    assert copied == set(re.findall(r"^!(.+)", (CHECKOUT / ".dockerignore").read_text(), re.M))
    assert all((CHECKOUT / name).exists() for name in copied)


@pytest.mark.chooses_database
def test_its_commands_make_a_server_whose_workers_share_no_disk(tmp_path, compose_services):
    cluster = compose.Cluster(tmp_path, n_workers=2)
    assert cluster.health() == [1, 1, 1, 1]

    with cluster.serving() as server:
        assert server.health() == [0, 0, 0, 0]
        with redis.Redis(
            "127.0.0.1", server.redis_port, password=server.variables["REDIS_PASSWORD"]
        ) as broker:
            assert broker.config_get("maxmemory-policy") == {"maxmemory-policy": "noeviction"}
        assert sorted(server.query("SELECT n_slots, is_sweeper FROM recordings_service")) == [
            (0, True),
            (2, False),
            (2, False),
        ]

        _, token = server.add_user("owner@example.org", "North")
        path = server.upload(token, samples.af_csv())
        assert server.await_status(token, path)["result"]["verdict"] == "af"
        assert server.request("GET", f"{path}/results/1/pdf", token).content.startswith(b"%PDF")
        assert server.stored_keys() == server.named_keys() != set()
        assert not list(tmp_path.glob("**/data/files/*"))

        for group in server.groups:
            group.leader.terminate()
        assert [group.leader.wait() for group in server.groups] == [0, 0, 0, 0]
        assert not server.query("SELECT id FROM recordings_service")
        assert "Traceback" not in server.log()
