"""What tests may need from outside the repository. Missing means skipped, or failed in CI."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from tests import postgres


def _missing(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{reason} CI must run this test.", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        _missing("Needs the reference recordings in ../shared/data.")
    return folder


@pytest.fixture(scope="session")
def chromium():
    for name in ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    return _missing("Needs Chromium on PATH.")


@pytest.fixture(scope="session")
def biome():
    if not (Path(sys.executable).with_name("biome").exists() or shutil.which("biome")):
        _missing("Needs Biome, which make lint installs.")


@pytest.fixture(scope="session")
def nginx():
    return shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or _missing("Needs nginx.")


@pytest.fixture(scope="session")
def postgres_server():
    if not postgres.is_reachable():
        _missing("Needs a PostgreSQL server on which it may create databases: set TEST_POSTGRES_URL.")


@pytest.fixture(scope="session")
def compose_services(postgres_server):
    if not shutil.which("redis-server"):
        _missing("Needs redis-server on PATH.")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Slow files run first, so that the test processes finish together.

    They run the product in other processes, so tracing them for coverage would only cost time.
    """
    slow_folders = ("tests/browser", "tests/system", "tests/stored")
    items.sort(key=lambda item: not item.nodeid.startswith(slow_folders))
    for item in items:
        if item.nodeid.startswith(slow_folders):
            item.add_marker(pytest.mark.no_cover)
