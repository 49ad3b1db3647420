"""Confirming, rejecting and adding findings."""

import json

import pytest
from django.urls import reverse

from analysis.result import Unreadable
from tests.analysis.findings import made
from tests.webapp import samples
from tests.webapp.reports.reports import concluded, download, text_of_pdf, visible_text
from webapp.recordings import reviewed
from webapp.recordings.models import Attention, ReviewEdit

# Eight beats at 150 bpm.
VT = {"code": "vt", "start_s": 160.4, "end_s": 163.2}


@pytest.fixture
def recording(with_result):
    return with_result(made.with_run("V", 8, 150))


def _latest(recording):
    recording.refresh_from_db()
    return recording.latest_result


def _send(person, recording, action, seen=None, **fields):
    seen = seen or _latest(recording)
    url = reverse("report-review", args=[recording.pk, seen.version])
    return person.browser.post(url, {"action": action, "revision": seen.revision, **fields})


def _page(person, recording):
    return person.browser.get(reverse("report", args=[recording.pk])).text


def test_rejecting_lowers_the_urgency_and_undoing_restores_it(teammate, recording):
    assert _send(teammate, recording, "reject_finding", **VT).status_code == 200

    assert _latest(recording).urgency == "routine"
    assert _latest(recording).findings == []
    assert recording.attention == Attention.ROUTINE
    page = visible_text(_page(teammate, recording))
    assert "Rejected a finding: Ventricular tachycardia" in page
    assert "The machine’s own answer: Other findings" in page

    _send(teammate, recording, "undo", position=1)

    assert [summary.code for summary in _latest(recording).findings] == ["vt"]
    assert recording.attention == Attention.URGENT


def test_every_output_shows_what_was_confirmed_or_added(teammate, recording):
    _send(teammate, recording, "confirm_finding", **VT)
    _send(teammate, recording, "add_finding", code="vf", start_s=500, end_s=520)

    assert _latest(recording).urgency == "critical"
    assert recording.attention == Attention.CRITICAL
    document = json.loads(download(teammate, recording, "json"))
    pdf = text_of_pdf(download(teammate, recording, "pdf"))
    for text in (visible_text(_page(teammate, recording)), pdf, document["conclusion"]):
        assert "Critical: ventricular fibrillation or flutter for 20 s. Added in review." in text
        assert "(8 beats at 150 bpm). Confirmed in review." in text
    answer = teammate.api.get(reverse("api:recording", args=[recording.pk])).json()
    for listed in (document["reviewed_findings"], answer["review"]["findings"]):
        assert [(each["code"], each["review"]) for each in listed] == [("vt", "confirmed"), ("vf", "added")]
    assert b",added," in download(teammate, recording, "findings")
    assert b"(vt urgent confirmed" in download(teammate, recording, "wfdb")
    assert b"added-count" in download(teammate, recording, "fhir")


@pytest.mark.parametrize(
    ("action", "fields", "complaint"),
    [
        ("reject_finding", VT | {"code": "pause"}, "no such finding"),
        ("reject_finding", VT | {"start_s": 0, "end_s": 3000}, "no such finding"),
        ("add_finding", VT | {"code": ""}, "Choose a kind"),
        ("add_finding", VT | {"code": "<b>"}, "Choose a kind"),
        ("add_finding", VT | {"code": "frequent_ectopy"}, "Choose a kind"),
        ("add_finding", VT | {"code": "long_interval"}, "Choose a kind"),
        ("add_finding", VT | {"end_s": 9000}, "within the recording"),
    ],
)
def test_a_senseless_decision_changes_nothing(teammate, recording, action, fields, complaint):
    response = _send(teammate, recording, action, **fields)

    assert response.status_code == 400
    assert complaint in response.json()["error"]
    assert not ReviewEdit.objects.exists()
    assert _latest(recording).revision == 0


def test_a_finding_can_be_added_in_noise_but_not_where_nothing_was_recorded(teammate, with_result):
    lost = (Unreadable(100, 200, "noise"), Unreadable(300, 400, "missing"))
    recording = with_result(samples.result(unreadable=lost))
    in_noise = {"code": "vf", "start_s": 120, "end_s": 150}

    assert _send(teammate, recording, "add_finding", code="pause", start_s=320, end_s=350).status_code == 400
    assert _send(teammate, recording, "add_finding", **in_noise).status_code == 200
    assert "undo that edit" in _send(teammate, recording, "reject_finding", **in_noise).json()["error"]


def test_a_rejected_pause_takes_its_exact_ends_and_leaves_its_beats(teammate, with_result):
    result = concluded([0.8] * 400 + [4.0] + [0.8] * 400)
    recording = with_result(result)

    _send(teammate, recording, "reject_finding", code="pause", start_s=320.385, end_s=324.415)

    edited = reviewed.result(_latest(recording))
    assert edited.verdict == "sinus"
    assert len(edited.beats.time_s) == len(result.beats.time_s)
    assert edited.analysable_s == pytest.approx(result.analysable_s - 4, abs=0.03)


def test_a_stale_decision_conflicts_and_one_after_signing_amends(teammate, recording):
    stale = _latest(recording)
    _send(teammate, recording, "confirm_finding", **VT)
    assert _send(teammate, recording, "reject_finding", stale, **VT).status_code == 409
    _send(teammate, recording, "sign", interpretation="VT.")

    _send(teammate, recording, "add_finding", code="av_block", start_s=10, end_s=20)

    signed, amended = (reviewed.result(each) for each in recording.results.order_by("version"))
    assert [(each.code, each.review) for each in signed.findings] == [("vt", "confirmed")]
    assert [(each.code, each.review) for each in amended.findings] == [
        ("av_block", "added"),
        ("vt", "confirmed"),
    ]


def test_only_a_clinician_is_offered_the_decisions(owner, teammate, recording):
    url = reverse("report-window", args=[recording.pk, 1])
    window = {"start_s": 158, "end_s": 168}

    assert 'data-action="reject_finding"' in teammate.browser.get(url, window).json()["findings_html"]
    assert 'data-action="reject_finding"' in _page(teammate, recording)
    assert "findings_html" not in owner.browser.get(url, window).json()
    assert "reject_finding" not in _page(owner, recording)
    assert _send(owner, recording, "reject_finding", **VT).status_code == 403


def test_a_result_of_the_first_release_stays_unsearched_after_an_addition(owner, teammate, with_result):
    recording = with_result(samples.result(searched_for=()))

    _send(teammate, recording, "add_finding", code="bigeminy", start_s=10, end_s=20)

    assert _latest(recording).urgency == "routine"
    assert recording.attention == Attention.NOT_SEARCHED
    assert "did not search for dangerous ventricular rhythms" in _page(teammate, recording)
    assert "Re-analyse them in bulk" in owner.browser.get(reverse("recordings", args=[owner.clinic.pk])).text
