from dataclasses import asdict, replace
from datetime import date, datetime

import pytest
from django.urls import reverse
from django.utils import timezone

from tests.webapp import samples
from webapp.patients.models import Patient
from webapp.recordings import reviewed
from webapp.recordings.models import Recording

DETAILS = {"patient": "Ä-1", "name": "Test Person", "birth_date": "1950-02-03", "sex": "female"}


def _file():
    return samples.named("a.csv", b"1")


def _stored():
    return list(Patient.objects.values_list("identifier", "name", "birth_date", "sex"))


@pytest.fixture
def patient(owner):
    return owner.add_recording(_file(), **DETAILS).patient


def test_an_id_matches_whatever_its_case_and_only_in_its_clinic(patient, owner, outsider):
    assert owner.add_recording(_file(), patient=" ä-1 ", name="PERSON, test").patient == patient
    assert outsider.add_recording(_file(), patient="Ä-1", name="Other").patient != patient


def test_unknown_details_are_filled_in(owner):
    owner.upload(_file(), patient="ä-1")
    owner.upload(_file(), **DETAILS)

    assert _stored() == [("ä-1", "Test Person", date(1950, 2, 3), "female")]


@pytest.mark.parametrize("change", [{"name": "Other"}, {"birth_date": "1950-03-02"}, {"sex": "male"}])
def test_a_contradiction_is_asked_about_and_never_overwrites(patient, owner, stored_files, change):
    before, fields = _stored(), DETAILS | change
    question = owner.browser.post(reverse("upload-check", args=[owner.clinic.pk]), fields).json()["question"]
    refusal = owner.upload(_file(), **fields)

    assert "Test Person, born 3 Feb 1950" in question
    assert (refusal.status_code, refusal.json()["question"]) == (409, question)
    assert Recording.objects.count() == len(stored_files()) == 1
    assert owner.add_recording(_file(), **fields, same_person="on").patient == patient
    assert _stored() == before


@pytest.mark.parametrize("fields", [{"name": "No ID"}, {"patient": "P", "birth_date": "2999-01-01"}])
def test_details_that_cannot_be_kept_are_refused(owner, fields):
    assert owner.upload(_file(), **fields).status_code == 400
    assert not Patient.objects.exists()


def test_suggestions_and_the_list_stay_in_the_clinic(patient, owner, outsider):
    def get(person, name, text):
        return person.browser.get(reverse(name, args=[person.clinic.pk]), {"q": text})

    brief = {"identifier": "Ä-1", "details": "Test Person, born 3 Feb 1950, female"}
    assert get(owner, "patient-suggestions", "pers").json() == {"match": None, "suggestions": [brief]}
    assert get(owner, "patient-suggestions", "ä-1").json()["match"] == brief
    assert get(outsider, "patient-suggestions", "ä-1").json() == {"match": None, "suggestions": []}
    assert "Test Person" in get(owner, "patients", "pers").text
    assert "No patient matches" in get(owner, "patients", "zz").text
    assert "No patients yet" in get(outsider, "patients", "").text


def test_a_wrong_match_is_corrected_but_a_signed_heading_stays(patient, owner, add_finished):
    recording = add_finished("b.csv", samples.result(), patient="P-2")
    heading = reviewed.heading(recording.latest_result)
    recording.results.update(signed_at=timezone.now(), signed_heading=asdict(heading))
    url = reverse("recording-patient", args=[recording.pk])

    page = owner.browser.post(url, {"patient": "ä-1", "name": "Other"}).text
    assert "You gave another name" in page
    assert "A signed report keeps" in page
    assert patient.recording_set.count() == 1

    assert owner.browser.post(url, {"patient": "ä-1"}).url == reverse("patient", args=[patient.pk])
    assert patient.recording_set.count() == 2
    assert reviewed.heading(recording.results.get()).patient_identifier == "P-2"

    owner.browser.post(url, {"patient": ""})
    assert Recording.objects.get(pk=recording.pk).patient is None


def test_details_can_be_edited_but_not_to_another_patient_s_id(patient, owner):
    owner.upload(_file(), patient="P-2")
    url = reverse("patient-edit", args=[patient.pk])

    assert "Another patient has this ID" in owner.browser.post(url, {"identifier": "p-2"}).text
    page = owner.browser.post(url, {"identifier": "P-3", "name": "<b>New"}, follow=True).text
    assert "<h1>&lt;b&gt;New" in page
    assert owner.add_recording(_file(), patient="p-3").patient == patient


def test_the_trend_keeps_kinds_of_evidence_apart(patient, owner, add_finished):
    began = samples.result(verdict="af", af_burden_pct=40.0, flutter_burden_pct=5.0)
    began = replace(began, source=replace(began.source, start_time=datetime(2024, 5, 6, 7, 8)))
    for result in (
        samples.result(),
        began,
        samples.result("ppg", verdict="af", af_burden_pct=20.0),
        samples.result(verdict="inconclusive", af_burden_pct=0.0),
        samples.result(duration_s=30.0, verdict="af", af_burden_pct=100.0),
        samples.result("rr", duration_s=299.0, verdict="af", af_burden_pct=100.0),
        samples.result(duration_s=10.0),
    ):
        add_finished("<b>.csv", result, patient="Ä-1")

    traces = owner.browser.get(reverse("patient", args=[patient.pk])).context["figure"]["data"]
    assert {trace["name"]: trace["y"] for trace in traces} == {
        "AF burden on ECG": [40.0, 0.0],
        "Flutter burden on ECG": [5.0],
        "Suggested by PPG or intervals": [20.0],
        "AF on an ECG strip": ["Strip: AF found"],
        "Strip suggestive of AF": ["Strip: AF found"],
        "Strip with no AF": ["Strip: no AF"],
        "Inconclusive": ["Inconclusive"],
    }
    assert traces[0]["x"][0] == "2024-05-06T07:08:00"
    assert traces[0]["hovertext"][0].startswith("&lt;b&gt;.csv<br>Began 6 May 2024")
