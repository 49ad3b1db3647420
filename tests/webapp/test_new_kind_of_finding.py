"""A new kind of finding needs its detector and its entry in the catalogue. Everything else follows."""

import csv
import io
import json

import pytest
import wfdb
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from analysis.findings import catalogue
from analysis.findings.catalogue import FindingKind
from analysis.result import Finding
from tests.webapp import samples
from tests.webapp.reports.reports import download, text_of_pdf, visible_text
from webapp.cli import main
from webapp.cohorts import enrolment
from webapp.cohorts.models import Cohort

# The title has characters that would be markup if it were not kept as text.
TITLE = "Hiccup <b> & cough"
MEASURES = "1.5 s, 2 beats, depth 0.25 mV"
ALERT = f"Urgent: hiccup <b> & cough ({MEASURES})."
AS_DATA = {
    "code": "hiccup",
    "start_s": 70.0,
    "end_s": 71.5,
    "urgency": "urgent",
    "n_beats": 2,
    "depth_mv": 0.25,
}


def _find_hiccups(observed):
    yield Finding("hiccup", 70.0, 71.5, "urgent", {"n_beats": 2, "depth_mv": 0.25})


@pytest.fixture(autouse=True)
def new_kind(monkeypatch):
    monkeypatch.setitem(catalogue.KINDS, "hiccup", FindingKind("hiccup", TITLE, "Made up.", _find_hiccups))


@pytest.fixture
def recording(owner, work):
    """A regular ECG that went through upload, analysis and storage."""
    enrolment.name(Cohort(clinic=owner.clinic), "Trial")
    uploaded = owner.add_recording(samples.ecg_csv(), patient="P-1", cohort="Trial")
    work()
    return uploaded


def _rows(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def test_it_is_on_the_page_the_share_link_and_the_viewer(owner, recording):
    response = owner.browser.get(reverse("report", args=[recording.pk]))
    link = owner.api.post(reverse("api:shares", args=[recording.pk]), {}, "application/json").json()["url"]

    for page in (visible_text(response.text), visible_text(Client().get(link).text)):
        assert ALERT in page.partition("Other findings")[0]
        assert f"{TITLE} Made up. Urgent 1 1.5 s {MEASURES} 0:01:10" in page
    assert "<b>" not in response.text
    assert response.context["script"]["worst_s"] == {"hiccup": 70}
    lane = [trace for trace in response.context["timeline"]["data"] if trace["name"].startswith("Hiccup")]
    assert [trace["x"] for trace in lane] == [[70, 71.5, None], [70]]
    window = Client().get(f"{link}window/", {"start_s": 68, "end_s": 78}).json()["layout"]
    assert window["annotations"][-1]["text"] == f"Hiccup &lt;b&gt; &amp; cough: {MEASURES}"
    assert (window["shapes"][-1]["x0"], window["shapes"][-1]["x1"]) == (70, 71.5)


def test_it_is_in_the_pdf_and_the_exports(owner, recording, tmp_path):
    pdf = text_of_pdf(download(owner, recording, "pdf"))
    assert ALERT in pdf.partition("Other findings")[0]
    assert f"{TITLE} Made up. Urgent" in pdf
    assert f"{TITLE}: {MEASURES} (urgent) 25 mm/s" in pdf

    (row,) = _rows(download(owner, recording, "findings"))
    assert {name: row[name] for name in AS_DATA} == {name: str(value) for name, value in AS_DATA.items()}
    assert row["label"] == TITLE

    document = json.loads(download(owner, recording, "json"))
    assert document["summary"]["findings"] == [AS_DATA]
    assert document["finding_groups"][0]["label"] == TITLE

    fhir = json.loads(download(owner, recording, "fhir"))
    observation = next(each for each in fhir["contained"] if each["id"] == "finding-hiccup")
    assert fhir["conclusion"].startswith(ALERT)
    assert observation["code"]["text"] == TITLE
    assert observation["component"][-1]["valueQuantity"]["code"] == "mV"

    (tmp_path / "record.atr").write_bytes(download(owner, recording, "wfdb"))
    annotations = wfdb.rdann(str(tmp_path / "record"), "atr")
    assert annotations.sample[annotations.aux_note.index("(hiccup urgent")] == 70 * 250


def test_it_is_in_the_api_the_worklist_and_the_cohort_table_with_no_migration(owner, recording):
    result = owner.api.get(reverse("api:recording", args=[recording.pk])).json()["result"]
    assert result["findings"] == [AS_DATA]
    (listed,) = owner.api.get("/api/v1/recordings", {"finding": "hiccup"}).json()["items"]
    assert listed["latest"]["findings"][0]["worst"] == AS_DATA

    worklist = owner.browser.get(reverse("recordings", args=[owner.clinic.pk]), {"finding": "hiccup"}).text
    assert f"Urgent {TITLE} {MEASURES}" in visible_text(worklist)
    assert "#finding-hiccup" in worklist

    table = owner.browser.get(reverse("cohort-export", args=[Cohort.objects.get().pk])).getvalue()
    (row,) = _rows(table)
    assert row["finding_hiccup_n"] == "1"
    assert row["finding_hiccup_urgency"] == "urgent"

    # This exits with an error if any model would need a migration.
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)


def test_it_is_in_the_terminal(tmp_path, capsys):
    path = tmp_path / "strip.csv"
    path.write_bytes(samples.ecg_csv().getvalue())

    main(["analyze", str(path)])

    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == [f"{path}: {ALERT}", f"{path}: Other findings"]
    assert " ".join(lines[-1].split()) == f"{TITLE} {MEASURES} at 0:01:10 (urgent)"
