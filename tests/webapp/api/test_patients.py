import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.patients.models import Patient


def _create(person, **fields):
    return person.api.post(reverse("api:patients"), fields, content_type="application/json")


def test_a_patient_is_created_found_and_changed_in_part(teammate):
    created = _create(teammate, identifier="P-1", name="Test Name", birth_date="1950-02-03", sex="female")
    url = reverse("api:patient", args=[created.json()["id"]])

    teammate.api.patch(url, {"sex": None, "identifier": "p-1"}, content_type="application/json")

    assert created.status_code == 201
    expected = {"identifier": "p-1", "name": "Test Name", "birth_date": "1950-02-03", "sex": ""}
    assert teammate.api.get(url).json().items() >= expected.items()
    counts = [teammate.api.get(reverse("api:patients"), {"q": q}).json()["count"] for q in ("NAME", "other")]
    assert counts == [1, 0]


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({"identifier": " p-1"}, 409, "Another patient has this ID"),
        ({"name": "Test Name"}, 400, "identifier"),
        ({"identifier": "P-2", "birth_date": "2950-01-01"}, 400, "between 1880 and today"),
        ({"identifier": "P-2", "born": "1950-01-01"}, 400, "born"),
    ],
)
def test_a_bad_patient_is_refused_with_the_reason(owner, fields, status, words):
    _create(owner, identifier="P-1")

    answer = _create(owner, **fields)

    assert (answer.status_code, Patient.objects.count()) == (status, 1)
    assert words in answer.json()["error"]


def test_following_next_gives_each_of_the_clinic_s_patients_once(owner, outsider):
    _create(outsider, identifier="P-9")
    for identifier in ("P-0", "P-1", "X", "P-2", "P-3"):
        _create(owner, identifier=identifier)

    url, pages = reverse("api:patients") + "?limit=2&q=p-", []
    while url:
        page = owner.api.get(url).json()
        pages.append([item["identifier"] for item in page["items"]])
        url = page["next"]

    assert (pages, page["count"]) == ([["P-0", "P-1"], ["P-2", "P-3"]], 4)


@pytest.mark.parametrize("query", [{"limit": 0}, {"limit": 501}, {"offset": -1}, {"offset": 10**30}])
def test_a_page_out_of_range_is_refused(owner, query):
    assert owner.api.get(reverse("api:patients"), query).json()["error"].startswith(next(iter(query)))


def test_deleting_a_patient_erases_their_files(owner, stored_files):
    recording = owner.add_recording(samples.unreadable_file(), patient="P-1")

    assert owner.api.delete(reverse("api:patient", args=[recording.patient_id])).status_code == 204
    assert not stored_files()
    assert not Patient.objects.exists()
