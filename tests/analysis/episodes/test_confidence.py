import numpy as np
import pytest

from analysis import Intervals, Recording, analyze
from analysis.beats.series import series_from_intervals
from analysis.episodes import listed
from analysis.episodes.confidence import Proposal, settle
from analysis.review import Edit, apply_edits
from analysis.simulation.rhythm import simulate_rhythm
from datasets.af_labels import is_true_episode
from training.simulation.mimics import ectopy


def settled(chance, run_s, total_s):
    """One run in a series of one-second beats, with a calibration that returns what it is given."""
    series = series_from_intervals(Intervals.from_beats(np.arange(total_s + 1.0)))
    labels = np.zeros(total_s + 1, np.uint8)
    labels[1 : run_s + 1] = 1
    signs = np.array([[np.log(chance / (1 - chance))]])
    return settle(series, Proposal(labels, np.array([[1, run_s + 1]]), signs), np.array([1.0, 0.0]))


def test_a_likely_run_keeps_its_label_and_carries_its_confidence():
    rhythm = settled(0.7, 40, 600)

    assert rhythm.labels.sum() == 40
    assert rhythm.confidence[1:41] == pytest.approx(0.7)
    assert rhythm.annotations == ()


@pytest.mark.parametrize(
    ("chance", "run_s", "is_shown"), [(0.4, 10, True), (0.1, 10, False), (0.1, 40, True)]
)
def test_an_unlikely_run_is_no_episode_but_is_shown_if_long_or_close(chance, run_s, is_shown):
    rhythm = settled(chance, run_s, 600)

    assert not rhythm.labels.any()
    assert [(each.label, each.end_s) for each in rhythm.annotations] == [("irregular", run_s)] * is_shown
    assert not rhythm.doubt


def test_a_strip_with_even_signs_is_in_doubt():
    assert "about equal" in settled(0.45, 28, 30).doubt
    assert not settled(0.3, 28, 30).doubt


def test_an_irregular_stretch_needs_review_until_a_reviewer_decides_it(monkeypatch):
    monkeypatch.setattr(listed, "fitted_weights", lambda _: np.array([0, 0, 0, 0, -0.5]))
    beats_s = simulate_rhythm([("sinus", 200), ("af", 100), ("sinus", 200)], seed=0).beats_s

    result = analyze(Recording(intervals=Intervals.from_beats(beats_s)))
    decided = apply_edits(result, [Edit("add", 200, 300)])

    assert (result.verdict, result.af_burden_pct) == ("other", 0)
    assert "not enough to suggest AF" in result.reason
    assert decided.verdict == "af"
    assert "irregular" not in [finding.code for finding in decided.findings]


def test_simulated_dense_ectopy_is_rarely_af_by_intervals():
    verdicts = [
        analyze(Recording(intervals=Intervals.from_beats(each.beats_s))).verdict
        for each in ectopy(40, np.random.default_rng(5))
    ]
    assert verdicts.count("af") <= 1


def test_a_burst_of_trigeminy_in_a_steady_rhythm_is_not_af():
    burst_s = np.tile([0.66, 0.4, 0.9, 0.65, 0.66, 0.39, 0.91], 20)
    rr_s = np.concatenate([np.full(300, 0.68), burst_s, np.full(300, 0.66)])
    rr_s += np.random.default_rng(0).normal(0, 0.004, len(rr_s))

    assert analyze(Recording(intervals=Intervals.from_beats(np.cumsum(rr_s)))).episodes == ()


def test_an_episode_is_true_by_most_of_its_labelled_time(shared_data):
    record = shared_data / "afpdb" / "p16.hea"

    assert is_true_episode(record, 1780, 2000) is True
    assert is_true_episode(record, 1000, 1900) is False
    assert is_true_episode(record, 1797, 1811) is None
