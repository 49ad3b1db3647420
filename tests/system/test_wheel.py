import os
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


def _bound_by_permissions(command):
    """Root writes into a read-only folder, unless it gives up that power."""
    if os.geteuid() != 0:
        return command
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", *command]


@pytest.mark.chooses_database
def test_the_installed_wheel_serves_pages_and_analyses_outside_the_checkout(tmp_path):
    packages = _install_wheel(tmp_path)
    installed = set(packages.rglob("*"))
    for source, target in (("templates", "webapp/templates"), ("webapp/static", "webapp/static")):
        wanted = {path.relative_to(CHECKOUT / source) for path in (CHECKOUT / source).rglob("*")}
        assert {packages / target / path for path in wanted} <= installed
    for folder in filter(Path.is_dir, installed):
        folder.chmod(0o555)

    (tmp_path / "numba.py").write_text("raise SystemExit('Imported from the working folder.')")
    alone = {"PYTHONPATH": "", "AFSCREEN_DATABASE_URL": ""}
    command = _bound_by_permissions([tmp_path / "venv/bin/afscreen"])
    with Installation(tmp_path, command, **alone).serving() as server:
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

    # With nothing compiled, the link comes first and the progress after it.
    log = server.log()
    assert (
        log.index("/setup/") < log.index("Compiling: 0%") < log.index("Compiling: 100%") < log.index("Ready.")
    )
    assert set(packages.rglob("*")) == installed
    assert list((server.data / "cache").rglob("*.nbi"))
