"""What tests may need from outside the repository. Missing means skipped, or failed in CI."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from datasets.location import DATA, MissingDatabaseError, folder_of
from tests import postgres


def pytest_configure():
    """The test settings cleared this variable, and the processes that pytest starts need it."""
    os.environ["AFSCREEN_REFERENCE_DATA"] = str(DATA)


def _missing(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{reason} CI must run this test.", pytrace=False)
    pytest.skip(reason)


class _ReferenceData:
    """``shared_data / "mitdb/100.hea"`` is a plain path, given only if that set is there."""

    def __truediv__(self, path):
        database, *rest = Path(path).parts
        return folder_of(database).joinpath(*rest)

    def require(self, *databases):
        """For a test whose helpers make their own paths."""
        for database in databases:
            folder_of(database)


@pytest.fixture(scope="session")
def shared_data():
    return _ReferenceData()


def _naming_a_missing_set():
    try:
        return (yield)
    except MissingDatabaseError as error:
        reason = str(error)
    return _missing(reason)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    return (yield from _naming_a_missing_set())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    return (yield from _naming_a_missing_set())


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
