import pytest

from datasets.fetch import catalogue, command
from tests.datasets.mirror import serving


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as served:
        yield served


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def fetch(mirror, data, monkeypatch):
    """Runs the command on the mirror, as ``fetch(mitdb=["100"])``, with the sets cut to those records."""

    def run(*flags, **records):
        monkeypatch.setattr(catalogue.Database, "records", property(lambda self: tuple(records[self.name])))
        return command.main([*records, *flags, "--from", mirror.address, "--to", str(data)])

    return run
