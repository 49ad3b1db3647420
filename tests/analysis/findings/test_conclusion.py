"""Findings as data, and the one conclusion that the pipeline and review share."""

from dataclasses import replace

import pytest

from analysis import Result
from analysis.findings import catalogue
from analysis.findings.catalogue import FindingKind, kinds_for, not_searched_for
from analysis.findings.wording import describe, grouped
from analysis.result import Annotation, Episode, Finding
from analysis.review import Edit, apply_edits
from tests.analysis.findings.made import concluded, with_run


def with_pause(pause_s):
    return [0.6] * 100 + [pause_s] + [0.6] * 100


def as_first_release(result):
    return replace(result, findings=(), searched_for=(), annotations=(), doubt="")


def test_plain_sinus_rhythm_is_routine():
    summary = concluded([0.8] * 100).summary()
    assert summary["verdict"] == "sinus"
    assert summary["urgency"] == "routine"
    assert summary["findings"] == []


def test_a_pause_is_a_finding_and_the_reason_is_made_from_it():
    summary = concluded(with_pause(3.4)).summary()
    assert summary["findings"] == [{"code": "pause", "start_s": 60.0, "end_s": 63.4, "urgency": "urgent"}]
    assert summary["verdict"] == "other"
    assert summary["reason"] == "No AF episode, but 1 pause of 3.4 s."


@pytest.mark.parametrize(("pause_s", "urgency"), [(2.9, "routine"), (3.1, "urgent"), (6.1, "critical")])
def test_a_longer_pause_is_more_urgent(pause_s, urgency):
    assert concluded(with_pause(pause_s)).urgency == urgency


@pytest.mark.parametrize("kind", ["ppg", "rr"])
def test_a_lost_pulse_is_not_a_pause_of_the_heart(kind):
    result = concluded(with_pause(3.4), kind)
    assert [finding.code for finding in result.findings] == ["long_interval"]
    assert result.urgency == "review"


def test_af_and_no_conclusion_need_review():
    assert concluded([0.8] * 100, episodes=[Episode(0, 80, "af", False)]).urgency == "review"
    assert concluded([0.8] * 100, doubt="Unsure.").urgency == "review"


def test_an_urgent_finding_stands_however_little_was_read():
    result = concluded(with_pause(4), unreadable_s=5000)
    assert result.verdict == "other"
    assert result.af_burden_pct is None
    assert result.reason == "AF could not be judged. The recording shows 1 pause of 4 s."


def test_taking_that_finding_away_does_not_rule_out_af():
    result = concluded(with_pause(4), doubt="Unsure.")
    edited = apply_edits(result, [Edit("noise", 61, 62)])
    assert edited.verdict == "inconclusive"
    assert edited.reason == "Unsure."


@pytest.mark.parametrize("stored", [lambda result: result, as_first_release])
def test_a_second_of_noise_does_not_turn_an_unusual_strip_into_sinus(stored):
    result = concluded([0.8] * 37, annotations=(Annotation("unusual_strip", 0, 30),))
    edited = apply_edits(stored(result), [Edit("noise", 10, 11)])
    assert edited.verdict == "other"
    assert edited.reason == result.reason


def test_findings_survive_storage(tmp_path):
    result = concluded([0.8] * 50 + [2.0] * 12 + [3.5], annotations=(Annotation("unusual_strip", 0, 30),))
    result.save(tmp_path / "result")
    loaded = Result.load(tmp_path / "result")
    assert {finding.code for finding in loaded.findings} == {"pause", "bradycardia"}
    assert loaded.findings == result.findings
    assert loaded.annotations == result.annotations
    assert not_searched_for(loaded) == []


@pytest.mark.parametrize("edits", [[], [Edit("noise", 10, 11)]])
def test_a_result_of_the_first_release_is_not_passed_off_as_searched(edits):
    result = apply_edits(as_first_release(concluded(with_pause(4))), edits)
    assert result.verdict == "other"
    assert result.summary()["findings"] is None
    assert result.summary()["urgency"] is None
    assert not_searched_for(result) == kinds_for("ecg")


def test_an_edit_does_not_turn_the_first_releases_fast_run_into_sinus():
    edited = apply_edits(as_first_release(with_run("V", 12, 200)), [Edit("noise", 10, 11)])
    assert edited.reason == "No AF episode, but a rate as fast as 200 bpm."


def test_a_kind_needs_only_its_detector_and_its_entry(monkeypatch):
    def detect(observed):
        yield Finding("hiccup", 3.0, 4.5, "urgent", {"n_beats": 2, "depth_mv": 0.25})

    monkeypatch.setitem(catalogue.KINDS, "hiccup", FindingKind("hiccup", "Hiccup", "Made up.", detect))
    result = concluded([0.8] * 100)
    assert result.urgency == "urgent"
    assert result.reason == "No AF episode, but hiccup (1.5 s, 2 beats, depth 0.25 mV)."


def test_groups_put_the_worst_first():
    findings = [
        Finding("bradycardia", 0, 20, "review", {"rate_bpm": 38}),
        Finding("bradycardia", 30, 40, "review", {"rate_bpm": 33}),
        Finding("from_a_later_release", 50, 140, "critical"),
    ]
    unknown, slow = grouped(findings)
    assert unknown.kind.title == "From a later release"
    assert describe(unknown.worst) == "1 min 30 s"
    assert slow.sentence == "2 stretches at a rate as slow as 33 bpm."
