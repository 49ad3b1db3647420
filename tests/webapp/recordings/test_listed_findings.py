"""Findings and urgency in the worklist and in the API's list."""

import re
from dataclasses import replace

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from analysis.findings.catalogue import KINDS, FindingKind
from analysis.result import Beats, Episode, Finding
from analysis.review import Edit
from tests.webapp import samples
from webapp.jobs import queue
from webapp.recordings.models import Attention, Recording
from webapp.reports import review

CRITICAL_PAUSE = Finding("pause", 300.0, 307.5, "critical")
URGENT_PAUSE = Finding("pause", 100.0, 104.0, "urgent")
SLOW = Finding("bradycardia", 20.0, 40.0, "review", {"n_beats": 10, "rate_bpm": 30.0})


def _with(*findings, **changes):
    return samples.result(**{"verdict": "other", "findings": findings} | changes)


def _paused():
    """Its beats show the pause too, so that the finding is found again after an edit."""
    time_s = np.concatenate([np.arange(0.8, 100.1, 0.8), np.arange(104, 600, 0.8)])
    classes = np.full(len(time_s), b"N")
    return _with(URGENT_PAUSE, beats=Beats(time_s, np.diff(time_s, prepend=np.nan), classes))


def _page(person, **query):
    return person.browser.get(reverse("recordings", args=[person.clinic.pk]), query)


def _titles(person, **query):
    return [each.title for group in _page(person, **query).context["groups"] for each in group.recordings]


def _listed(person, **query):
    items = person.api.get("/api/v1/recordings", query).json()["items"]
    return {item["title"]: item["latest"] for item in items}


def _rank(recording):
    return Recording.objects.get(pk=recording.pk).attention


@pytest.fixture
def clinic_day(owner, add_finished):
    add_finished("critical.csv", _with(SLOW, URGENT_PAUSE, CRITICAL_PAUSE))
    add_finished("urgent.csv", _with(URGENT_PAUSE))
    add_finished("sinus.csv", samples.result())
    add_finished("old.csv", samples.result(searched_for=()))
    add_finished("af.csv", _with(SLOW, verdict="af", episodes=(Episode(0, 300, "af", False),)))
    queue.claim(owner.add_recording(samples.unreadable_file()).job.pk).fail("Not a recording.")


def test_critical_and_then_urgent_come_first(clinic_day, owner):
    assert _titles(owner) == ["critical.csv", "urgent.csv", "photo.bin", "af.csv", "old.csv", "sinus.csv"]


def test_a_finding_is_marked_and_links_to_its_place_in_the_report(owner, add_finished):
    recording = add_finished("a.csv", _with(SLOW, URGENT_PAUSE, CRITICAL_PAUSE))

    page = _page(owner).text

    report = reverse("report", args=[recording.pk])
    assert re.findall(rf'href="{report}#finding-(\w+)"[^>]*>([^<]+)', page) == [
        ("pause", "Pause"),
        ("bradycardia", "Bradycardia"),
    ]
    assert '<span class="urgency-mark critical">Critical</span>' in page
    assert "2 times, at worst 7.5 s" in page
    assert "20 s, 10 beats, 30 bpm" in page


@pytest.mark.parametrize(
    ("query", "titles"),
    [
        ({"urgency": "critical"}, {"critical.csv"}),
        ({"urgency": "urgent"}, {"urgent.csv"}),
        ({"urgency": "review"}, {"af.csv"}),
        ({"urgency": "routine"}, {"sinus.csv"}),
        ({"urgency": "not_searched"}, {"old.csv"}),
        ({"finding": "pause"}, {"critical.csv", "urgent.csv"}),
        ({"finding": "bradycardia", "verdict": "af"}, {"af.csv"}),
        ({"finding": "paced"}, set()),
    ],
)
def test_the_page_and_the_api_filter_alike(clinic_day, owner, outsider, query, titles):
    assert set(_titles(owner, **query)) == titles
    assert set(_listed(owner, **query)) == titles
    assert not _listed(outsider, **query)


def test_several_values_can_be_asked_for(clinic_day, owner):
    assert _titles(owner, urgency="critical_or_urgent") == ["critical.csv", "urgent.csv"]
    assert list(_listed(owner, urgency=["critical", "urgent"])) == ["critical.csv", "urgent.csv"]
    assert list(_listed(owner, finding=["pause", "bradycardia"])) == ["critical.csv", "urgent.csv", "af.csv"]


@pytest.mark.parametrize("query", [{"finding": "pauses"}, {"finding": "\0"}, {"urgency": "high"}])
def test_a_misspelt_filter_is_refused(owner, query):
    assert owner.api.get("/api/v1/recordings", query).status_code == 400
    assert "errorlist" in _page(owner, **query).text


def test_the_api_lists_a_summary_of_each_kind(clinic_day, owner):
    listed = _listed(owner)

    assert listed["critical.csv"]["urgency"] == "critical"
    pauses, slow = listed["critical.csv"]["findings"]
    assert pauses == {
        "code": "pause",
        "title": "Pause",
        "urgency": "critical",
        "count": 2,
        "total_s": 11.5,
        "worst": {"code": "pause", "start_s": 300.0, "end_s": 307.5, "urgency": "critical"},
    }
    assert slow["worst"] == SLOW.summary()
    assert listed["sinus.csv"]["findings"] == []
    assert listed["old.csv"]["findings"] is None
    assert listed["old.csv"]["urgency"] is None


def test_an_old_result_is_not_searched_even_after_an_edit(owner, teammate, add_finished):
    recording = add_finished("old.csv", samples.result(searched_for=()))
    review.edit(recording.latest_result, teammate.user, 0, Edit("noise", 10, 11))

    page = _page(owner).text

    assert "Not searched for urgent rhythms" in page
    assert "Nothing found" not in page


def test_a_new_kind_needs_only_its_catalogue_entry(owner, add_finished, monkeypatch):
    add_finished("before.csv", samples.result())
    assert "Not searched for newer" not in _page(owner).text
    monkeypatch.setitem(KINDS, "hiccup", FindingKind("hiccup", "Hiccup <b>", "", lambda _: ()))
    add_finished("after.csv", _with(Finding("hiccup", 1.0, 3.0, "urgent", {"depth_mv": 2.0})))

    page = _page(owner).text

    assert '#finding-hiccup">Hiccup &lt;b&gt;</a>' in page
    assert "2 s, depth 2 mV" in page
    assert page.count("Not searched for newer") == 1
    assert _titles(owner, finding="hiccup") == ["after.csv"]
    assert list(_listed(owner, finding="hiccup")) == ["after.csv"]


def test_the_summary_follows_edits_signing_and_amendments(owner, teammate, add_finished):
    recording = add_finished("a.csv", _paused())
    doctor = teammate.user

    edited = review.edit(recording.latest_result, doctor, 0, Edit("noise", 95, 110))
    assert _rank(recording) == Attention.ROUTINE
    assert _titles(owner, finding="pause") == []

    undone = review.undo(edited, doctor, edited.revision, 1)
    assert _rank(recording) == Attention.URGENT

    signed = review.sign(undone, doctor, undone.revision, "A pause.")
    assert _rank(recording) == Attention.SIGNED
    assert _titles(owner, finding="pause", urgency="urgent") == ["a.csv"]

    amended = review.interpret(signed, doctor, signed.revision, "A long pause.")
    assert _rank(recording) == Attention.URGENT
    assert [each.code for each in amended.findings] == ["pause"]

    review.edit(amended, doctor, amended.revision, Edit("noise", 95, 110))
    assert _titles(owner, finding="pause") == []
    assert [each.code for each in recording.results.get(version=1).findings] == ["pause"]


def test_a_reanalysis_does_not_hide_an_urgent_finding(owner, add_finished):
    recording = add_finished("a.csv", _with(URGENT_PAUSE))

    queue.reanalyze(recording, {})
    assert _rank(recording) == Attention.URGENT
    assert "#finding-pause" in _page(owner).text
    assert "data-live" in _page(owner).text
    assert _titles(owner, status="analysing") == ["a.csv"]
    assert _titles(owner, status="stuck") == []

    queue.claim(recording.job.pk).fail("No.")
    assert _rank(recording) == Attention.URGENT
    assert _titles(owner, status="stuck") == ["a.csv"]
    assert _titles(owner, status="unsigned") == ["a.csv"]


@pytest.mark.parametrize("read", [_page, _listed])
def test_more_findings_take_no_more_queries(owner, add_finished, read, django_assert_num_queries):
    add_finished("a.csv", _with(URGENT_PAUSE))
    read(owner)  # The first view also writes to the audit trail.
    with CaptureQueriesContext(connection) as queries:
        read(owner)
    n_queries = len(queries)
    add_finished("b.csv", _with(SLOW, replace(URGENT_PAUSE, urgency="critical")))

    with django_assert_num_queries(n_queries):
        read(owner)
