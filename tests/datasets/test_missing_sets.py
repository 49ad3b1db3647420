"""With only some of the sets, tests skip by the name of the one that they lack."""

import os
import subprocess
import sys

import pytest

TESTS = """
import pytest

from datasets.location import folder_of

@pytest.fixture(scope="module")
def field(shared_data):
    return shared_data / "field"

def test_present(shared_data):
    assert (shared_data / "mitdb/100.hea").read_text() == "from the variable's folder"

def test_by_path(shared_data):
    shared_data / "svdb" / "800.hea"

def test_by_fixture(field):
    pass

def test_by_the_same_fixture(field):
    pass

def test_by_loader():
    folder_of("afdb")
"""


@pytest.mark.parametrize(
    ("ci", "summary"), [("", "1 passed, 4 skipped"), ("true", "2 failed, 1 passed, 2 errors")]
)
def test_a_partial_download(tmp_path, pytestconfig, ci, summary):
    (tmp_path / "data/mitdb").mkdir(parents=True)
    (tmp_path / "data/mitdb/100.hea").write_text("from the variable's folder")
    (tmp_path / "data/svdb").mkdir()
    (tmp_path / "test_some.py").write_text(TESTS)
    variables = {
        "AFSCREEN_REFERENCE_DATA": "data",
        "CI": ci,
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONPATH": str(pytestconfig.rootpath),
    }
    printed = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "tests.conftest", "-rs", "test_some.py"],
        cwd=tmp_path,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    ).stdout
    assert summary in printed
    assert all(f"Needs the set '{name}'" in printed for name in ("svdb", "field", "afdb"))


def test_the_variable_outlives_the_test_settings_and_reaches_the_workers(tmp_path, pytestconfig):
    test = "tests/datasets/test_conversion.py::test_the_lists_of_resting_agree_with_its_table"
    printed = subprocess.run(
        [sys.executable, "-m", "pytest", "--numprocesses", "1", "-p", "no:cacheprovider", test],
        cwd=pytestconfig.rootpath,
        env=os.environ | {"AFSCREEN_REFERENCE_DATA": str(tmp_path), "CI": "", "TEST_DATABASE": ""},
        capture_output=True,
        text=True,
    ).stdout
    assert f"Needs the set 'resting' in {tmp_path}" in printed
    assert "1 skipped" in printed
