"""How findings are shown, and what is said where AF was not judged or findings were not searched for."""

import csv
import dataclasses
import io
import json

import numpy as np
import pytest
from django.urls import reverse
from fhir.resources.R4B.diagnosticreport import DiagnosticReport

from analysis.findings import catalogue
from analysis.findings.catalogue import FindingKind
from analysis.result import Episode, Finding
from tests.webapp import samples
from tests.webapp.reports import reports
from tests.webapp.reports.reports import concluded, download, pdf_text, report, visible_text, written
from webapp.reports import terminal
from webapp.reports.content import findings, strips

AF = {"verdict": "af", "af_burden_pct": 25.0, "episodes": (Episode(100, 250, "af", False),)}
SLOW = Finding("bradycardia", 20, 45, "review", {"n_beats": 12, "rate_bpm": 29.0})
PAUSES = (Finding("pause", 300, 303.5, "urgent"), Finding("pause", 400, 407, "critical"))
ECTOPY = Finding("frequent_ectopy", 0, 600, "review", {"n_beats": 60, "share_pct": 8.0})
DAYS_14_S = 14 * 86_400


def _everything(result):
    """The text of each output that is written in words."""
    made = report(result)
    texts = {name: written(name, made).decode("latin-1") for name in ("fhir", "json", "findings", "wfdb")}
    return texts | {"pdf": pdf_text(made), "terminal": " ".join(terminal.lines("file", result))}


def _in_doubt(n_beats=700):
    return concluded([0.8] * n_beats + [4.0, 0.8], doubt="The detector is unsure.")


def test_an_urgent_finding_stands_above_the_verdict(report_of):
    result = samples.result(findings=(SLOW, *PAUSES), **AF)
    texts = _everything(result)

    for text in (visible_text(report_of(result).text), texts["pdf"], texts["terminal"]):
        above, verdict, _ = text.partition("Atrial fibrillation")
        assert verdict
        assert "Critical: 2 pauses, the longest of 7 s." in above
        assert "29 bpm" not in above
        assert "12 beats, 29 bpm" in text


def test_a_milder_finding_raises_no_alert_and_leaves_the_viewer_on_the_episode(report_of):
    response = report_of(samples.result(findings=(SLOW,), **AF))

    assert 'id="alerts"' not in response.text
    assert response.context["script"]["focus_s"] == 100


def test_the_viewer_opens_on_the_worst_urgent_finding_and_knows_the_worst_of_each_kind(report_of):
    script = report_of(samples.result(findings=(ECTOPY, SLOW, *PAUSES), **AF)).context["script"]

    assert script["focus_s"] == 400
    assert script["worst_s"] == {"pause": 400, "bradycardia": 20}


@pytest.mark.parametrize("signals", [{}, {"signal": samples.sine(1)}], ids=["intervals", "waveform"])
def test_the_viewer_marks_the_part_of_a_finding_that_is_in_view(owner, with_result, signals):
    recording = with_result(samples.result(findings=(ECTOPY, SLOW)), **signals)
    url = reverse("report-window", args=[recording.pk, 1])
    inside = owner.browser.get(url, {"start_s": 40, "end_s": 50}).json()["layout"]
    outside = owner.browser.get(url, {"start_s": 50, "end_s": 60}).json()["layout"]

    assert [(shape["x0"], shape["x1"]) for shape in inside["shapes"] if "x0" in shape] == [(40, 45)]
    assert inside["annotations"][-1]["text"] == "Bradycardia: 25 s, 12 beats, 29 bpm"
    assert outside["shapes"] == []


def test_strips_start_with_the_urgent_findings_and_show_no_event_twice():
    result = concluded([0.8] * 100 + [2.0] * 12 + [0.8] * 200 + [3.5] + [0.8] * 100 + [9.0] + [0.8] * 50)
    result = dataclasses.replace(result, episodes=(Episode(10, 50, "af", False),))

    titles = [strip.title for strip in strips.telling(report(result))]

    assert titles[:4] == [
        "Pause: 9 s (critical)",
        "The end of that finding: Pause",
        "Pause: 3.5 s (urgent)",
        "Onset: AF, lasting 40 s",
    ]
    assert titles[4].startswith("Bradycardia")
    assert "Longest pause: 9 s" not in titles


def test_thousands_of_findings_make_a_small_page_and_a_short_pdf(report_of, tmp_path):
    codes = ("pause", "bradycardia", "tachycardia", "from_a_later_release")
    many = [Finding(codes[n % 4], 100.0 * n, 100.0 * n + 4, "urgent") for n in range(12_000)]
    result = samples.result(duration_s=DAYS_14_S, findings=tuple(many))

    response = report_of(result)

    assert len(response.content) < 200_000
    assert "the 20 worst of 3,000" in response.text
    assert len(reports.pdf(reports.with_waveform(tmp_path, np.zeros(2500), result=result)).pages) < 12
    assert written("findings", report(result)).count(b"\n") == 1 + 12_000


def test_among_thousands_of_marks_a_long_finding_and_a_rare_kind_stay():
    pauses = [Finding("pause", 100.0 * n, 100.0 * n + 4, "urgent") for n in range(12_000)]
    rare = Finding("bradycardia", 50, 60, "review")
    longest = Finding("tachycardia", 100_010, 130_000, "review")
    long = Finding("tachycardia", 200_010, 220_000, "review")
    made = report(samples.result(duration_s=DAYS_14_S, findings=(*pauses, rare, longest, long)))

    kept = [mark.finding for mark in findings.marks(made, 0, DAYS_14_S)]

    assert len(kept) < 310
    assert kept[-3:] == [rare, longest, long]


def test_where_each_kind_has_its_own_row_one_does_not_thin_out_another():
    pauses = [Finding("pause", 100.0 * n, 100.0 * n + 4, "urgent") for n in range(12_000)]
    slow = [Finding("bradycardia", 5000.0 * n, 5000.0 * n + 9, "review") for n in range(200)]
    made = report(samples.result(duration_s=DAYS_14_S, findings=(*pauses, *slow)))

    pause_row, slow_row = findings.mark_rows(made, 0, DAYS_14_S)

    assert len(pause_row) <= 300
    assert [mark.finding for mark in slow_row] == slow


def test_fhir_gives_each_kind_an_observation():
    made = report(samples.result(findings=(ECTOPY, *PAUSES), **AF))
    resource = DiagnosticReport.model_validate_json(written("fhir", made))
    parts = {each.id: each for each in resource.contained}

    codes = [concept.coding[0].code for concept in resource.conclusionCode]
    assert codes == ["49436004", "finding-pause", "finding-frequent-ectopy"]
    assert parts["urgency"].valueCodeableConcept.coding[0].code == "critical"
    assert parts["finding-pause"].valueInteger == 2
    assert parts["finding-pause"].interpretation[0].coding[0].code == "AA"
    share = parts["finding-frequent-ectopy"].component[-1].valueQuantity
    assert (share.value, share.code) == (8, "%")


def test_where_af_could_not_be_judged_nothing_says_no_af(report_of):
    result = _in_doubt()
    assert result.verdict == "other"
    texts = _everything(result) | {"page": report_of(result).text}

    for name, text in texts.items():
        assert "No AF" not in text, name
        assert "No episode" not in text, name
    assert "(N" not in texts["wfdb"]
    assert "AF could not be judged" in texts["pdf"]
    assert "Episodes 0" not in texts["pdf"]
    assert "Variability" not in texts["page"]
    assert json.loads(texts["json"])["measures"]["episode-count"]["value"] is None


@pytest.mark.parametrize("n_beats", [20, 700], ids=["strip", "long"])
def test_nor_does_the_worklist_say_so(owner, with_result, n_beats):
    with_result(_in_doubt(n_beats))

    worklist = owner.browser.get(reverse("recordings", args=[owner.clinic.pk])).text

    assert "Other findings" in worklist
    assert "No AF found" not in worklist
    assert ": no AF" not in worklist


def test_a_reviewer_can_settle_that_doubt_and_the_finding_stays(teammate, with_result):
    recording = with_result(_in_doubt())
    page_url = reverse("report", args=[recording.pk])
    before = teammate.browser.get(page_url).text
    teammate.browser.post(
        reverse("report-review", args=[recording.pk, 1]), {"revision": 0, "action": "settle"}
    )
    after = teammate.browser.get(page_url).text

    assert 'data-action="settle"' in before
    assert "The detector is unsure." in before
    assert 'data-action="settle"' not in after
    assert "No AF episode, but 1 pause of 4 s." in after
    assert json.loads(download(teammate, recording, "json"))["summary"]["af_burden_pct"] == 0


def test_a_result_of_the_first_release_says_what_it_may_hide(report_of):
    result = samples.result(searched_for=(), software_version="0.1.0")
    texts = _everything(result) | {"page": report_of(result).text}

    for name, text in texts.items():
        assert "afscreen 0.1.0, which did not search for dangerous ventricular rhythms" in text, name
        assert "may hide them. Re-analyse" in text, name
    assert json.loads(texts["json"])["finding_groups"] is None
    assert [row["code"] for row in csv.DictReader(io.StringIO(texts["findings"]))] == ["not_searched"]


def test_a_later_release_names_the_kinds_that_it_added(monkeypatch):
    result = samples.result()
    assert "did not search" not in " ".join(_everything(result).values())

    monkeypatch.setitem(catalogue.KINDS, "hiccup", FindingKind("hiccup", "Hiccup", "", lambda _: ()))

    for name, text in _everything(result).items():
        assert "did not search for these findings: Hiccup." in text, name


def test_a_comparison_tells_not_searched_from_none(owner, with_result):
    with_result(samples.result(searched_for=()))
    with_result(samples.result())
    recording = with_result(samples.result(findings=PAUSES[:1]))

    def pause_row(first):
        rows = owner.browser.get(reverse("compare", args=[recording.pk]), {"a": first}).context["results"]
        return next((row.first, row.second) for row in rows if row.label == "Pause")

    assert pause_row(1) == ("Not searched for", "1 pause of 3.5 s.")
    assert pause_row(2) == ("None", "1 pause of 3.5 s.")
