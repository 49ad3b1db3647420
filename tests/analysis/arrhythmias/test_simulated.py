"""Dangerous rhythms, and the faults that mimic them, written into simulated ECG."""

import numpy as np
import pytest

from analysis import Channel, Recording, analyze
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import SimulatedRhythm, simulate_rhythm

FS_HZ = 250
_NONE = np.zeros((0, 2))


def simulated(*parts, tail_s=0.6, leads=("II", "V1"), fs_hz=FS_HZ):
    """Each part is (class, number of beats, interval in seconds)."""
    classes = np.concatenate([[letter] * count for letter, count, _ in parts])
    rr_s = np.concatenate([[interval_s] * count for _, count, interval_s in parts])
    beats_s = np.cumsum(rr_s + np.random.default_rng(0).normal(0, 0.006, len(rr_s)))
    rhythm = SimulatedRhythm(beats_s, classes, _NONE, _NONE, beats_s[-1] + tail_s)
    return simulate_ecg(rhythm, seed=0, leads=leads, fs_hz=fs_hz)


def recorded(leads_mv, *companions):
    leads = tuple(Channel.from_array(lead, FS_HZ, unit="mV") for lead in leads_mv)
    return Recording(leads, companions=companions)


def urgent(result):
    return [finding for finding in result.findings if finding.is_urgent]


def fibrillation_mv(duration_s):
    times_s = np.arange(round(duration_s * FS_HZ)) / FS_HZ
    phase_rad = 2 * np.pi * 5 * times_s + 2 * np.sin(1.9 * times_s) + np.sin(4.3 * times_s)
    return 0.5 * (1 + 0.4 * np.sin(2.3 * times_s)) * np.sin(phase_rad)


def between(start_s, end_s):
    return slice(round(start_s * FS_HZ), round(end_s * FS_HZ))


@pytest.fixture(scope="module")
def sinus():
    return simulated(("N", 250, 0.8))


@pytest.mark.parametrize("leads", [("II",), ("II", "V1"), ("I", "II", "V1", "V5")])
@pytest.mark.parametrize(("n_beats", "urgency"), [(4, "review"), (12, "urgent"), (120, "critical")])
def test_a_ventricular_run_is_counted_and_rated(leads, n_beats, urgency):
    ecg = simulated(("N", 150, 0.8), ("V", n_beats, 0.36), ("N", 150, 0.8), leads=leads)
    result = analyze(ecg.recording())
    (run,) = [finding for finding in result.findings if finding.code == "vt"]
    assert run.urgency == urgency
    assert run.measures["n_beats"] == pytest.approx(n_beats, abs=1)
    assert run.measures["rate_bpm"] == pytest.approx(60 / 0.36, abs=4)
    assert result.verdict == "other"


def test_a_supraventricular_run_is_neither_af_nor_ventricular():
    result = analyze(simulated(("N", 150, 0.8), ("S", 100, 0.36), ("N", 150, 0.8)).recording())
    assert [(finding.code, finding.urgency) for finding in urgent(result)] == [("svt", "urgent")]
    assert result.episodes == ()


@pytest.mark.parametrize("pause_s", [3.3, 5, 8, 25, 200])
def test_a_pause_is_found_however_long(pause_s):
    result = analyze(simulated(("N", 150, 0.8), ("N", 1, pause_s), ("N", 150, 0.8)).recording())
    (pause,) = urgent(result)
    assert pause.code == "pause"
    assert pause.duration_s == pytest.approx(pause_s, abs=0.05)
    assert result.unreadable == ()


def test_a_heart_that_stops_for_good_is_a_pause_to_the_end():
    (pause,) = urgent(analyze(simulated(("N", 150, 0.8), tail_s=90).recording()))
    assert (pause.code, pause.urgency) == ("pause", "critical")
    assert pause.duration_s == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize("length_s", [1.7, 2.5, 4, 30])
@pytest.mark.parametrize("padding", ["zeros", "held", "line", "rounded line"])
def test_a_padded_dropout_is_never_a_pause(sinus, padding, length_s):
    leads = sinus.leads_mv.copy()
    gap = between(100.7, 100.7 + length_s)
    line = np.linspace(leads[:, gap.start], leads[:, gap.stop], gap.stop - gap.start, axis=1)
    leads[:, gap] = {"zeros": 0, "held": line[:, :1], "line": line, "rounded line": line}[padding]
    result = analyze(recorded(np.round(leads * 200) / 200 if padding == "rounded line" else leads))
    assert result.findings == ()
    assert result.source.duration_s - result.analysable_s == pytest.approx(length_s, abs=1.3)


def test_hum_from_a_loose_lead_is_not_a_pause(sinus):
    leads = sinus.leads_mv.copy()
    noise = np.random.default_rng(0).normal(0, 0.01, 20 * FS_HZ)
    leads[:, between(100, 120)] = 0.8 * np.sin(2 * np.pi * 50.1 * np.arange(20 * FS_HZ) / FS_HZ) + noise
    assert urgent(analyze(recorded(leads))) == []


def test_fibrillation_is_a_finding_and_not_noise(sinus):
    leads = sinus.leads_mv.copy()
    leads[:, between(150, 200)] = fibrillation_mv(50) * np.array([[1], [-0.6]])
    result = analyze(recorded(leads[:, between(0, 200)]))
    (found,) = urgent(result)
    assert found.code == "vf"
    assert (found.start_s, found.end_s) == pytest.approx((150, 200), abs=1.5)
    assert result.analysable_s > 197
    assert result.beats.time_s.max() < 152


def test_one_clean_lead_overrules_the_other(sinus):
    leads = sinus.leads_mv.copy()
    leads[0, between(100, 130)] = 2 * fibrillation_mv(30)
    assert urgent(analyze(recorded(leads))) == []


@pytest.mark.parametrize("mimic", ["fibrillation", "silence"])
def test_a_pulse_that_goes_on_unchanged_overrules_the_ecg(sinus, mimic):
    lead = sinus.leads_mv[:1].copy()
    noise = np.random.default_rng(0).normal(0, 0.01, 12 * FS_HZ)
    lead[0, between(100.5, 112.5)] = fibrillation_mv(12) if mimic == "fibrillation" else noise
    (pulse,) = simulate_ppg(sinus.rhythm.beats_s, seed=0).channels_of("ppg")
    assert len(urgent(analyze(recorded(lead)))) == 1
    assert urgent(analyze(recorded(lead, pulse))) == []


def test_a_pulse_that_stops_too_overrules_nothing():
    ecg = simulated(("N", 150, 0.8), ("N", 1, 9), ("N", 150, 0.8))
    (pulse,) = simulate_ppg(ecg.rhythm.beats_s, seed=0).channels_of("ppg")
    assert [finding.code for finding in urgent(analyze(recorded(ecg.leads_mv, pulse)))] == ["pause"]


def test_pacing_spikes_are_seen_before_the_filter_removes_them():
    ecg = simulated(("N", 40, 0.857), fs_hz=1000)
    assert analyze(ecg.recording()).events.n_paced == 0
    ecg.leads_mv[:, np.round((ecg.rhythm.beats_s - 0.2) * 1000).astype(int)] += 0.6
    assert analyze(ecg.recording()).events.n_paced == 40


def test_af_with_another_qrs_than_the_sinus_beats_is_still_af():
    rhythm = simulate_rhythm([("sinus", 300), ("af", 120), ("sinus", 300)], seed=5)
    leads = simulate_ecg(rhythm, seed=5).leads_mv
    leads[:, between(300, 420)] = simulate_ecg(rhythm, seed=5, leads=("V2", "I")).leads_mv[
        :, between(300, 420)
    ]
    result = analyze(recorded(leads))
    assert result.af_burden_pct == pytest.approx(100 / 6, abs=2)
    assert urgent(result) == []


def test_beats_of_one_shape_are_one_group_even_hours_apart():
    parts = [("N", 300, 0.8), ("V", 1, 0.5), ("N", 1, 1.1)] * 3 + [
        ("N", 9000, 0.8),
        ("V", 1, 0.5),
        ("N", 9, 0.8),
    ]
    ecg = simulated(*parts)
    summary = analyze(ecg.recording()).summary(beats=True)
    assert summary["beat_classes"].count("V") == 4
    assert summary["beat_groups"] == [int(letter == "V") for letter in ecg.rhythm.classes]
