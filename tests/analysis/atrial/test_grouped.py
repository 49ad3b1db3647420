from dataclasses import replace

import numpy as np
import pytest

import analysis
from analysis.atrial.deviations import without_drift
from analysis.atrial.extraction import extract_atrial
from analysis.atrial.labels import BeatLabels, labels_from_series
from analysis.atrial.settings import AtrialSettings
from analysis.beats.series import BeatSeries
from analysis.filtering.leads import Filtered
from analysis.frequency.findings import measure_episodes
from analysis.frequency.settings import FrequencySettings
from analysis.result import Annotation, Unreadable
from analysis.signal import Signal
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.fwaves import sawtooth, wander
from analysis.simulation.rhythm import simulate_rhythm
from analysis.spans import contains, covered_s
from analysis.usability import cell_count
from benchmarks.atrial._signals import extracted, filtered_with_labels
from benchmarks.atrial.mixtures import mixture, score

FS_HZ = 200
NO_SPANS = np.empty((0, 2))


def bump(times_s, centre_s, width_s):
    return np.exp(-0.5 * ((times_s - centre_s) / width_s) ** 2)


class Simulated:
    """One lead of AF whose beats vary in size, and whose T waves follow the preceding interval."""

    def __init__(self, duration_s=120, mean_rr_s=0.75, wide_at=(), growth=0.0):
        rng = np.random.default_rng(0)
        self.times_s = np.arange(duration_s * FS_HZ) / FS_HZ
        rr_s = mean_rr_s * rng.uniform(0.7, 1.3, round(2 * duration_s / mean_rr_s))
        self.beats_s = np.cumsum(rr_s)[np.cumsum(rr_s) < duration_s - 1]
        self.is_wide = np.isin(np.arange(len(self.beats_s)), wide_at)
        self.truth_mv = 0.05 * sawtooth(6 + 0.4 * wander(len(self.times_s), FS_HZ, 1, rng), FS_HZ)
        self.lead_mv = self.truth_mv + rng.normal(0, 0.003, len(self.times_s))
        for beat_s, before_s, is_wide in zip(self.beats_s, rr_s, self.is_wide, strict=False):
            near = slice(max(round((beat_s - 0.3) * FS_HZ), 0), round((beat_s + 0.8) * FS_HZ))
            lag_s = self.times_s[near] - beat_s
            if is_wide:
                self.lead_mv[near] += 0.6 * bump(lag_s, 0.28, 0.05) - 2 * bump(lag_s, 0, 0.03)
                continue
            size = rng.normal(1, 0.08) * (1 + growth * beat_s / duration_s)
            self.lead_mv[near] += size * (1.5 * bump(lag_s, 0, 0.012) - 0.4 * bump(lag_s, 0.03, 0.012))
            self.lead_mv[near] += 0.6 * before_s * bump(lag_s, 0.29 * before_s**0.5, 0.04)

    def extract(self, method="auto", excluded_s=NO_SPANS, wanted_s=None):
        signal = Signal.from_array(self.lead_mv[None], FS_HZ)
        filtered = Filtered(signal, np.zeros((1, cell_count(signal.duration_s)), np.uint8))
        labels = BeatLabels(self.is_wide.astype(int), self.is_wide, excluded_s)
        return extract_atrial(
            filtered, self.beats_s, AtrialSettings(method), wanted_s=wanted_s, labels=labels
        )

    def error_uv(self, atrial, first_s, last_s, beats=slice(None)):
        """The RMS error from ``first_s`` to ``last_s`` after each beat."""
        error_mv = without_drift(atrial.signal.read()[0] - self.truth_mv)
        offsets = np.arange(round(first_s * FS_HZ), round(last_s * FS_HZ))
        samples = np.rint(self.beats_s[beats] * FS_HZ).astype(int)[:, None] + offsets
        return 1000 * np.sqrt(np.mean(error_mv[samples] ** 2))


@pytest.mark.parametrize("mean_rr_s", [0.75, 0.42])
def test_qrs_and_t_are_cancelled_when_they_vary_apart(mean_rr_s):
    ecg = Simulated(mean_rr_s=mean_rr_s)
    atrial = ecg.extract()
    assert ecg.error_uv(atrial, -0.06, 0.06) < 20
    assert ecg.error_uv(atrial, 0.1, 0.35) < 20
    assert ecg.error_uv(ecg.extract("average_beat"), 0.1, 0.35) > 30
    assert np.diff(atrial.gaps_s).sum() < 1


def test_the_fit_leaves_the_f_waves_their_size():
    ecg = Simulated()
    found_mv = ecg.extract().signal.read()[0]
    assert found_mv @ ecg.truth_mv / (ecg.truth_mv @ ecg.truth_mv) == pytest.approx(1, abs=0.12)


def test_templates_follow_a_slowly_growing_qrs():
    ecg = Simulated(1800, growth=1.0)
    atrial = ecg.extract()
    assert ecg.error_uv(atrial, -0.06, 0.06, slice(50)) < 20
    assert ecg.error_uv(atrial, -0.06, 0.06, slice(-50, None)) < 20


def test_a_rare_shape_borrows_beats_from_other_segments():
    ecg = Simulated(1500, wide_at=(200, 600, 1000, 1400, 1800))
    atrial = ecg.extract()
    assert not contains(atrial.gaps_s, ecg.beats_s[ecg.is_wide]).any()
    assert ecg.error_uv(atrial, -0.1, 0.4, ecg.is_wide) < 30


def test_a_segment_is_the_same_whether_or_not_the_others_are_wanted():
    ecg = Simulated(1500, wide_at=(200, 600, 1000, 1400, 1800))
    whole = ecg.extract().signal.read(700 * FS_HZ, 800 * FS_HZ)
    part = ecg.extract(wanted_s=np.array([[700.0, 800.0]])).signal.read(700 * FS_HZ, 800 * FS_HZ)
    assert np.array_equal(whole, part)


def test_a_beat_with_no_template_is_a_gap_and_leaves_nothing():
    ecg = Simulated(wide_at=(50,))
    atrial = ecg.extract()
    assert atrial.gaps_s == pytest.approx(ecg.beats_s[50] + np.array([[-0.13, 0.45]]), abs=0.03)
    assert np.abs(atrial.signal.read()).max() < 0.15


@pytest.mark.parametrize("method", ["auto", "average_beat"])
def test_a_large_remainder_and_excluded_time_are_gaps(method):
    ecg = Simulated()
    spike_s = ecg.beats_s[40] - 0.2
    ecg.lead_mv += bump(ecg.times_s, spike_s, 0.01)
    gaps_s = ecg.extract(method, np.array([[70.0, 80.0]])).gaps_s
    assert contains(gaps_s, spike_s)
    assert covered_s(gaps_s, 70, 80) == pytest.approx(10)


def test_the_t_wave_of_a_beat_before_the_recording_is_a_gap():
    ecg = Simulated()
    ecg.lead_mv += 0.4 * bump(ecg.times_s, 0.15, 0.03)
    assert contains(ecg.extract().gaps_s, 0.15)


def test_vf_vt_and_unreadable_time_are_excluded_but_a_couplet_is_not():
    beats_s = np.array([1, 2, 2.4, 4, 5, 5.4, 5.8, 7, 30])
    classes = np.array(list("NVVNVVVNN"), "S1")
    series = BeatSeries(beats_s, beats_s, (Unreadable(20, 25, "noise"),), 31, classes, np.zeros(9, int))
    excluded_s = labels_from_series(series, [Annotation("vf", 10, 15)]).excluded_s
    assert excluded_s == pytest.approx(np.array([[4.85, 6.25], [9.85, 15.45], [19.85, 25.45]]))


def test_what_lies_in_a_gap_does_not_reach_the_measures():
    ecg = simulate_ecg(simulate_rhythm([("af", 150)], seed=3), seed=3, frequency_hz=7.0)
    episodes = analysis.analyze(ecg.recording()).episodes
    samples = extracted(ecg.recording(), "auto").signal.read()
    samples[0, : 70 * FS_HZ] = sawtooth(np.full(70 * FS_HZ, 4.5), FS_HZ)
    signal = Signal.from_array(samples, FS_HZ)
    atrial = replace(
        extracted(ecg.recording(), "auto"),
        signal=signal,
        leads=np.zeros(1, int),
        gaps_s=np.array([[0, 70.0]]),
    )
    series = BeatSeries(ecg.rhythm.beats_s, ecg.rhythm.beats_s, (), 150)
    measures = measure_episodes(episodes, atrial, signal, series, FrequencySettings())[0][0].atrial
    assert measures.frequency_hz == pytest.approx(7, abs=0.15)
    assert measures.quality.peak_hz == pytest.approx(7, abs=0.5)


def test_p_waves_stay_in_the_signal():
    ecg = simulate_ecg(simulate_rhythm([("sinus", 60)], seed=0, sinus_bpm=80), seed=0, leads=("II",))
    samples_mv = extracted(ecg.recording(), "auto").signal.read()[0]
    at_p_waves = np.rint((ecg.rhythm.beats_s[2:-2] - 0.16) * FS_HZ).astype(int)
    assert samples_mv[at_p_waves].mean() > 0.08


@pytest.mark.parametrize("record", ["chapman/JS00001", "mitdb/207"])
def test_no_large_remainder_is_left_in_real_ecg(record, shared_data):
    filtered, beats_s, labels = filtered_with_labels(analysis.read(shared_data / f"{record}.hea"))
    atrial = extract_atrial(filtered, beats_s, AtrialSettings(), labels=labels)
    assert np.abs(atrial.signal.read(0, 10 * FS_HZ)).max() < 0.15
    assert covered_s(atrial.gaps_s, 0, 10) < 2


def test_real_ventricular_flutter_is_a_gap(shared_data):
    filtered, beats_s, labels = filtered_with_labels(analysis.read(shared_data / "mitdb" / "207.hea"))
    atrial = extract_atrial(filtered, beats_s, AtrialSettings(), labels=labels)
    assert covered_s(atrial.gaps_s, 1545, 1635) == pytest.approx(90)


def test_known_f_waves_are_recovered_from_real_ecg_with_ectopy(shared_data):
    mixed = mixture(shared_data / "incart" / "I05.hea")
    found = score(mixed, "auto")
    assert mixed.has_ectopy
    assert found.correlation > 0.85
    assert found.qrs_uv < 0.7 * score(mixed, "spatiotemporal").qrs_uv
