"""Relabelling, adding and removing beats, and what is concluded afterwards."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.beat_edits import BeatEdit
from analysis.result import Annotation, Episode, Unreadable
from analysis.review import Edit, apply_edits
from tests.analysis.findings import made


def _edit(action, beats_s, letter=""):
    return BeatEdit(action, np.round(np.atleast_1d(beats_s), 3), letter)


def _with_pause(length_s, **more):
    """The pause starts at 80 s, and the signal network saw it too."""
    silence = Annotation("silence", 80.0, 80.0 + length_s)
    return made.concluded([0.8] * 100 + [length_s] + [0.8] * 100, annotations=(silence,), **more)


def test_relabelling_a_run_takes_away_its_finding_and_its_count():
    result = made.with_run("V", 8, 150)
    run_s = result.beats.time_s[201:209]

    edited = apply_edits(result, [_edit("relabel_beats", run_s, "S")])

    assert made.listed(edited) == [("svt", "routine")]
    assert (edited.events.n_ventricular, edited.events.n_supraventricular) == (0, 8)
    assert made.listed(result) == [("vt", "urgent")]
    assert (result.beats.classes == b"V").sum() == 8


def test_a_rejection_does_not_hide_the_longer_run_that_relabelling_makes():
    result = made.concluded([0.8] * 50 + [0.4] * 90 + [0.8] * 50, classes="N" * 50 + "VVV" + "N" * 137)
    (short,) = (finding for finding in result.findings if finding.code == "vt")
    rejection = Edit("reject_finding", short.start_s, short.end_s, code="vt")

    assert "vt" not in dict(made.listed(apply_edits(result, [rejection])))
    edited = apply_edits(result, [rejection, _edit("relabel_beats", result.beats.time_s[51:141], "V")])
    assert ("vt", "critical") in made.listed(edited)


def test_deleting_joins_the_intervals_and_can_reveal_a_pause():
    result = made.concluded([0.8] * 200)

    edited = apply_edits(result, [_edit("delete_beats", result.beats.time_s[101:105])])

    (pause,) = edited.findings
    assert (pause.code, pause.start_s, pause.duration_s) == ("pause", pytest.approx(80), pytest.approx(4))
    assert edited.analysable_s == result.analysable_s


def test_artefact_is_unreadable_time_and_makes_no_pause():
    result = made.concluded([0.8] * 200)

    edited = apply_edits(result, [_edit("artefact_beats", result.beats.time_s[101:105])])

    assert edited.findings == ()
    assert edited.unreadable == (Unreadable(pytest.approx(80.4), pytest.approx(83.6), "noise"),)
    assert edited.analysable_s == pytest.approx(156.8)
    assert len(edited.beats.time_s) == 197
    assert np.flatnonzero(np.isnan(edited.beats.rr_s)).tolist() == [0, 101]


@pytest.mark.parametrize("annotations", [(), (Annotation("silence", 80.0, 87.0),)])
def test_a_pause_outlives_an_artefact_at_its_end(annotations):
    result = made.concluded([0.8] * 100 + [7] + [0.8] * 100, annotations=annotations)

    assert made.listed(apply_edits(result, [_edit("artefact_beats", 87.0)])) == [("pause", "critical")]


@pytest.mark.parametrize(("length_s", "left_s"), [(3.2, []), (7, [5.4])])
def test_an_added_beat_ends_a_pause(length_s, left_s):
    edited = apply_edits(_with_pause(length_s), [_edit("add_beat", 81.6, "V")])

    assert [each.duration_s for each in edited.findings if each.code == "pause"] == pytest.approx(left_s)
    assert edited.events.n_ventricular == 1
    assert edited.beats.rr_s[101] == pytest.approx(1.6)


def test_deleting_beside_time_that_was_not_timed_makes_no_pause():
    result = made.concluded([0.8] * 100 + [9] + [0.8] * 100)
    result.beats.rr_s[101] = np.nan

    edited = apply_edits(result, [_edit("delete_beats", 89.0), _edit("add_beat", 80.8, "N")])

    assert edited.findings == ()
    assert edited.beats.rr_s[101:103] == pytest.approx([0.8, np.nan], nan_ok=True)


def test_an_edit_of_an_added_beat_means_nothing_without_it():
    result = _with_pause(3.2)

    edited = apply_edits(result, [_edit("relabel_beats", 81.6, "V"), _edit("artefact_beats", 81.6)])

    assert edited.summary(beats=True) == result.summary(beats=True)


def test_a_moved_beat_is_not_doubled_when_its_deletion_is_undone():
    result = made.concluded([0.8] * 200)
    moving = [_edit("delete_beats", 80.0), _edit("add_beat", 80.05, "N")]

    assert apply_edits(result, moving).beats.time_s[100] == 80.05
    assert np.array_equal(apply_edits(result, moving[1:]).beats.time_s, result.beats.time_s)


@pytest.mark.parametrize("action", ["delete_beats", "artefact_beats"])
def test_with_no_beat_left_nothing_is_concluded(action):
    result = made.concluded([0.8] * 200, episodes=(Episode(10, 100, "af", False),))

    assert apply_edits(result, [_edit(action, result.beats.time_s)]).verdict == "inconclusive"


@pytest.mark.parametrize("seed", range(20))
def test_any_edits_leave_a_consistent_series(seed):
    rng = np.random.default_rng(seed)
    result = made.concluded(rng.uniform(0.3, 2.5, 60), unreadable_s=5)
    result = replace(result, beats=replace(result.beats, groups=rng.integers(0, 3, 61)))
    edits = [Edit("noise", 20, 24)]
    for action in rng.choice(["relabel_beats", "artefact_beats", "delete_beats", "add_beat"], 8):
        named_s = rng.uniform(0, 60) if action == "add_beat" else np.sort(rng.choice(result.beats.time_s, 4))
        edits.append(_edit(action, named_s, "V"))

    edited = apply_edits(result, edits)

    beats = edited.beats
    assert len(beats.time_s) == len(beats.rr_s) == len(beats.classes) == len(beats.groups)
    assert np.diff(beats.time_s).min() > 0.1
    is_known = ~np.isnan(beats.rr_s[1:])
    assert beats.rr_s[1:][is_known] == pytest.approx(np.diff(beats.time_s)[is_known])
    assert (np.diff([edge for each in edited.unreadable for edge in (each.start_s, each.end_s)]) >= 0).all()
    assert beats.rr_s[1:][is_known].sum() <= edited.analysable_s + 1e-6
