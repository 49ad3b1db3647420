"""What each release stored opens, whole, in this one."""

import json
import tarfile
from pathlib import Path

import pytest

from tests.stored import answers
from tests.system.server import Installation
from webapp.reports.downloads import DOWNLOADS

_ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))


def _assert_not_passed_off_as_searched(server, session, token):
    worklist = session.get(server.url).text
    assert "Nothing found" not in worklist
    assert "No AF, but not searched for urgent rhythms" in worklist
    listed = server.request("GET", "/api/v1/recordings", token).json()["items"]
    results = [recording["latest"] for recording in listed if recording["latest"]]
    assert {(result["urgency"], result["findings"]) for result in results} == {(None, None)}


def test_there_is_an_archive_of_the_first_release():
    assert _ARCHIVES[0].name == "0.1.0.tar.xz"


@pytest.mark.parametrize("archive", _ARCHIVES, ids=lambda path: path.name)
@pytest.mark.parametrize("way", [pytest.param("folder", marks=pytest.mark.chooses_database), "backup"])
def test_it_opens_whole(tmp_path, archive, way):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    known = json.loads((tmp_path / "known.json").read_text())
    if way == "folder":
        installation = Installation(tmp_path, options=["--only", "web"], AFSCREEN_DATABASE_URL="")
    else:
        installation = Installation(tmp_path / "empty", options=["--only", "web"])
        done = installation.run("restore", tmp_path / "backup")
        assert done.returncode == 0, done.stderr

    with installation.serving() as server, server.signed_in(known["email"], known["password"]) as session:
        assert answers.within(known["answers"], answers.of(server, known["token"])) == known["answers"]
        if archive.name == "0.1.0.tar.xz":
            _assert_not_passed_off_as_searched(server, session, known["token"])
        assert server.stored_keys() == server.named_keys()
        assert server.request("GET", known["shared_path"]).status_code == 200
        for path in [path.partition("?")[0] for path in known["answers"] if "/results/" in path]:
            report = f"{server.url}/{path.replace('results', 'report')}/"
            assert session.get(report, allow_redirects=False).status_code == 200
            assert session.get(f"{report}window/?start_s=0&end_s=10").status_code == 200
            for name in DOWNLOADS:
                assert server.request("GET", f"/api/v1/{path}/{name}", known["token"]).status_code == 200
