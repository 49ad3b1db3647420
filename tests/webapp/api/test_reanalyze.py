import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.recordings.models import Job


def _reanalyze(person, recording, body):
    return person.api.post(
        reverse("api:reanalyze", args=[recording.pk]), body, content_type="application/json"
    )


def _state(person, recording, **query):
    return person.api.get(reverse("api:recording", args=[recording.pk]), query)


def test_it_makes_a_new_version_and_keeps_the_old(analysed, teammate, work):
    body = {"settings": {"atrial.method": "svd", "block_s": 60}}
    assert [_reanalyze(teammate, analysed, body).status_code for _ in range(2)] == [202, 409]
    work()

    latest, first = _state(teammate, analysed).json(), _state(teammate, analysed, version=1).json()
    assert (latest["version"], first["version"]) == (2, 1)
    assert latest["settings"] == first["settings"] | body["settings"] != first["settings"]
    assert teammate.browser.get(first["report_url"]).context["stored"].version == 1
    assert _state(teammate, analysed, version=3).status_code == 404


def test_a_failure_keeps_the_earlier_result(analysed, owner, work):
    _reanalyze(owner, analysed, {"settings": {"atrial.method": "csad"}})
    work()

    state = _state(owner, analysed).json()
    assert (state["status"], state["version"], state["result"]["verdict"]) == ("failed", 1, "sinus")
    assert "needs three leads" in state["error"]
    assert _reanalyze(owner, analysed, {}).status_code == 202


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({"settings": {"episodes.colour": 1}}, "episodes.colour"),
        ({"settings": {"episodes.min_episode_s": 1}}, "min_episode_s"),
        ({"settings": {"episodes.detector": ["dash"]}}, "valid string"),
        ({"settings": {"atrial.method": "svd"}}, "no effect"),
        ({"settings": {"episodes.detector": "svm"}}, "PPG only"),
        ({"episodes.detector": "dash"}, "episodes.detector"),
    ],
)
def test_a_bad_choice_names_what_is_wrong(owner, with_result, body, named):
    response = _reanalyze(owner, with_result(samples.result("rr")), body)

    assert response.status_code == 400
    assert named in response.json()["error"]
    assert Job.objects.count() == 1


def test_a_recording_with_no_result_is_refused(owner, work):
    recording = owner.add_recording(samples.unreadable_file())
    work()

    assert _reanalyze(owner, recording, {}).status_code == 409
