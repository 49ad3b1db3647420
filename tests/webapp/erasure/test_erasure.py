import pytest
from django.apps import apps
from django.core.files.storage import FileSystemStorage
from django.urls import reverse

import analysis
from tests.webapp import samples
from webapp.audit.models import AuditEntry
from webapp.cohorts.models import Cohort
from webapp.jobs import queue
from webapp.patients.models import Patient
from webapp.recordings.models import ErasedFile, Original, Recording, StoredResult
from webapp.reports import review


def _add(owner, identifier):
    file = samples.ecg_csv(f"{identifier}.csv", duration_s=20)
    return owner.add_recording(file, patient=identifier, name=f"{identifier} name")


def _erase(person, patient, word=None):
    url = reverse("patient-erase", args=[patient.pk])
    return person.browser.post(url, {"confirm": word or patient.identifier}, follow=True)


def _sign(recording, clinician, text):
    stored = Recording.objects.get(pk=recording.pk).latest_result
    return review.sign(stored, clinician.user, stored.revision, text)


def _whole_database():
    return str([list(model._base_manager.values()) for model in apps.get_models()]).lower()


@pytest.fixture
def recording(owner, work):
    added = _add(owner, "Qzxwvk")
    work()
    added.refresh_from_db()
    return added


def test_nothing_of_the_patient_is_left_and_nothing_else_is_touched(owner, teammate, work, stored_files):
    kept = _add(owner, "P-2")
    work()
    files = stored_files()
    recording = _add(owner, "Qzxwvk")
    work()
    cohort = Cohort.objects.create(clinic=owner.clinic, name="Trial")
    cohort.patients.add(kept.patient, recording.patient)
    _sign(recording, teammate, "Qzxwvk is well.")
    assert _sign(recording, teammate, "Qzxwvk is very well.").version == 2

    assert "The patient is erased." in _erase(owner, recording.patient, " qzxwvk").text

    assert "qzxwvk" not in _whole_database()
    assert stored_files() == files
    assert list(cohort.patients.all()) == [kept.patient]
    assert owner.browser.get(reverse("report", args=[kept.pk])).status_code == 200
    assert AuditEntry.objects.get(action="erase").patient_id == recording.patient_id
    assert "Erased (" in owner.browser.get(reverse("audit", args=[owner.clinic.pk])).text


def test_a_share_link_ends_with_the_patient(owner, recording, client):
    share = owner.api.post(f"/api/v1/recordings/{recording.pk}/shares", {}, content_type="application/json")
    assert client.get(share.json()["url"]).status_code == 200

    _erase(owner, recording.patient)

    assert client.get(share.json()["url"]).status_code == 404


def test_another_word_erases_nothing(owner, recording):
    assert "nothing was erased" in _erase(owner, recording.patient, "P-2").text
    assert Recording.objects.exists()


def test_files_that_another_recording_needs_go_with_the_last(owner, recording, stored_files):
    files, stored = stored_files(), recording.latest_result
    twin = Recording.objects.create(clinic=owner.clinic, title="twin", uploaded_by=owner.user)
    twin.originals.set(recording.originals.all())
    stored.pk, stored.job, stored.recording = None, None, twin
    stored.save()
    warning = owner.browser.get(reverse("patient-erase", args=[recording.patient_id])).text
    assert "Other recordings need Qzxwvk.csv" in warning

    _erase(owner, recording.patient)
    assert stored_files() == files

    owner.browser.post(reverse("recording-erase", args=[twin.pk]), {"confirm": "erase"})
    assert not stored_files()
    assert not Original.objects.exists()


def test_a_report_signed_under_the_wrong_patient_loses_their_details(owner, teammate, recording):
    signed, patient = _sign(recording, teammate, "Sinus rhythm."), recording.patient
    Recording.objects.update(patient=Patient.objects.create(clinic=owner.clinic, identifier="P-2"))

    _erase(owner, patient)

    assert "qzxwvk name" not in _whole_database()
    assert StoredResult.objects.get().signed_heading["signer"] == signed.signed_heading["signer"]
    assert "(erased)" in owner.browser.get(reverse("report", args=[recording.pk])).text


def test_an_analysis_under_way_leaves_nothing_behind(owner, work, stored_files, monkeypatch):
    patient, analyze = _add(owner, "Qzxwvk").patient, analysis.analyze

    def erased_meanwhile(*arguments, **options):
        result = analyze(*arguments, **options)
        _erase(owner, patient)
        return result

    monkeypatch.setattr(analysis, "analyze", erased_meanwhile)
    work()

    assert not stored_files()
    assert not StoredResult.objects.exists()


def test_files_that_storage_would_not_delete_go_at_a_later_sweep(owner, recording, stored_files, monkeypatch):
    def refuse(storage, key):
        raise OSError("Read-only file system")

    with monkeypatch.context() as patch:
        patch.setattr(FileSystemStorage, "delete", refuse)
        assert "keeps trying" in _erase(owner, recording.patient).text
    assert stored_files()

    queue.sweep()

    assert not stored_files()
    assert not ErasedFile.objects.exists()
