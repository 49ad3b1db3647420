from django.urls import reverse

from tests.webapp import samples
from webapp.cohorts.models import Cohort
from webapp.patients import matching
from webapp.patients.models import Patient
from webapp.recordings.models import Recording


def post(person, view, *args, **data):
    return person.browser.post(reverse(view, args=args), data, follow=True)


def members(cohort):
    return sorted(cohort.patients.values_list("identifier", flat=True))


def listing(text):
    return samples.named("list.csv", text.encode())


def test_a_name_is_used_once_and_stays_text(owner, cohort):
    assert "Another cohort is named" in post(owner, "cohort-create", owner.clinic.pk, name=" trial ").text
    page = post(owner, "cohort-rename", cohort.pk, name="<b>x</b>").text
    assert "&lt;b&gt;x" in page
    assert "<b>x" not in page


def test_patients_are_added_by_id_all_or_none(owner, cohort):
    patient = Patient.objects.create(clinic=owner.clinic, identifier="P-1")
    assert "No patient has the ID “P-2”" in post(owner, "cohort-add", cohort.pk, identifiers="p-1\nP-2").text
    assert members(cohort) == []
    post(owner, "cohort-add", cohort.pk, identifiers="p-1\r\n\r\n")
    assert members(cohort) == ["P-1"]
    post(owner, "cohort-remove", cohort.pk, patient.pk)
    assert members(cohort) == []


def test_an_import_never_overwrites_a_patient(owner, cohort):
    patient = Patient.objects.create(clinic=owner.clinic, identifier="P-1", sex="male")
    text = "ID,Name,Sex,Ward\nP-2,New Test,f,3\np-1,,f,4"
    assert (
        "Row 3: Patient P-1 is stored as male"
        in post(owner, "cohort-import", cohort.pk, file=listing(text)).text
    )
    assert Patient.objects.count() == 1

    page = post(owner, "cohort-import", cohort.pk, file=listing(text), keep_stored="on").text
    assert (
        "Patients added: 2. New to the clinic: 1. Already in the cohort: 0. Columns not used: Ward." in page
    )
    patient.refresh_from_db()
    assert patient.sex == "male"
    assert matching.search(owner.clinic, "new").get().identifier == "P-2"


def test_an_import_fills_in_unknown_details(owner, cohort):
    Patient.objects.create(clinic=owner.clinic, identifier="P-1")
    post(owner, "cohort-import", cohort.pk, file=listing("ID,Sex\nP-1,f"))
    assert cohort.patients.get().sex == "female"


def test_an_upload_joins_a_cohort_or_is_not_kept(teammate, cohort, stored_files):
    assert "patient ID too" in teammate.upload(listing("1"), cohort="Trial").json()["error"]
    assert "No cohort is named" in teammate.upload(listing("1"), patient="P", cohort="Trail").json()["error"]
    assert (Recording.objects.count(), Patient.objects.count(), stored_files()) == (0, 0, [])
    teammate.add_recording(listing("1"), patient="P", cohort="trial")
    assert members(cohort) == ["P"]


def test_erasing_a_patient_and_deleting_a_cohort_leave_the_other(owner, cohort):
    post(owner, "cohort-import", cohort.pk, file=listing("ID\n1\n2"))
    erased = Patient.objects.get(identifier="1")
    assert owner.api.delete(f"/api/v1/patients/{erased.pk}").status_code == 204
    assert members(cohort) == ["2"]
    post(owner, "cohort-delete", cohort.pk)
    assert (Cohort.objects.count(), Patient.objects.count()) == (0, 1)


def test_the_api_makes_fills_and_pages_a_cohort(owner):
    def send(path, **body):
        return owner.api.post(path, body, "application/json")

    url = f"/api/v1/cohorts/{send('/api/v1/cohorts', name='Trial').json()['id']}"
    assert send("/api/v1/cohorts", name="TRIAL").status_code == 409
    text = "ID,DOB\n1,03/04/1950\n2,"
    assert "day first" in owner.api.post(f"{url}/import", {"file": listing(text)}).json()["error"]
    assert (
        owner.api.post(f"{url}/import", {"file": listing(text), "date_order": "dmy"}).json()["n_created"] == 2
    )
    owner.api.post("/api/v1/recordings", {"files": listing("1"), "patient": "3", "cohort": "Trial"})
    assert send(f"{url}/patients", identifiers=["1"]).json()["n_already_in"] == 1

    first = owner.api.get(f"{url}/patients?limit=2").json()
    (last,) = owner.api.get(first["next"]).json()["items"]
    assert (first["count"], last["identifier"]) == (3, "3")
    assert owner.api.delete(f"{url}/patients/{last['id']}").status_code == 204
    assert owner.api.get("/api/v1/cohorts").json()["items"][0]["n_patients"] == 2
    assert "patients_screened,All,0" in owner.api.get(f"{url}/figures?first_day=2025-01-01").text
