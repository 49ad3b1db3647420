import dataclasses
import io
import json
import re

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from analysis.result import Finding, Unreadable
from tests.webapp import samples
from tests.webapp.reports import reports
from tests.webapp.reports.reports import HEADING, SIGNED, START
from webapp.recordings.models import ReviewEdit, StoredResult
from webapp.reports.content.audience import Audience
from webapp.reports.downloads import DOWNLOADS, respond
from webapp.reports.loading import load_report

PAUSE = Finding("pause", 200, 204, "urgent")
PRIVATE = ("North", "Athens", "holter", "4711", "Test Name", "1950", "signer@", "2031-", "Jul", "Private")


def _readable(response):
    """Everything in a download, with a PDF's streams unpacked."""
    content = response.getvalue()
    parts = [str(response.headers)]
    if not content.startswith(b"%PDF"):
        return " ".join([*parts, content.decode("latin-1")])
    parts.append(re.sub(rb"(?s)stream.*?endstream|xref.*?trailer|/ID.*?\]", b"", content).decode("latin-1"))
    return " ".join([*parts, *(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)])


def _fetch(person, name, recording, version=1):
    return person.browser.get(reverse(f"download-{name}", args=[recording.pk, version]))


@pytest.mark.parametrize("name", DOWNLOADS)
def test_nothing_in_a_deidentified_file_identifies_the_patient(tmp_path, name):
    measures = dataclasses.replace(samples.GOOD, lead="Private lead")
    result = samples.atrial_result((0, 100, measures), warnings=("Private.csv is odd.",), findings=(PAUSE,))
    result = dataclasses.replace(result, source=dataclasses.replace(result.source, start_time=START))
    details = {"interpretation": "Private note", "started_at": START, "recording_id": "Private-id", **SIGNED}
    named = reports.with_waveform(tmp_path, np.zeros(250 * 600), ("Private lead",), result=result, **details)

    anonymous = _readable(respond(dataclasses.replace(named, audience=Audience.DEIDENTIFIED), name))

    assert [word for word in (*PRIVATE, "CreationDate", "ModDate") if word in anonymous] == []
    assert [word for word in PRIVATE if word in _readable(respond(named, name))]


@pytest.mark.parametrize("kind", ["ecg", "ppg", "rr"])
def test_a_recording_without_one_beat_still_gives_every_output(kind):
    nothing = {"af_burden_pct": None, "flutter_burden_pct": None, "mean_hr_bpm": None, "analysable_s": 0.0}
    flat = (Unreadable(0, 600, "flat"),)
    result = samples.result(kind, verdict="inconclusive", beats=reports.beats([]), unreadable=flat, **nothing)

    files = {name: reports.written(name, reports.report(result)) for name in DOWNLOADS}

    assert files["beats"] == b"time_s,rr_s,episode\r\n"
    assert json.loads(files["json"])["summary"]["af_burden_pct"] is None
    assert "Inconclusive" in PdfReader(io.BytesIO(files["pdf"])).pages[0].extract_text()


def test_a_file_name_holds_only_letters_and_digits_of_a_users_text():
    heading = dataclasses.replace(HEADING, patient_identifier='../a"b\r\n', title="=c/d.exe")

    disposition = respond(reports.report(heading=heading, is_simulated=True), "beats")["Content-Disposition"]

    assert disposition == 'attachment; filename="afscreen-simulated-a_b-c_d_exe-v1-beats.csv"'


def test_downloads_follow_the_reviewers_edits(owner, work):
    fibrillating = owner.add_recording(samples.af_csv(length_s=360))
    work()
    fibrillating.refresh_from_db()
    stored = fibrillating.latest_result
    ReviewEdit.objects.create(
        clinic=owner.clinic,
        result=stored,
        position=1,
        action="reject",
        start_s=180,
        end_s=360,
        made_by=owner.user,
    )
    StoredResult.objects.update(revision=1)

    response = _fetch(owner, "pdf", fibrillating)
    document = json.loads(_fetch(owner, "json", fibrillating).getvalue())

    assert (response["Content-Type"], "no-store" in response["Cache-Control"]) == ("application/pdf", True)
    text = _readable(response)
    assert "own answer: Atrial fibrillation, AF burden 100%" in text
    assert "10 mm/mV" in text
    assert document["summary"]["af_burden_pct"] == pytest.approx(50, abs=1)
    assert load_report(stored, Audience.DEIDENTIFIED).heading is None


def test_a_version_signed_after_another_is_an_amendment(owner, with_result):
    recording = with_result(samples.result())
    recording.refresh_from_db()
    with_result(samples.result())
    StoredResult.objects.update(signed_at=timezone.now())

    statuses = [json.loads(_fetch(owner, "fhir", recording, n).getvalue())["status"] for n in (1, 2)]

    assert statuses == ["final", "amended"]
    assert _fetch(owner, "fhir", recording, 3).status_code == 404
