import io
import zipfile

import pytest
from django.test import Client
from django.urls import reverse

from tests.analysis.io import identities
from tests.webapp import samples
from webapp.audit.models import AuditEntry
from webapp.backups import layout
from webapp.cohorts.models import Cohort
from webapp.patients.models import Patient
from webapp.recordings.models import FileIdentity, Recording, Status
from webapp.reports.downloads import DOWNLOADS

WARNING = "another patient’s recording"
SECRETS = ("MRN-999", "Quux", "1950-01-01", "Jan 1950")


def _file():
    return samples.named("strip.edf", identities.edf("MRN-999 F 01-JAN-1950 Made_Quux"))


@pytest.fixture
def misfiled(owner, work):
    recording = owner.add_recording(_file(), patient="P-1")
    work()
    return recording


def _report(person, recording):
    return person.browser.get(reverse("report", args=[recording.pk]))


def _sign(person, recording):
    stored = Recording.objects.get(pk=recording.pk).latest_result
    url = reverse("report-version", args=[recording.pk, stored.version]) + "review/"
    return person.browser.post(
        url, {"action": "sign", "revision": stored.revision, "interpretation": "Fine."}
    )


def _stamp(person, recording):
    return _report(person, recording).text.split('name="stamp" value="')[1][:64]


def _keep(person, recording, stamp=None):
    url = reverse("recording-patient-keep", args=[recording.pk])
    return person.browser.post(url, {"stamp": stamp or _stamp(person, recording)})


def _refile(person, recording, identifier):
    person.browser.post(reverse("recording-patient", args=[recording.pk]), {"patient": identifier})


def _worklist(person, **query):
    return person.browser.get(reverse("recordings", args=[person.clinic.pk]), query).text


def _mismatch(person, recording):
    return person.api.get(reverse("api:recording", args=[recording.pk])).json()["patient_mismatch"]


def test_the_sample_from_the_field_raises_the_mismatch(owner, work, shared_data):
    content = (shared_data / "field/edf_other_patient.edf").read_bytes()
    recording = owner.add_recording(samples.named("a.edf", content), patient="P-1")
    work()

    assert _mismatch(owner, recording) == {"differs": ["identifier"], "needs_decision": True, "kept_at": None}


def test_a_mismatch_is_shown_and_stops_the_signature_until_it_is_decided(misfiled, owner, teammate):
    assert "mismatch-of-" in _worklist(owner, status="mismatch")
    assert WARNING in _report(owner, misfiled).text
    assert owner.api.get(reverse("api:recordings")).json()["items"][0]["patient_mismatch"]["needs_decision"]
    assert "another ID" in _sign(teammate, misfiled).json()["error"]

    _keep(owner, misfiled)

    assert AuditEntry.objects.get(detail__startswith="patient kept").actor == owner.user
    assert "strip.edf" not in _worklist(owner, status="mismatch")
    assert "to keep this patient" in _report(owner, misfiled).text
    assert _mismatch(owner, misfiled)["kept_at"]
    assert _sign(teammate, misfiled).status_code == 200


def test_refiling_settles_it_and_is_audited(misfiled, teammate):
    _refile(teammate, misfiled, "mrn 0999")

    assert AuditEntry.objects.filter(detail="refiled after identity mismatch").count() == 1
    assert _mismatch(teammate, misfiled) is None
    assert _sign(teammate, misfiled).status_code == 200


def test_a_decision_holds_only_for_the_patient_as_they_were(misfiled, owner):
    stamp = _stamp(owner, misfiled)
    _keep(owner, misfiled)
    _refile(owner, misfiled, "P-2")
    _keep(owner, misfiled, stamp)
    assert _mismatch(owner, misfiled)["needs_decision"]

    _refile(owner, misfiled, "P-1")
    assert _mismatch(owner, misfiled)["needs_decision"]

    _keep(owner, misfiled)
    details = {"identifier": "P-1", "birth_date": "1960-01-01"}
    owner.browser.post(reverse("patient-edit", args=[misfiled.patient_id]), details)
    assert _mismatch(owner, misfiled)["differs"] == ["identifier", "birth_date"]
    assert _mismatch(owner, misfiled)["needs_decision"]


def test_a_recording_of_an_earlier_release_is_read_before_it_is_signed(misfiled, teammate):
    FileIdentity.objects.all().delete()

    assert _sign(teammate, misfiled).status_code == 400
    assert WARNING in _report(teammate, misfiled).text


def test_the_file_s_patient_is_offered_where_none_was_typed(owner, work):
    Patient.objects.create(clinic=owner.clinic, identifier="MRN-0999")
    recording = owner.add_recording(_file())
    work()
    form = owner.browser.get(reverse("recording-patient", args=[recording.pk])).context["form"]

    assert Recording.objects.get().patient is None
    assert "Made Quux" in _worklist(owner)
    assert "File it under this patient" in _report(owner, recording).text
    assert (form["patient"].value(), form["name"].value()) == ("MRN-0999", "Made Quux")


def test_it_reaches_no_share_export_log_trail_or_other_clinic(owner, teammate, outsider, work, caplog):
    caplog.set_level("DEBUG", "webapp")
    cohort = Cohort.objects.create(clinic=owner.clinic, name="Day", match_key="day")
    recording = owner.add_recording(_file(), patient="P-1", cohort="Day")
    work()
    share_url = owner.api.post(reverse("api:shares", args=[recording.pk]), {}, "application/json").json()[
        "url"
    ]
    seen = [Client().get(share_url).content, owner.browser.get(f"/cohorts/{cohort.pk}/table.csv").getvalue()]
    _keep(owner, recording)
    _sign(teammate, recording)
    for download in DOWNLOADS.values():
        seen.append(content := Client().get(share_url + download.file_name).getvalue())
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            seen += map(archive.read, archive.namelist())
    foreign = outsider.browser.get(reverse("assign", args=[outsider.clinic.pk]), {"r": recording.pk})
    text = f"{seen} {caplog.text} {list(AuditEntry.objects.values())} {foreign.text} {_worklist(outsider)}"

    assert b"report-settings" in seen[0]
    assert not [secret for secret in SECRETS if secret in text]


def test_erasure_removes_it_and_backups_keep_it(misfiled, owner):
    named = Patient.objects.create(clinic=owner.clinic, identifier="MRN-999")
    assert "strip.edf" in owner.browser.get(reverse("patient-erase", args=[named.pk])).text
    assert "recordings.fileidentity" in layout.tables_after(layout.applied_migrations())

    owner.api.delete(f"/api/v1/patients/{misfiled.patient_id}")

    assert not FileIdentity.objects.exists()


def test_a_damaged_identity_fails_no_analysis(owner, work):
    recording = owner.add_recording(
        samples.named("a.edf", identities.edf("\x81\xff F 99-???-0000 \x01\0\xfe"))
    )
    work()

    assert Recording.objects.get(pk=recording.pk).job.status == Status.DONE
