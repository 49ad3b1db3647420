from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from analysis import Settings, analyze, read
from analysis.classification.svm import Svm
from analysis.classification.svm_training import Reduction, Windows, comparable, fit, subject_folds
from analysis.pulses.thesis import diastolic_minima, systolic_peaks
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm
from datasets.finger_ppg import transit_s
from datasets.scoring import score_beats


@pytest.fixture(scope="module")
def paroxysmal():
    rhythm = simulate_rhythm([("sinus", 240), ("af", 240), ("sinus", 120)], seed=4, af_bpm=90)
    return rhythm, simulate_ppg(rhythm.beats_s, seed=4)


def test_an_episode_is_found_and_not_thrown_away_as_noise(paroxysmal):
    result = analyze(paroxysmal[1])
    (episode,) = result.episodes
    assert (episode.start_s, episode.end_s) == pytest.approx((240, 480), abs=6)
    assert result.analysable_s > 585
    assert result.indexes.classes == ("sinus", "sinus", "af", "af", "sinus")
    assert (result.source.kind, result.summary()["atrial"]) == ("ppg", None)


def test_the_svm_detects_by_whole_windows(paroxysmal):
    (episode,) = analyze(paroxysmal[1], Settings.from_options({"episodes.detector": "svm"})).episodes
    assert (episode.start_s, episode.end_s) == pytest.approx((240, 480), abs=1.5)


@pytest.mark.parametrize(("method", "floor_pct"), [("upstroke", 99), ("thesis", 90)])
def test_pulses_and_their_marks(paroxysmal, method, floor_pct):
    beats = analyze(paroxysmal[1], Settings.from_options({"ppg.pulses": method})).beats
    truth_s = paroxysmal[0].beats_s
    assert score_beats(beats.time_s - transit_s(beats.time_s, truth_s), truth_s).f1_pct > floor_pct
    assert ((beats.foot_s <= beats.time_s) & (beats.time_s < beats.peak_s)).all()


def test_thesis_marks_on_a_plain_wave():
    wave = -np.cos(2 * np.pi * (np.arange(320) - 32) / 64)
    minima = diastolic_minima(wave)
    assert (minima.tolist(), systolic_peaks(wave, minima)[:4].tolist()) == (
        [32, 96, 160, 224, 288],
        [64, 128, 192, 256],
    )


@pytest.mark.parametrize(("fs_hz", "gain"), [(25, 1), (64, -1), (500, -3e4)])
def test_rate_gain_and_polarity_change_nothing(paroxysmal, as_recording, fs_hz, gain):
    plain = analyze(paroxysmal[1])
    other = analyze(
        as_recording(gain * resample_poly(paroxysmal[1].channels[0].read(), fs_hz, 64), fs_hz, "ppg", "")
    )
    assert other.af_burden_pct == pytest.approx(plain.af_burden_pct, abs=0.5)
    for name, values in plain.indexes.values.items():
        assert other.indexes.values[name][2] == pytest.approx(
            values[2], rel=0.15, abs=4 if name.endswith(("ce", "x", "t", "pw")) else 0.02
        ), name


def test_block_length_changes_nothing(paroxysmal):
    assert analyze(paroxysmal[1], Settings(block_s=41)).summary(beats=True) == analyze(paroxysmal[1]).summary(
        beats=True
    )


@pytest.mark.parametrize("with_accelerometer", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_motion_does_not_become_af(seed, with_accelerometer):
    beats_s = simulate_rhythm([("sinus", 400)], seed=seed).beats_s
    result = analyze(
        simulate_ppg(beats_s, seed=seed, motion_s=[(100, 250)], with_accelerometer=with_accelerometer)
    )
    assert (result.verdict, result.episodes) == ("sinus", ())
    assert result.analysable_s == pytest.approx(250, abs=12)
    assert ("motion" in {stretch.cause for stretch in result.unreadable}) == with_accelerometer
    assert np.nanmax(result.beats.rr_s) < 1.5


def test_frequent_ectopy_is_other_not_af():
    rhythm = simulate_rhythm([("sinus", 360)], seed=1, ectopic_share=0.2)
    result = analyze(simulate_ppg(rhythm.beats_s, rhythm.classes, seed=1))
    assert (result.verdict, set(result.indexes.classes)) == ("other", {"other"})


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(20_000),
        np.random.default_rng(0).normal(size=20_000),
        np.random.default_rng(0).normal(size=20_000).cumsum(),
    ],
)
def test_no_pulse_is_inconclusive(as_recording, samples):
    assert analyze(as_recording(samples, 64, "ppg")).verdict == "inconclusive"


def test_the_clearest_optical_channel_is_used(paroxysmal, as_recording):
    wave = paroxysmal[1].channels[0].read()
    assert (
        analyze(as_recording([np.random.default_rng(0).normal(size=len(wave)), wave], 64, "ppg")).verdict
        == "af"
    )


@pytest.mark.parametrize(("record", "verdict"), [("af_002", "af"), ("af_013", "af"), ("non_af_008", "sinus")])
def test_real_finger_ppg(shared_data, record, verdict):
    result = analyze(read(shared_data / "mimic_perform_af" / f"mimic_perform_{record}.hea", kind="ppg"))
    assert (result.verdict, result.analysable_s > 1000) == (verdict, True)


@pytest.mark.parametrize("subject", ["S01", "S04", "S07"])
def test_real_wrists_raise_no_alarm(shared_data, subject):
    assert analyze(read(shared_data / "e4_healthy" / subject)).episodes == ()


@pytest.fixture
def windows():
    """Real windows have two classes; simulated ones have all three, and give themselves away."""
    labels, is_simulated = np.tile([0, 1, 0, 1, 2], 40), np.tile([False, False, True, True, True], 40)
    features = np.random.default_rng(0).normal(0, 0.1, (200, 16))
    features[:, 0] += labels
    features[:, 1] += is_simulated
    return Windows(features, labels, np.arange(200) % 20, is_simulated, np.full(200, 120.0))


def test_other_is_learned_against_simulated_windows_only(windows):
    assert comparable(windows, 0, 1).sum() == 160
    assert windows.is_simulated[comparable(windows, 0, 2) | comparable(windows, 1, 2)].all()


def test_no_subject_is_in_two_folds(windows):
    folds = [set(windows.subjects[rows]) for rows in subject_folds(windows, 3)]
    assert sorted(subject for fold in folds for subject in fold) == list(range(20))


@pytest.mark.parametrize("reduction", [Reduction((0,)), Reduction((0, 1))])
def test_a_saved_model_classifies_like_the_fitted_one(windows, reduction, tmp_path):
    fit(windows, reduction).save(tmp_path / "model")
    assert np.array_equal(Svm.load(tmp_path / "model").classify(windows.features), windows.labels)


def test_an_own_model_is_used_and_recorded(windows, paroxysmal, tmp_path):
    fit(windows[windows.labels > 0], Reduction()).save(tmp_path / "model")
    result = analyze(paroxysmal[1], Settings(ppg=replace(Settings().ppg, svm_model=tmp_path / "model")))
    assert "sinus" not in result.indexes.classes
    assert len(result.settings["ppg.svm_model"]) == 64
