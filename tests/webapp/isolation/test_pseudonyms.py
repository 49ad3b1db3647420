"""A researcher in a clinic that shows pseudonyms only finds no identity on any route.

Every identifying field holds a word that occurs nowhere else. The routes are those of ``routes_*.py``, so
a new one is walked too.
"""

import io
import re
from dataclasses import replace
from datetime import date, datetime

import pytest
from django.db import transaction
from django.urls import reverse
from pypdf import PdfReader

from analysis.recording import Mark, PatientMarks
from analysis.review import Edit
from tests.webapp import samples
from tests.webapp.conftest import Person
from tests.webapp.isolation.answers import API, ROLES
from tests.webapp.isolation.test_isolation import _SUBJECTS, _table, _values
from webapp.audit.models import AuditEntry
from webapp.clinics import members
from webapp.clinics.models import Clinic
from webapp.cohorts.models import Cohort
from webapp.jobs import queue
from webapp.patients import pseudonyms
from webapp.patients.models import Patient
from webapp.recordings import storage
from webapp.recordings.models import FileIdentity, Job, Recording, StoredResult
from webapp.reports import review
from webapp.reports.downloads import DOWNLOADS
from webapp.shares.models import Share
from webapp.symptoms.models import DiaryEntry

PATIENT = {"patient": "ZqIdent", "name": "ZqName", "birth_date": "1931-07-19"}
# What a leak of each field would look like.
PLANTED = {
    **{
        field: f"zq{field}"
        for field in (
            *("ident", "name", "title", "copy", "earlier", "lead", "unit", "warning", "text"),
            *("fileident", "filename", "stuck", "error", "question", "choice", "loose", "stranger"),
            *("mark", "diary"),
        )
    },
    "birth date": r"1931-07-19|19 jul\w* 1931",
    "file's birth date": r"1942-08-23|23 aug\w* 1942",
    "start": r"2011-03-14|2011-02-12|\b(14 mar|12 feb)",
    "month": r"\b2011-0[23]\b|(feb|mar)\w* 2011",
}
# The dashboard gives the mean burden of each calendar month, for no patient in particular.
_BY_MONTH = ("/dashboard/", "/figures.csv", "/figures")


def _use_pseudonyms(clinic):
    Clinic.objects.filter(pk=clinic.pk).update(uses_pseudonyms=True)


@pytest.fixture
def researcher(owner):
    _use_pseudonyms(owner.clinic)
    return Person("researcher@example.org", "North", "researcher")


@pytest.fixture
def asking(owner):
    """A recording whose job asks which channel to analyse."""
    recording = owner.add_recording(samples.named("ZqStuck.csv", b"1\n2\n"), **PATIENT)
    preview = [{"name": "ZqChoice", "samples": [0.0, 1.0]}]
    queue.claim(recording.job.pk).ask("channel", "Is it ZqQuestion", ["ZqChoice", "II"], preview)
    return recording


@pytest.fixture
def planted(owner, teammate, asking, add_finished, work, monkeypatch):
    """Recordings in every state. The first has a signed version and an amendment, both with edits."""
    content = samples.af_csv(60).getvalue().replace(b"ECG V1", b"ECG ZqLead")
    main = owner.add_recording(samples.named("ZqTitle.csv", content), **PATIENT)
    work()
    load_result = storage.load_result

    def with_text_from_the_file(stored):
        result = load_result(stored)
        if stored.recording_id != main.pk:
            return result
        source = replace(result.source, units=("mV", "ZqUnit"), start_time=datetime(2011, 3, 14, 9))
        source = replace(source, marks=PatientMarks((Mark(20.0, "ZqMark"),)))
        return replace(result, source=source, warnings=("ZqWarning",))

    monkeypatch.setattr(storage, "load_result", with_text_from_the_file)
    DiaryEntry.objects.create(clinic=owner.clinic, recording=main, text="ZqDiary", time_s=30, first_version=1)
    stored = review.edit(main.results.get(), teammate.user, 0, Edit("noise", 1, 9))
    stored = review.sign(StoredResult.objects.get(pk=stored.pk), teammate.user, 1, "ZqText")
    review.interpret(StoredResult.objects.get(pk=stored.pk), teammate.user, 2, "ZqText again")
    stated = {"identifier": "ZqFileIdent", "name": "ZqFileName", "birth_date": date(1942, 8, 23)}
    FileIdentity.objects.filter(recording=main).update(**stated)

    copy = owner.add_recording(samples.named("ZqCopy.csv", content), patient="ZqStranger")
    queue.claim(copy.job.pk).fail("It says ZqError.")
    source = replace(samples.result().source, start_time=datetime(2011, 2, 12, 9))
    earlier = add_finished("ZqEarlier.csv", samples.result(source=source), **PATIENT)
    loose = owner.add_recording(samples.named("ZqLoose.csv", b"3\n4\n"))
    FileIdentity.objects.create(clinic=owner.clinic, recording=loose, **stated)
    return [Recording.objects.get(pk=each.pk) for each in (main, copy, earlier, asking, loose)]


def _requests(values, recordings):
    """Each GET route for each recording, version and format that it can name."""
    variants = [
        {"recording_id": recording.pk, "version": version, "format_name": name}
        for recording in recordings
        for version in recording.results.values_list("version", flat=True) or [1]
        for name in DOWNLOADS
    ]
    return {
        route.format(**values | variant): by_method["GET"].data
        for route, by_method in _table().items()
        if "GET" in by_method
        for variant in variants
    }


def _text_of(response):
    body = response.getvalue()
    if body.startswith(b"%PDF"):
        pdf = PdfReader(io.BytesIO(body))
        body = " ".join([str(pdf.metadata), *(page.extract_text() for page in pdf.pages)]).encode()
    return f"{response.headers} {body.decode(errors='replace')}"


def _found_in(response):
    text = _text_of(response).lower()
    return {field for field, pattern in PLANTED.items() if re.search(pattern, text)}


def _walk(person, requests):
    """The fields that each path shows, and the status of each."""
    found = {}
    statuses = {}
    for path, data in requests.items():
        response = (person.api if path.startswith(API) else person.browser).get(path, data)
        statuses[path] = response.status_code
        if fields := _found_in(response):
            found[path] = fields
    return found, statuses


def test_no_route_shows_an_identity_though_they_do_without_the_setting(planted, owner, teammate):
    researcher = Person("researcher@example.org", "North", "researcher")
    values = _values(planted[0], owner, teammate)
    for subject in _SUBJECTS:
        if hasattr(subject, "values"):
            values |= subject.values(values, dict(zip(ROLES, (owner, teammate, researcher), strict=True)))
    requests = _requests(values, planted)

    shown, statuses_before = _walk(researcher, requests)
    _use_pseudonyms(owner.clinic)
    leaked, statuses = _walk(researcher, requests)

    assert set().union(*shown.values()) == set(PLANTED)
    for path in leaked:
        if path.endswith(_BY_MONTH):
            leaked[path].discard("month")
    assert {path: fields for path, fields in leaked.items() if fields} == {}
    # Only the pages that are all identity are refused, so the walk did not pass by being shut out.
    changed = {path: status for path, status in statuses.items() if status != statuses_before[path]}
    assert set(changed.values()) == {403}
    assert {path.split("/")[-2] for path in changed} == {"patient", "edit", "suggest", "assign"}


def test_a_report_names_the_pseudonym_and_a_history_counts_days(planted, add_finished, researcher):
    main, _, earlier, *_ = planted
    add_finished("undated.csv", samples.result(), **PATIENT)

    report = researcher.browser.get(reverse("report", args=[main.pk]))
    history = researcher.browser.get(reverse("patient", args=[main.patient_id]))
    previous = researcher.browser.get(reverse("report-previous", args=[earlier.pk, 1]))

    assert f"Patient {main.patient.pseudonym}" in report.text
    assert sorted(day for series in history.context["figure"]["data"] for day in series["x"]) == [0, 30]
    # Counting from an upload, whose date is shown, would give away the dates of the others.
    assert [day for _, day in history.context["recordings"]] == [None, None, 30, 0]
    assert previous.status_code == 302, "The first recording has none before it."


@pytest.mark.parametrize("text", ["ZqIdent", "zqname", "ZqStuck", "z"])
def test_a_search_confirms_nothing(asking, researcher, text):
    clinic_id = asking.clinic_id

    assert not researcher.browser.get(reverse("recordings", args=[clinic_id]), {"q": text}).context["groups"]
    assert not researcher.browser.get(reverse("patients", args=[clinic_id]), {"q": text}).context["patients"]
    assert researcher.api.get(reverse("api:patients"), {"q": text}).json()["count"] == 0
    assert researcher.api.get(reverse("api:recordings"), {"patient": text}).json()["count"] == 0


def test_the_order_of_patients_is_not_that_of_their_ids(researcher):
    for number in range(12):
        Patient.objects.create(clinic=researcher.clinic, identifier=f"A-{number:02}")

    listed = researcher.browser.get(reverse("patients", args=[researcher.clinic.pk])).context["patients"]

    assert [each.identifier for each in listed] == sorted(each.pseudonym for each in Patient.objects.all())


def test_every_role_finds_a_patient_by_pseudonym_or_by_the_code_in_a_table(
    add_finished, teammate, researcher
):
    add_finished("other.csv", samples.result(), patient="Other")
    patient = add_finished("one.csv", samples.result(), **PATIENT).patient
    cohort = Cohort.objects.create(clinic=patient.clinic, name="Trial")
    cohort.patients.add(patient)
    table = researcher.browser.get(reverse("cohort-export", args=[cohort.pk])).getvalue().decode()
    code = table.splitlines()[1].split(",")[0]

    assert code in researcher.browser.get(reverse("patient", args=[patient.pk])).text
    for person in (teammate, researcher):
        for text in (patient.pseudonym, patient.pseudonym[:11].lower(), code):
            page = person.browser.get(reverse("recordings", args=[patient.clinic_id]), {"q": text})
            found = person.api.get(reverse("api:patients"), {"q": text}).json()["items"]
            recordings = person.api.get(reverse("api:recordings"), {"patient": text}).json()["items"]
            assert page.context["page"].paginator.count == 1
            assert [each["pseudonym"] for each in found] == [patient.pseudonym]
            assert [each["patient_id"] for each in recordings] == [str(patient.pk)]


def test_nothing_that_names_or_changes_a_patient_is_taken(analysed, researcher):
    patient = Patient.objects.create(clinic=analysed.clinic, identifier="ZqIdent", name="ZqName")
    clinic_id = analysed.clinic_id
    post = researcher.browser.post
    as_json = {"content_type": "application/json"}
    answers = [
        researcher.upload(samples.ecg_csv(), patient="zqident", name="Guess"),
        researcher.upload(samples.ecg_csv(), assign="identity"),
        post(reverse("patient-edit", args=[patient.pk]), {"identifier": "New"}),
        post(reverse("recording-patient", args=[analysed.pk]), {"patient": "zqident"}),
        post(reverse("recording-patient-keep", args=[analysed.pk])),
        post(reverse("assign", args=[clinic_id])),
        post(reverse("assign-confirm", args=[clinic_id])),
        post(reverse("share", args=[analysed.pk, 1]), {"days": 7, "identified": "on"}),
        researcher.api.post(reverse("api:shares", args=[analysed.pk]), {"identified": True}, **as_json),
        researcher.api.post(reverse("api:patients"), {"identifier": "zqident"}, **as_json),
        researcher.api.patch(reverse("api:patient", args=[patient.pk]), {}, **as_json),
        researcher.api.post(reverse("api:recordings"), {"files": samples.ecg_csv(), "patient": "zqident"}),
    ]
    check = post(reverse("upload-check", args=[clinic_id]), {"patient": "zqident", "name": "Guess"})

    assert [answer.status_code for answer in answers] == [403] * len(answers)
    assert all("pseudonyms only" in answer.text and not _found_in(answer) for answer in [*answers, check])
    assert list(Patient.objects.values_list("identifier", "name")) == [("ZqIdent", "ZqName")]
    assert Recording.objects.get().patient is None
    assert not Share.objects.exists()


def test_a_researcher_still_uploads_and_shares_without_names(analysed, researcher):
    assert researcher.upload(samples.ecg_csv()).status_code == 202
    assert researcher.api.post(reverse("api:recordings"), {"files": samples.ecg_csv()}).status_code == 202
    assert researcher.browser.post(reverse("share", args=[analysed.pk, 1]), {"days": 7}).status_code == 200
    assert not Share.objects.get().is_identified


def test_a_channel_is_chosen_by_its_number_and_stored_by_its_name(asking, researcher):
    researcher.browser.post(reverse("resubmit", args=[asking.pk]), {"channel": "Channel 1"})
    assert Recording.objects.get().job.channels == ["ZqChoice"]

    cancelled = researcher.api.post(reverse("api:cancel", args=[asking.pk]))
    again = researcher.api.post(reverse("api:resubmit", args=[asking.pk]), {}, "application/json")

    assert again.status_code == 202
    assert not _found_in(cancelled) | _found_in(again)
    assert Recording.objects.values_list("title", flat=True).get() == "ZqStuck.csv"
    assert Recording.objects.get().job.channels == ["ZqChoice"]


def test_a_reanalysis_keeps_the_channels_and_the_title(add_finished, researcher):
    recording = add_finished("ZqTitle.csv", samples.result(), **PATIENT)
    Job.objects.update(channels=["ZqChoice"])
    steps = [
        lambda: researcher.browser.post(reverse("reread", args=[recording.pk]), {"channels": "Guess"}),
        lambda: researcher.api.post(reverse("api:reanalyze", args=[recording.pk]), {}, "application/json"),
    ]

    for step in steps:
        with transaction.atomic():
            assert not _found_in(step())
            after = Recording.objects.get()
            assert (after.job.status, after.job.channels) == ("queued", ["ZqChoice"])
            assert after.title == "ZqTitle.csv"
            transaction.set_rollback(True)


def test_a_masked_row_cannot_be_saved(asking):
    with pytest.raises(RuntimeError, match="masked"):
        pseudonyms.mask(asking.patient).save()


def test_a_second_role_or_another_clinic_shows_identities(asking, researcher, outsider):
    outsider.add_recording(samples.named("ZqTitle.csv", b"1\n2\n"))
    Person(researcher.user.email, "South", "researcher")
    assert "title" in _found_in(researcher.browser.get(reverse("recordings", args=[outsider.clinic.pk])))
    assert not _found_in(researcher.browser.get(reverse("recordings", args=[asking.clinic_id])))

    members.change(researcher.member, role=["researcher", "clinician"])

    assert "name" in _found_in(researcher.browser.get(reverse("recordings", args=[asking.clinic_id])))


def test_the_setting_is_off_until_chosen_and_each_change_is_audited(owner):
    path = reverse("clinic-pseudonyms", args=[owner.clinic.pk])
    assert not owner.clinic.uses_pseudonyms

    owner.browser.post(path, {"uses_pseudonyms": "on"})
    owner.browser.post(path, {"uses_pseudonyms": "on"})
    owner.browser.post(reverse("clinic-settings", args=[owner.clinic.pk]), {"time_zone": "Europe/Athens"})
    assert Clinic.objects.get().uses_pseudonyms
    owner.browser.post(path)

    assert not Clinic.objects.get().uses_pseudonyms
    details = AuditEntry.objects.filter(detail__startswith="pseudonyms").order_by("created_at")
    assert [each.detail.split()[-1] for each in details] == ["on", "off"]
