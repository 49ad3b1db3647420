"""What each release stored opens, whole, in this one."""

import json
import tarfile
from pathlib import Path

import pytest

from tests.stored import answers
from tests.system.server import Installation
from tests.webapp.reports.reports import text_of_pdf, visible_text
from webapp.reports.downloads import DOWNLOADS
from webapp.wording.rhythms import verdict_label

_ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))


def _assert_not_passed_off_as_searched(server, session, token):
    worklist = session.get(server.url).text
    assert "Nothing found" not in worklist
    assert "No AF, but not searched for urgent rhythms" in worklist
    listed = server.request("GET", "/api/v1/recordings", token).json()["items"]
    results = [recording["latest"] for recording in listed if recording["latest"]]
    assert {(result["urgency"], result["findings"]) for result in results} == {(None, None)}


def _assert_reports_show_as_stored(server, session, known):
    """Each with its own verdict and reason, and with a notice of what it was not searched for."""
    versions = {
        path.partition("?")[0]: each for path, each in known["answers"].items() if "/results/" in path
    }
    assert len(versions) == 4
    for path, answer in versions.items():
        stored = answer["result"]
        report = f"{server.url}/{path.replace('results', 'report')}/"
        document = session.get(f"{report}findings.json").json()
        texts = {
            "page": visible_text(session.get(report).text),
            "pdf": text_of_pdf(session.get(f"{report}report.pdf").content),
            "fhir": session.get(f"{report}fhir.json").json()["conclusion"],
            "json": document["conclusion"],
        }
        for name, text in texts.items():
            assert verdict_label(stored["kind"], stored["verdict"]) in text, name
            assert (stored["reason"] or "") in text, name
            assert "afscreen 0.1.0, which did not search for" in text, name
            assert ("dangerous ventricular rhythms, heart block" in text) == (stored["kind"] == "ecg"), name
            assert "may hide them. Re-analyse" in text, name
        assert document["summary"]["urgency"] is None
        assert document["summary"]["findings"] is None
        assert "not_searched" in session.get(f"{report}findings.csv").text
    assert "which did not search for dangerous" in server.request("GET", known["shared_path"]).text


def _assert_reviews_and_guards_hold(server, known):
    """What releases store from 0.2.0 on: diaries, chosen strips, second factors and limited tokens."""
    for path, phrases in known["phrases_in_pdfs"].items():
        text = text_of_pdf(server.request("GET", path, known["token"]).content)
        assert [phrase for phrase in phrases if phrase not in text] == []
    assert server.request("GET", "/api/v1/patients", known["upload_token"]).status_code == 403
    factor = known["second_factor"]
    with server.signed_in(factor["email"], known["password"]) as session:
        asked = session.get(server.url)
        assert "/sign-in/code/" in asked.url
        assert "/recordings/" in session.post(asked.url, {"code": factor["recovery_code"]}).url


def test_there_is_an_archive_of_each_release():
    assert [path.name for path in _ARCHIVES[:2]] == ["0.1.0.tar.xz", "0.2.0.tar.xz"]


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
            _assert_reports_show_as_stored(server, session, known)
            assert set(server.query("SELECT scope, expires_at FROM clinics_apitoken")) == {("standard", None)}
        else:
            _assert_reviews_and_guards_hold(server, known)
        assert server.stored_keys() == server.named_keys()
        assert server.request("GET", known["shared_path"]).status_code == 200
        for path in [path.partition("?")[0] for path in known["answers"] if "/results/" in path]:
            report = f"{server.url}/{path.replace('results', 'report')}/"
            assert session.get(report, allow_redirects=False).status_code == 200
            assert session.get(f"{report}window/?start_s=0&end_s=10").status_code == 200
            for name in DOWNLOADS:
                assert server.request("GET", f"/api/v1/{path}/{name}", known["token"]).status_code == 200
