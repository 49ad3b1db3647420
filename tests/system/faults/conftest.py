import pytest

from tests.system.faults.rig import running


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.chooses_database) for name in ("one-machine", "compose")],
)
def module_rig(request, tmp_path_factory):
    environment = getattr(request.module, "ENVIRONMENT", {})
    with running(request, tmp_path_factory.mktemp("faults"), **environment) as started:
        yield started


@pytest.fixture
def rig(module_rig):
    """Fails the test if it leaves a file without a row, or a row without its file."""
    module_rig.server.start()
    yield module_rig
    module_rig.await_nothing_left_over()
