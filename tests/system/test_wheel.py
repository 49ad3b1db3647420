import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.system.server import CHECKOUT, Installation
from tests.webapp import samples


def _install_wheel(folder):
    """Into a new environment that borrows this one's dependencies, but not its afscreen."""
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, CHECKOUT]
    subprocess.run(build, check=True)  # By way of the source archive, which must be whole too.
    venv.create(folder / "venv", symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "venv/bin/python", "install"]
    subprocess.run([*pip, "--no-deps", "--no-index", "--no-compile", *folder.glob("*.whl")], check=True)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return packages


def _lend_kernels(packages):
    """Compiling them again takes minutes. numba checks each against its source."""
    for path in (CHECKOUT / "analysis").rglob("*.nb[ic]"):
        copy = packages / path.relative_to(CHECKOUT)
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(path.read_bytes())


@pytest.mark.chooses_database
def test_the_installed_wheel_serves_pages_and_analyses_outside_the_checkout(tmp_path):
    packages = _install_wheel(tmp_path)
    _lend_kernels(packages)
    installed = set(packages.rglob("*"))
    for source, target in (("templates", "webapp/templates"), ("webapp/static", "webapp/static")):
        wanted = {path.relative_to(CHECKOUT / source) for path in (CHECKOUT / source).rglob("*")}
        assert {packages / target / path for path in wanted} <= installed
    for folder in filter(Path.is_dir, installed):
        folder.chmod(0o555)

    (tmp_path / "numba.py").write_text("raise SystemExit('Imported from the working folder.')")
    alone = {"PYTHONPATH": "", "AFSCREEN_DATABASE_URL": ""}
    with Installation(tmp_path, [tmp_path / "venv/bin/afscreen"], **alone).serving() as server:
        page = server.request("GET", server.setup_link().removeprefix(server.url)).text
        assert "Welcome to afscreen" in page
        for path in (
            *re.findall(r'"(/static/[^"]+)"', page),
            "/static/plotly.min.js",
            "/static/js/report.js",
        ):
            assert server.request("GET", path).status_code == 200, path
        _, token = server.add_user("owner@example.org", "North")
        assert (
            server.await_status(token, server.upload(token, samples.ecg_csv()))["result"]["verdict"]
            == "sinus"
        )

    # Root ignores the folders' mode, so also check that nothing but caches was written there.
    assert all("__pycache__" in path.parts for path in set(packages.rglob("*")) - installed)
