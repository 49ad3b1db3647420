import errno
import hashlib

import pytest
from django.core.files.storage import FileSystemStorage
from django.urls import reverse

from tests.webapp import samples
from webapp.patients.models import Patient
from webapp.recordings.models import Original, Recording, Status


def test_the_file_is_kept_unchanged_under_a_key_with_no_user_text(owner, stored_files):
    file = samples.ecg_csv("Müller ward 3.csv")
    response = owner.upload(file)

    recording, original, (path,) = Recording.objects.get(), Original.objects.get(), stored_files()
    assert response.json() == {"url": reverse("recording", args=[recording.pk])}
    assert recording.job.status == Status.QUEUED
    assert path.read_bytes() == file.getvalue()
    assert original.sha256 == hashlib.sha256(file.getvalue()).hexdigest()
    assert original.name == "Müller ward 3.csv"
    assert "ward" not in original.key


def test_one_drop_becomes_a_recording_for_each_header_or_lone_file(owner):
    header = samples.named("a.hea", b"a 1 250 500\na.dat 16 200/mV 16 0 0 0 0 II\n")
    owner.upload(samples.named("a.dat", bytes(1000)), header, samples.ecg_csv("b.csv"))

    found = {each.file_name: {file.name for file in each.originals.all()} for each in Recording.objects.all()}
    assert found == {"a.hea": {"a.hea", "a.dat"}, "b.csv": {"b.csv"}}


def test_a_zip_of_many_becomes_a_recording_for_each_even_under_one_name(owner, work, settings):
    files = {f"{n_s}/ecg.csv": samples.ecg_csv(duration_s=n_s).getvalue() for n_s in (10, 20)}
    response = owner.upload(samples.zipped("ward.zip", files | {"notes.txt": b"Two patients."}))
    work()

    assert response.json() == {"url": reverse("recordings", args=[owner.clinic.pk])}
    found = {each.title: each.latest_result.duration_s for each in Recording.objects.all()}
    assert found == pytest.approx({"ward.zip/10/ecg.csv": 10, "ward.zip/20/ecg.csv": 20})
    assert not list(settings.FILE_UPLOAD_TEMP_DIR.iterdir())


def test_a_zip_of_one_recording_or_a_broken_one_stays_whole(owner, work):
    whole = samples.zipped("one.zip", {"ecg.csv": samples.ecg_csv(duration_s=10).getvalue()})
    owner.upload(whole, samples.named("cut.zip", whole.getvalue()[:500]))
    work()

    found = {each.file_name: each.job.status for each in Recording.objects.all()}
    assert found == {"one.zip": Status.DONE, "cut.zip": Status.FAILED}


def test_a_patient_id_is_matched_within_the_clinic_only(owner, teammate, outsider):
    first, second, foreign = (
        person.add_recording(samples.ecg_csv(), patient="P-1") for person in (owner, teammate, outsider)
    )

    assert first.patient == second.patient != foreign.patient


@pytest.mark.parametrize(
    ("names", "fields", "complaint"),
    [
        ([], {}, "No file was sent"),
        (["a.csv", "a.csv"], {}, "Two files are named"),
        (["é" * 200 + ".csv"], {}, "too long"),
        (["a.csv"], {"fs": "nan"}, "fs: Enter a number"),
        (["a.csv"], {"patient": "x" * 101}, "at most 100 characters"),
    ],
)
def test_a_refused_upload_says_why_and_leaves_nothing(owner, stored_files, names, fields, complaint):
    response = owner.upload(*map(samples.ecg_csv, names), **fields)

    assert response.status_code == 400
    assert complaint in response.json()["error"]
    assert not Recording.objects.exists()
    assert not stored_files()


def test_a_disk_that_fills_half_way_leaves_nothing(owner, stored_files, monkeypatch, settings):
    save = FileSystemStorage._save

    def save_only_one(storage, name, content):
        if stored_files():
            raise OSError(errno.ENOSPC, "No space left on device")
        return save(storage, name, content)

    monkeypatch.setattr(FileSystemStorage, "_save", save_only_one)
    response = owner.upload(samples.ecg_csv("a.csv"), samples.ecg_csv("b.csv"), patient="P-1")

    assert response.status_code == 507
    assert "No space left" in response.json()["error"]
    assert (Recording.objects.count(), Patient.objects.count(), stored_files()) == (0, 0, [])
    assert not list(settings.FILE_UPLOAD_TEMP_DIR.iterdir())
