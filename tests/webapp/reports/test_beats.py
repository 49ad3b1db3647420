"""The page of beat groups, and the edits that are made on it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from django.template.loader import render_to_string
from django.test import Client
from django.urls import reverse

from analysis.result import Episode
from tests.analysis.findings import made
from tests.webapp.conftest import Person
from tests.webapp.reports import reports
from tests.webapp.reports.reports import download, visible_text
from webapp.audit.models import AuditEntry
from webapp.recordings import beat_times, reviewed
from webapp.recordings.models import ReviewEdit
from webapp.reports.web import drawing, page

RELABEL = {"action": "relabel_beats", "groups": "2", "to_class": "N"}


def _grouped(**more):
    """Group 2 is a run of eight ventricular beats from 160.4 s to 163.2 s."""
    result = made.with_run("V", 8, 150, **more)
    return replace(
        result, beats=replace(result.beats, groups=(result.beats.classes == b"V").astype(np.int16))
    )


@pytest.fixture
def recording(with_result):
    return with_result(_grouped())


def _latest(recording):
    recording.refresh_from_db()
    return recording.latest_result


def _send(person, recording, route="report-beats-edit", seen=None, **fields):
    seen = seen or _latest(recording)
    url = reverse(route, args=[recording.pk, seen.version])
    return person.browser.post(url, {"revision": seen.revision, **fields})


def _get(person, recording, route="report-beats", **query):
    return person.browser.get(reverse(route, args=[recording.pk, _latest(recording).version]), query)


def _ids(response):
    return [int(each) for each in re.findall(r'data-id="(\d+)"', response.text)]


def _n_ventricular(recording):
    return reviewed.result(_latest(recording)).events.n_ventricular


def test_the_gallery_counts_groups_and_lists_page_through_their_beats(teammate, recording):
    assert "Group 2 8 beats V 8" in visible_text(_get(teammate, recording).text)
    assert _ids(_get(teammate, recording, group=2)) == list(range(160_400, 163_201, 400))
    assert _ids(_get(teammate, recording, **{"class": "V"})) == list(range(160_400, 163_201, 400))
    assert _ids(_get(teammate, recording, group=1, page=2))[0] == 24 * 800
    assert len(_ids(_get(teammate, recording, group=1, page=10**9))) == 4201 % 24
    assert sorted(_ids(_get(teammate, recording, order="early"))[:8]) == list(range(160_400, 163_201, 400))
    assert "There are no such beats" in _get(teammate, recording, group=9, order="late").text


def test_relabelling_a_group_reaches_findings_exports_log_and_audit(teammate, recording):
    assert _send(teammate, recording, **RELABEL).json()["done"] == "Relabelled 8 beats as normal."

    assert _latest(recording).urgency == "routine"
    assert b",V," not in download(teammate, recording, "beats")
    assert "Relabelled 8 beats as normal" in _get(teammate, recording, "report-version").text
    assert AuditEntry.objects.filter(action="edit", detail="relabel_beats", actor=teammate.user).count() == 1

    _send(teammate, recording, action="undo", position=1)

    assert _latest(recording).urgency == "urgent"
    assert download(teammate, recording, "beats").count(b",V,") == 8


def test_an_edit_of_a_list_keeps_its_beats_when_an_earlier_one_is_undone(teammate, recording):
    _send(teammate, recording, action="relabel_beats", beats_ms="160400,160800", to_class="N")
    _send(teammate, recording, action="delete_beats", every="on", **{"class": "V"})
    assert _n_ventricular(recording) == 0

    _send(teammate, recording, "report-review", action="undo", position=1)

    assert _n_ventricular(recording) == 2


def test_an_added_beat_is_listed_and_can_be_edited(teammate, recording):
    _send(teammate, recording, action="add_beat", beats_ms="400", to_class="V")
    assert _ids(_get(teammate, recording)) == [1, 2, 0]
    assert _n_ventricular(recording) == 9

    _send(teammate, recording, action="artefact_beats", groups="0")

    assert _n_ventricular(recording) == 8
    assert (
        'class="unreadable" x="200" width="400"'
        in _get(teammate, recording, "report-beats-strip", at_s=0).text
    )


def test_a_stale_page_changes_nothing(teammate, recording):
    seen = _latest(recording)
    _send(teammate, recording, action="delete_beats", groups="2")

    assert _send(teammate, recording, seen=seen, **RELABEL).status_code == 409
    assert ReviewEdit.objects.count() == 1


def test_a_signed_version_stays_and_its_amendment_has_its_edits(teammate, recording):
    _send(teammate, recording, action="delete_beats", beats_ms="160400")
    _send(teammate, recording, "report-review", action="sign", interpretation="VT.")

    answer = _send(teammate, recording, action="delete_beats", beats_ms="160800").json()

    assert answer["url"] == reverse("report-beats", args=[recording.pk, 2])
    assert [download(teammate, recording, "beats", version).count(b",V,") for version in (1, 2)] == [7, 6]


def test_only_a_committed_edit_is_kept_for_the_next_page(
    teammate, recording, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        _send(teammate, recording, **RELABEL)
    assert _ids(_get(teammate, recording, **{"class": "V"})) == []

    with django_capture_on_commit_callbacks() as callbacks:
        _send(teammate, recording, **RELABEL)
    assert not callbacks


def test_bad_changes_are_refused_with_their_cause(teammate, with_result):
    recording = with_result(_grouped(unreadable_s=10, episodes=(Episode(500, 600, "af", False),)))
    add = {"action": "add_beat", "to_class": "N"}
    for fields, cause in (
        (RELABEL | {"to_class": "V"}, "already has that class"),
        (RELABEL | {"to_class": ""}, "Choose a class"),
        (RELABEL | {"to_class": "Q"}, "valid choice"),
        (RELABEL | {"groups": "77"}, "No beat was chosen"),
        (RELABEL | {"groups": "1,,²"}, "whole numbers"),
        (RELABEL | {"beats_ms": "800"}, "in one way"),
        ({"action": "delete_beats", "every": "on"}, "Open a list"),
        ({"action": "delete_beats", "beats_ms": "800,900"}, "no beat at that time"),
        ({"action": "relabel_beats", "beats_ms": "563200", "to_class": "S"}, "In AF or flutter"),
        (add | {"beats_ms": "850"}, "Another beat lies within 120 ms"),
        (add | {"beats_ms": "3370000"}, "unreadable"),
        (add | {"beats_ms": "999999999"}, "within the recording"),
        (add | {"groups": "1"}, "the one beat"),
    ):
        response = _send(teammate, recording, **fields)
        assert (response.status_code, cause in response.json()["error"]) == (400, True), response.text
    assert _latest(recording).revision == 0
    for query in ({"group": "x"}, {"class": "<b>"}, {"from_s": 5}, {"from_s": "nan", "to_s": 9}, {"page": 0}):
        assert _get(teammate, recording, **query).status_code == 400
    assert _get(teammate, recording, "report-beats-strip", at_s="inf").status_code == 400


def test_the_reviewer_is_told_of_beats_that_af_keeps_normal(teammate, with_result):
    recording = with_result(_grouped(episodes=(Episode(500, 600, "af", False),)))

    answer = _send(teammate, recording, action="relabel_beats", beats_ms="800,563200", to_class="S").json()

    assert "1 beat stayed normal" in answer["done"]


def test_members_see_and_only_clinicians_edit(owner, teammate, outsider, recording):
    researcher = Person("researcher@example.org", "North", "researcher")
    for person, sees, edits in ((owner, 200, 403), (researcher, 200, 403), (outsider, 404, 404)):
        assert _get(person, recording).status_code == sees
        assert 'id="tools"' not in _get(person, recording).text
        assert _get(person, recording, "report-beats-strip", at_s=5).status_code == sees
        assert _send(person, recording, **RELABEL).status_code == edits
    assert Client().get(reverse("report-beats", args=[recording.pk, 1])).status_code == 302
    assert 'id="tools"' in _get(teammate, recording).text
    assert not ReviewEdit.objects.exists()


def test_a_rejected_run_leads_to_its_beats_until_they_are_relabelled(teammate, recording):
    _send(
        teammate, recording, "report-review", action="reject_finding", code="vt", start_s=160.4, end_s=163.2
    )
    link = re.search(r'href="([^"]+)">Relabel them', _get(teammate, recording, "report-version").text)[1]
    assert len(_ids(teammate.browser.get(link.replace("&amp;", "&")))) == 8

    _send(teammate, recording, **RELABEL)

    assert "Relabel them" not in _get(teammate, recording, "report-version").text


def test_a_result_without_groups_has_no_link_page_or_edits(teammate, with_result):
    recording = with_result(made.with_run("V", 8, 150))

    assert "beats-link" not in _get(teammate, recording, "report-version").text
    assert _get(teammate, recording).status_code == 302
    assert _get(teammate, recording, "report-beats-strip", at_s=5).status_code == 404
    assert _send(teammate, recording, **RELABEL).status_code == 400


def test_a_share_visitor_gets_no_link():
    context = page.context(reports.report(_grouped()), "/shared/")

    assert not render_to_string("reports/_beats_link.html", context | {"beats_link": True}).strip()


def test_a_peak_is_drawn_at_its_time_even_at_the_start_of_the_recording(tmp_path):
    values = np.zeros(2500)
    values[25] = 1
    report = reports.with_waveform(tmp_path, values)

    (path,) = drawing.draw(report, [-0.2], 0.75).paths

    points = np.reshape(path.removeprefix("M").split(), (-1, 2)).astype(int)
    assert points[0, 0] == 200
    assert points[points[:, 1].argmin()].tolist() == [300, 9]


def test_packed_times_come_back_to_the_millisecond_over_a_month():
    beats_s = np.array([0, 0.0004 + 0.3, 70.1239, 31 * 86_400.0])

    assert beat_times.unpacked(beat_times.packed(beats_s)).tolist() == [0, 0.3, 70.124, 31 * 86_400]
