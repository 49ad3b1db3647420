import numpy as np
import pytest
from scipy.signal import resample_poly

from analysis import analyze, read
from datasets.reference import load_reference
from datasets.scoring import score_beats


def test_finds_every_simulated_beat_on_time(paroxysmal_ecg):
    found_s = analyze(paroxysmal_ecg.recording()).beats.time_s
    assert found_s == pytest.approx(paroxysmal_ecg.rhythm.beats_s, abs=0.015)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (4000, 2**20)])
def test_polarity_gain_and_offset_change_nothing(sinus_ecg, as_recording, gain, offset):
    plain = analyze(sinus_ecg.recording()).beats.time_s
    scaled = analyze(as_recording(gain * sinus_ecg.leads_mv + offset, unit="counts")).beats.time_s
    assert scaled == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("fs_hz", [100, 128, 2000])
def test_any_rate_gives_the_same_beats(sinus_ecg, as_recording, fs_hz):
    leads = resample_poly(sinus_ecg.leads_mv, fs_hz, 250, axis=1)
    assert analyze(as_recording(leads, fs_hz)).beats.time_s == pytest.approx(
        sinus_ecg.rhythm.beats_s, abs=0.015
    )


def test_a_noisy_lead_does_not_spoil_a_clean_one(sinus_ecg, as_recording):
    noise = np.random.default_rng(0).normal(0, 2, sinus_ecg.leads_mv.shape[1])
    found_s = analyze(as_recording([sinus_ecg.leads_mv[0], noise])).beats.time_s
    assert found_s == pytest.approx(sinus_ecg.rhythm.beats_s, abs=0.015)


def test_t_waves_taller_than_r_are_not_beats(sinus_ecg, as_recording):
    times_s = np.arange(sinus_ecg.leads_mv.shape[1]) / 250
    t_waves = sum(
        1.8 * np.exp(-0.5 * ((times_s - beat_s - 0.28) / 0.045) ** 2) for beat_s in sinus_ecg.rhythm.beats_s
    )
    found_s = analyze(as_recording(sinus_ecg.leads_mv[0] + t_waves)).beats.time_s
    assert found_s == pytest.approx(sinus_ecg.rhythm.beats_s, abs=0.015)


@pytest.mark.parametrize("record", ["100", "105", "108", "119"])
def test_accuracy_on_real_records(shared_data, record):
    header = shared_data / "mitdb" / f"{record}.hea"
    assert score_beats(analyze(read(header)).beats.time_s, load_reference(header).beats_s).f1_pct > 98.8
