"""A reviewer confirms, rejects and adds findings."""

from dataclasses import replace

import pytest

from analysis.result import Annotation
from analysis.review import Edit, apply_edits
from tests.analysis.findings.made import concluded, listed, with_run


def test_confirming_changes_no_figure():
    result = with_run("V", 8, 150)
    confirmed = apply_edits(result, [Edit("confirm_finding", 160, 164, code="vt")])
    assert confirmed.summary() == result.summary()
    assert confirmed.findings[0].review == "confirmed"


def test_rejecting_takes_only_that_kind_away():
    result = with_run("V", 8, 150)
    assert listed(apply_edits(result, [Edit("reject_finding", 160, 164, code="svt")])) == [("vt", "urgent")]
    assert apply_edits(result, [Edit("reject_finding", 160, 164, code="vt")]).urgency == "routine"


def test_rejected_fibrillation_does_not_become_time_in_sinus_rhythm():
    result = concluded([0.8] * 100, annotations=(Annotation("vf", 80.5, 200),))
    edited = apply_edits(result, [Edit("reject_finding", 80.5, 200, code="vf")])
    assert edited.findings == ()
    assert edited.analysable_s == pytest.approx(80.5, abs=0.1)


def test_a_rejected_pause_leaves_the_list_of_pauses_too():
    result = with_run("N", 1, 15, annotations=(Annotation("silence", 160, 164),))
    edited = apply_edits(result, [Edit("reject_finding", 160, 164, code="pause")])
    assert edited.findings == ()
    assert edited.events.pauses == ()
    assert len(edited.beats.time_s) == len(result.beats.time_s)


@pytest.mark.parametrize(("end_s", "urgency"), [(161.7, "review"), (165, "urgent"), (200, "critical")])
def test_an_added_finding_is_measured_and_rated_like_the_detectors(end_s, urgency):
    result = with_run("N", 100, 130)
    (added,) = apply_edits(result, [Edit("add_finding", 160.1, end_s, code="vt")]).findings
    assert (added.code, added.urgency, added.review) == ("vt", urgency, "added")
    assert added.measures["rate_bpm"] == pytest.approx(130)


def test_a_finding_added_to_a_result_of_the_first_release_is_listed_alone():
    old = replace(with_run("N", 1, 15), findings=(), searched_for=())
    edited = apply_edits(old, [Edit("add_finding", 20, 30, code="vf")])
    assert listed(edited) == [("vf", "critical")]
    assert edited.searched_for == ()
