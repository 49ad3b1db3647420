import pytest

from tests.webapp import samples
from webapp.clinics.models import ApiToken
from webapp.recordings.models import Recording

URL = "/api/v1/recordings"


def _upload(person, file, **fields):
    response = person.api.post(URL, {"files": [file], **fields})
    assert response.status_code == 202, response.text
    return f"{URL}/{response.json()['recordings'][0]['id']}"


def test_an_upload_is_queued_and_then_has_a_result(owner, teammate, work):
    url = _upload(owner, samples.ecg_csv(with_time=False), patient="P-1", fs="250", kind="ecg")
    waiting = owner.api.get(url).json()
    work()
    done = teammate.api.get(url).json()

    assert [waiting[key] for key in ("status", "error", "report_url", "result")] == [
        "queued",
        None,
        None,
        None,
    ]
    assert [done[key] for key in ("status", "error", "patient")] == ["done", None, "P-1"]
    assert [done["result"][key] for key in ("file", "verdict", "af_burden_pct")] == ["strip.csv", "sinus", 0]
    assert done["result"]["mean_hr_bpm"] == pytest.approx(75, abs=0.5)
    assert owner.browser.get(done["report_url"]).status_code == 200
    assert len(owner.api.get(url, {"beats": "true"}).json()["result"]["beats_s"]) == pytest.approx(150, abs=1)


def test_a_question_is_answered_without_a_second_upload(owner, work):
    url = _upload(owner, samples.ecg_csv(with_time=False))
    work()
    asking = owner.api.get(url).json()
    assert (asking["status"], asking["needs"]["missing"]) == ("needs_input", "fs")
    assert "--fs" not in asking["error"]

    def answer(body):
        return owner.api.post(f"{url}/resubmit", body, content_type="application/json").status_code

    assert [answer({}), answer({"fs": 250}), answer({"fs": 250})] == [400, 202, 409]
    work()
    assert owner.api.get(url).json()["status"] == "done"


def test_an_empty_file_is_accepted_and_then_explained(owner, work):
    url = _upload(owner, samples.named("empty.csv", b""))
    work()

    state = owner.api.get(url).json()
    assert state["status"] == "failed"
    assert "empty" in state["error"].removeprefix("empty.csv")


@pytest.mark.parametrize(
    ("n_files", "fields", "named"),
    [(0, {}, "files"), (1, {"fs": "0"}, "fs"), (1, {"kind": "eeg"}, "kind"), (4, {}, "at most 3")],
)
def test_a_bad_request_names_what_is_wrong(owner, settings, n_files, fields, named):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 3
    files = [samples.ecg_csv(f"{number}.csv") for number in range(n_files)]
    response = owner.api.post(URL, {"files": files, **fields})

    assert response.status_code == 400
    assert named in response.json()["error"]
    assert not Recording.objects.exists()


def test_neither_a_session_nor_the_stored_hash_is_a_token(owner, client):
    stored = {"Authorization": f"Bearer {ApiToken.objects.get().sha256}"}

    assert owner.browser.post(URL).status_code == 401
    assert client.post(URL, headers=stored).status_code == 401
