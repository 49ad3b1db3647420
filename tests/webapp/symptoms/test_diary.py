import csv
import io
import json
from dataclasses import replace
from datetime import datetime

import pytest
from django.urls import reverse

from analysis.recording import Mark, PatientMarks
from analysis.result import Finding
from tests.webapp import samples
from tests.webapp.conftest import Person
from tests.webapp.reports import reports
from webapp.audit.models import AuditEntry
from webapp.backups import layout
from webapp.clinics.models import Clinic
from webapp.reports.content import symptom_rows
from webapp.reports.content.interpretation import propose
from webapp.reports.content.measures import Measures
from webapp.reports.content.symptoms import Symptom
from webapp.reports.downloads import DOWNLOADS
from webapp.symptoms import entries
from webapp.symptoms.models import DiaryEntry

START = datetime(2031, 7, 9, 14, 0)
FILE_WORDS = "Dizzy says Zebulon"
TYPED_WORDS = "Quillon felt faint"
MARKS = (Mark(150, FILE_WORDS),)


def marked(marks=MARKS, start=START):
    result = reports.af_result()
    return replace(result, source=replace(result.source, start_time=start, marks=PatientMarks(tuple(marks))))


@pytest.fixture
def recording(with_result):
    return with_result(marked(), signal=samples.sine(1))


def latest(recording):
    recording.refresh_from_db()
    return recording.latest_result


def add(person, recording, time="14:01", text=TYPED_WORDS, version=None):
    url = reverse("report-diary-add", args=[recording.pk, version or latest(recording).version])
    return person.browser.post(url, {"time": time, "text": text})


def remove(person, recording, text=TYPED_WORDS):
    entry = DiaryEntry.objects.get(text=text)
    return person.browser.post(
        reverse("report-diary-remove", args=[recording.pk, latest(recording).version, entry.pk])
    )


def review(person, recording, action, **fields):
    stored = latest(recording)
    url = reverse("report-review", args=[recording.pk, stored.version])
    return person.browser.post(url, {"action": action, "revision": stored.revision, **fields})


def rows(person, recording, version=None):
    content = reports.download(person, recording, "symptoms", version or latest(recording).version)
    return list(csv.DictReader(io.StringIO(content.decode())))


def typed(person, recording, version=None):
    return [row["text"] for row in rows(person, recording, version) if row["origin"] == "diary"]


def test_marks_and_entries_show_with_their_rhythm_in_every_output(owner, recording):
    assert add(owner, recording).status_code == 200
    page = owner.browser.get(reverse("report", args=[recording.pk]))
    window = owner.browser.get(reverse("report-window", args=[recording.pk, 1]), {"start_s": 55, "end_s": 65})
    pdf = reports.text_of_pdf(reports.download(owner, recording, "pdf"))
    listed = json.loads(reports.download(owner, recording, "json"))["symptoms"]

    assert f"14:02:30 {FILE_WORDS} Patient’s mark AF 75 bpm" in reports.visible_text(page.text)
    assert next(each["x"] for each in page.context["timeline"]["data"] if each.get("yaxis") == "y6") == [
        60,
        150,
    ]
    assert TYPED_WORDS in [label["text"] for label in window.json()["layout"]["annotations"]]
    assert f"Symptom at 14:01:00: {TYPED_WORDS} · Sinus rhythm, 75 bpm" in pdf
    assert f"14:02:30 {FILE_WORDS} Patient’s mark AF 75 bpm" in pdf
    assert listed[0] == {
        "time_s": 60,
        "time": "2031-07-09T14:01:00+00:00",
        "origin": "diary",
        "text": TYPED_WORDS,
        "rhythm": "sinus",
        "label": "Sinus rhythm",
        "rate_bpm": 75,
        "nearby": "AF (2 min), 40 s after.",
    }
    assert [row["rhythm"] for row in rows(owner, recording)] == ["sinus", "af"]


def test_the_rhythm_follows_a_reviewers_edits(teammate, recording):
    review(teammate, recording, "noise", start_s=140, end_s=160)
    assert rows(teammate, recording)[0]["rhythm"] == "unreadable"


@pytest.mark.parametrize("step", ["save", "sign"])
def test_a_change_to_the_diary_puts_an_earlier_interpretation_in_doubt(teammate, recording, step):
    def is_stale():
        return teammate.browser.get(reverse("report", args=[recording.pk])).context["is_text_stale"]

    for change, text in ((add, "One symptom."), (remove, "Two symptoms.")):
        assert review(teammate, recording, step, interpretation=text).status_code == 200
        assert not is_stale()
        assert change(teammate, recording).status_code == 200
        assert is_stale()


def test_words_stay_text(owner, recording):
    add(owner, recording, text="=1+1 <b>bold</b>")
    window = owner.browser.get(reverse("report-window", args=[recording.pk, 1]), {"start_s": 55, "end_s": 65})
    assert "<b>bold" not in owner.browser.get(reverse("report", args=[recording.pk])).text
    assert "<b>bold" not in window.text
    assert typed(owner, recording) == ["'=1+1 <b>bold</b>"]
    assert "<b>bold</b>" in reports.text_of_pdf(reports.download(owner, recording, "pdf"))


def test_a_deidentified_link_has_times_and_rhythms_but_no_words(owner, recording, client):
    add(owner, recording)
    url = owner.api.post(reverse("api:shares", args=[recording.pk]), {}, "application/json").json()["url"]
    page = client.get(url).text
    files = {name: client.get(url + each.file_name).getvalue() for name, each in DOWNLOADS.items()}
    texts = [page, client.get(f"{url}window/", {"start_s": 0, "end_s": 600}).text]
    texts += [reports.text_of_pdf(files.pop("pdf")), *(each.decode("latin-1") for each in files.values())]

    assert "14:01:00 Diary entry Sinus rhythm 75 bpm" in reports.visible_text(page)
    assert "14:02:30 Patient’s mark AF 75 bpm" in texts[2]
    for private in ("Zebulon", "Quillon", "2031-07", str(DiaryEntry.objects.get().pk), "diary.js"):
        assert not any(private in text for text in texts)


def test_a_change_is_audited_without_its_words(owner, recording):
    add(owner, recording)
    remove(owner, recording)
    edits = AuditEntry.objects.filter(action="edit", actor=owner.user, recording_id=recording.pk)
    assert {entry.detail for entry in edits} == {"add_diary_entry", "remove_diary_entry"}
    assert not DiaryEntry.objects.exists()


def test_typing_a_diary_does_not_begin_a_review(owner, recording):
    add(owner, recording)
    assert latest(recording).reviewer is None
    assert "Not yet reviewed" in owner.browser.get(reverse("report", args=[recording.pk])).text


def test_a_researcher_reads_the_diary_and_has_no_form(owner, recording):
    add(owner, recording)
    page = Person("r@example.org", "North", "researcher").browser.get(reverse("report", args=[recording.pk]))
    assert "Diary entry" in page.text
    assert "Add to the diary" not in page.text


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"time": "15:00"}, "runs from 14:00:00 to 14:10:00"),
        ({"text": " "}, "Say what the patient felt"),
        ({"text": "x" * 201}, "200 characters"),
        ({}, "already has that entry"),
        ({"time": "14:03"}, "1 entries at most"),
    ],
)
def test_a_refused_entry_changes_nothing(owner, recording, monkeypatch, fields, complaint):
    add(owner, recording)
    if "most" in complaint:
        monkeypatch.setattr(entries, "MAX_ENTRIES", 1)
    response = add(owner, recording, **fields)
    assert response.status_code == 400
    assert complaint in response.json()["error"]
    assert (DiaryEntry.objects.count(), latest(recording).revision) == (1, 1)


def test_a_signed_version_keeps_exactly_its_entries(owner, teammate, recording):
    add(owner, recording)
    review(teammate, recording, "sign", interpretation="AF.")
    signed_pdf = reports.download(owner, recording, "pdf")

    assert add(owner, recording, "14:05", "Came later").json()["is_new_version"]
    assert remove(owner, recording).status_code == 200
    assert add(owner, recording, "14:06", version=1).status_code == 409
    assert typed(owner, recording, 1) == [TYPED_WORDS]
    assert typed(owner, recording, 2) == ["Came later"]
    assert reports.download(owner, recording, "pdf") == signed_pdf
    assert review(teammate, recording, "sign", interpretation="AF.").status_code == 200


def test_nobody_signs_an_entry_that_they_have_not_seen(owner, teammate, recording):
    add(owner, recording)
    assert review(teammate, recording, "sign", interpretation="AF.", revision=0).status_code == 409


@pytest.mark.parametrize(
    ("second", "minute", "time_s", "rhythm"), [(20, 0, "40.0", "sinus"), (0, 2, "-60.0", "not_recorded")]
)
def test_an_entry_keeps_its_clock_time_through_reanalysis(
    owner, recording, with_result, second, minute, time_s, rhythm
):
    add(owner, recording)
    with_result(marked((), START.replace(minute=minute, second=second)))
    (row,) = rows(owner, recording, 2)
    assert (row["time"][11:19], row["time_s"], row["rhythm"]) == ("14:01:00", time_s, rhythm)
    assert TYPED_WORDS in owner.browser.get(reverse("report", args=[recording.pk])).text


def test_a_result_that_never_read_marks_says_so_and_takes_a_diary(owner, with_result):
    recording = with_result(samples.result())
    assert "Button presses were not read" in owner.browser.get(reverse("report", args=[recording.pk])).text
    add(owner, recording, "0:01:00")
    assert rows(owner, recording)[0]["time_s"] == "60.0"


def test_the_diary_is_backed_up_and_erased(owner, recording):
    add(owner, recording)
    assert layout.tables_after(layout.applied_migrations())["symptoms.diaryentry"].objects.count() == 1
    owner.api.delete(reverse("api:recording", args=[recording.pk]))
    assert not DiaryEntry.objects.exists()


def test_of_very_many_marks_the_pdf_lists_those_that_matter_and_the_csv_all():
    result = marked([Mark(0.09 * n) for n in range(999)] + [Mark(150, "The last")])
    result = replace(result, episodes=(replace(reports.RUNS[0], start_s=149),))
    report = reports.report(result, diary=(Symptom(590, "diary", "Typed"),))
    pdf = reports.pdf_text(report)
    assert "Of 1,000 marks, the 50" in pdf
    assert "The last" in pdf
    assert "Typed" in pdf
    assert reports.written("symptoms", report).count(b"\n") == 1002


def test_the_draft_interpretation_relates_symptoms_to_the_rhythm():
    result = replace(marked(), findings=(Finding("vt", 20, 24, "urgent"),))
    report = reports.report(result, diary=(Symptom(30, "diary", TYPED_WORDS),))
    assert propose(Measures(report)).endswith(
        "2 symptoms noted. Rhythm at the time: Sinus rhythm (1); AF (1). "
        "An urgent finding lies within 2 min of 1 symptom."
    )


def test_a_strips_title_names_an_urgent_finding_that_has_just_ended():
    report = reports.report(replace(marked([Mark(30)]), findings=(Finding("vt", 20, 24, "urgent"),)))
    (strip,) = symptom_rows.strips(symptom_rows.all_rows(report))
    assert strip.title.endswith("Sinus rhythm, 75 bpm · Ventricular tachycardia 6 s before")


def test_a_researcher_who_sees_pseudonyms_sees_no_words(owner, recording):
    add(owner, recording)
    Clinic.objects.update(uses_pseudonyms=True)
    researcher = Person("r@example.org", "North", "researcher")
    page = researcher.browser.get(reverse("report", args=[recording.pk])).text
    assert "Diary entry" in page
    assert "Zebulon" not in page
    assert "Quillon" not in page
    assert [row["text"] for row in rows(researcher, recording)] == ["", ""]
