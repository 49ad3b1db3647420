import subprocess
import sys

import numpy as np
import pytest

from analysis import Settings, analyze
from analysis.review import Edit, apply_edits


@pytest.fixture(scope="module")
def machine(paroxysmal_ecg):
    """700 s, with AF from about 200 to 500 s."""
    return analyze(paroxysmal_ecg.recording())


def spans(result):
    return [(round(e.start_s), round(e.end_s), e.rhythm, e.brief, e.review) for e in result.episodes]


EXACT = Edit("move", 300, 310, to_s=(200, 500))


def test_confirming_changes_no_figure(machine):
    confirmed = apply_edits(machine, [Edit("confirm", 300, 310)])
    assert (confirmed.summary(), confirmed.episodes[0].review) == (machine.summary(), "confirmed")


def test_rejecting_the_only_episode(machine):
    (episode,) = machine.episodes
    edited = apply_edits(machine, [Edit("reject", round(episode.start_s, 2), round(episode.end_s, 2))])
    assert (edited.episodes, edited.af_burden_pct, edited.atrial, edited.verdict) == ((), 0, None, "sinus")


def test_moving_and_relabelling(machine):
    edited = apply_edits(
        machine, [Edit("move", 300, 310, to_s=(250, 390)), Edit("relabel", 250, 390, "flutter")]
    )
    assert spans(edited) == [(250, 390, "flutter", False, "edited")]
    assert (edited.verdict, edited.af_burden_pct, edited.flutter_burden_pct) == (
        "flutter",
        0,
        pytest.approx(20),
    )


def test_added_runs_are_brief_or_join_their_neighbour(machine):
    edited = apply_edits(machine, [EXACT, Edit("add", 10, 20), Edit("add", 480, 550)])
    assert spans(edited) == [(10, 20, "af", True, "added"), (200, 550, "af", False, "edited")]
    assert edited.af_burden_pct == pytest.approx(50)
    assert edited.atrial.spectra.max(axis=1).tolist() == [0, 1]


def test_noise_leaves_both_burden_and_analysable_time(machine):
    edited = apply_edits(machine, [EXACT, Edit("noise", 150, 300), Edit("noise", 100, 200)])
    assert (edited.analysable_s, edited.af_burden_pct) == pytest.approx((500, 40))
    assert not ((edited.beats.time_s > 100) & (edited.beats.time_s < 300)).any()
    assert np.nanmax(edited.beats.rr_s) < 2


def test_all_noise_is_inconclusive(machine):
    edited = apply_edits(machine, [Edit("noise", 0, 700)])
    assert (edited.verdict, edited.af_burden_pct, edited.episodes) == ("inconclusive", None, ())


def test_a_reviewer_can_settle_what_the_detector_declined(sinus_ecg, as_recording):
    declined = analyze(
        as_recording(sinus_ecg.leads_mv[:, :7500]), Settings.from_options({"episodes.detector": "dash"})
    )
    verdicts = [
        apply_edits(declined, [edit]).verdict
        for edit in (Edit("noise", 0, 2), Edit("settle"), Edit("add", 0, 30))
    ]
    assert verdicts == ["inconclusive", "sinus", "af"]


def test_editing_needs_no_compiled_kernel():
    code = "import sys, analysis.review; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
