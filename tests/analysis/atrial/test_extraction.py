import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes
from scipy.stats import kurtosis

from analysis import InputError, Settings, analyze
from analysis.atrial.cancellation import fit_scale_and_rotation, svd
from analysis.atrial.quality import extraction_quality
from analysis.atrial.separation import tq_peak_hz, whiten
from analysis.atrial.templates import model_beats, sample_at
from analysis.simulation.ecg import TWELVE_LEADS, simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from benchmarks.atrial._signals import extracted, filtered_with_beats
from benchmarks.atrial.extraction import simulated_correlation

THREE_LEADS = ("I", "II", "V1")


@pytest.mark.parametrize("method", ["auto", "average_beat", "svd", "spatiotemporal"])
def test_cancellation_recovers_the_f_waves_from_one_lead(method):
    assert simulated_correlation(method, ("V1",), 60, 3, n_runs=2) > 0.88


@pytest.mark.parametrize(
    ("method", "floor"),
    [("auto", 0.9), ("hybrid", 0.9), ("cfastica", 0.88), ("csad", 0.88), ("fastica", 0.88), ("pca", 0.4)],
)
def test_separation_recovers_the_f_waves_from_twelve_leads(method, floor):
    assert simulated_correlation(method, TWELVE_LEADS, 10, 3, n_runs=4) > floor


def test_spatiotemporal_beats_the_average_beat_when_the_axis_moves():
    plain, aligned = (
        simulated_correlation(method, THREE_LEADS, 60, 15, n_runs=4)
        for method in ("average_beat", "spatiotemporal")
    )
    assert aligned > plain + 0.01


def test_separation_names_what_it_needs(sinus_ecg):
    with pytest.raises(InputError, match="three leads or more"):
        analyze(sinus_ecg.recording(), Settings.from_options({"atrial.method": "csad"}))


def test_templates_follow_a_changing_shape(as_recording):
    ecg = simulate_ecg(simulate_rhythm([("af", 240)], seed=0), seed=0, fs_hz=200, leads=("V1", "V5"))
    ventricular = ecg.leads_mv - ecg.atrial_mv
    lead = np.where(np.arange(48_000) < 24_000, ventricular[0], ventricular[1]) + ecg.atrial_mv[0]
    atrial = extracted(as_recording(lead, 200), "average_beat").signal.read()[0]
    assert np.corrcoef(atrial, ecg.atrial_mv[0])[0, 1] > 0.9


def test_ventricular_beats_get_their_own_template():
    ecg = simulate_ecg(simulate_rhythm([("sinus", 60)], seed=0, ectopic_share=0.2), seed=0, fs_hz=200)
    leads, beats_s = ecg.leads_mv.astype(np.float32), ecg.rhythm.beats_s[2:-2]
    model = model_beats(leads, 200 * beats_s, np.ones((len(beats_s), 2), bool), 0.9)
    assert np.array_equal(
        model.clusters != model.clusters[0], ecg.rhythm.classes[2:-2] != ecg.rhythm.classes[2]
    )


def test_interpolation_between_samples():
    output = np.empty(50, np.float32)
    sample_at(np.sin(0.5 * np.arange(100), dtype=np.float32), 20.3, output)
    assert output == pytest.approx(np.sin(0.5 * (20.3 + np.arange(50))), abs=0.01)


def test_the_svd_template_is_the_first_singular_vector():
    rng = np.random.default_rng(0)
    shape = np.exp(-0.5 * ((np.arange(200) - 100) / 3) ** 2)
    beats = rng.uniform(0.8, 1.2, (20, 1)) * shape + rng.normal(0, 0.01, (20, 200))
    lead = np.pad(beats.ravel(), 200).astype(np.float32)[None]
    model = model_beats(lead, 300.0 + 200 * np.arange(20), np.ones((20, 1), bool), 0.9)
    component = np.linalg.svd(model.windows[:, 0])[2][0]
    removed = (lead - svd(lead, model))[0, 1080 : 1080 + len(component)]
    assert abs(np.corrcoef(removed, component)[0, 1]) > 0.999


@pytest.mark.parametrize("n_leads", [2, 3])
def test_scale_and_rotation_follow_the_equations(n_leads):
    rng = np.random.default_rng(n_leads)
    template = rng.normal(size=(100, n_leads))
    beat = template @ (np.eye(n_leads) + rng.normal(0, 0.1, (n_leads, n_leads)))
    scales, rotation = np.ones(n_leads), np.eye(n_leads)
    fit_scale_and_rotation(template.T @ beat, (template**2).sum(axis=0), scales, rotation)
    expected = orthogonal_procrustes(template, beat)[0]
    assert rotation == pytest.approx(expected, abs=1e-3)
    assert scales == pytest.approx(
        (template * (beat @ expected.T)).sum(axis=0) / (template**2).sum(axis=0), abs=1e-3
    )


def test_twelve_leads_whiten_to_eight_and_tq_shows_the_frequency():
    ecg = simulate_ecg(
        simulate_rhythm([("af", 10)], seed=0, af_bpm=70), seed=0, leads=TWELVE_LEADS, frequency_hz=7.0
    )
    filtered, beats_s = filtered_with_beats(ecg.recording())
    whitened = whiten(filtered.signal.read())
    assert np.cov(whitened) == pytest.approx(np.eye(8), abs=1e-3)
    assert tq_peak_hz(filtered.signal.read()[6], beats_s) == pytest.approx(7, abs=0.4)


def test_quality_of_two_tones():
    times_s = np.arange(2000) / 200
    atrial = (
        np.sin(2 * np.pi * 6 * times_s)
        + 0.5 * np.sin(2 * np.pi * 18 * times_s)
        + 0.5 * np.sin(2 * np.pi * 2 * times_s)
    )
    quality = extraction_quality(atrial, 10 * atrial, np.arange(1.0, 10))
    assert (quality.peak_hz, quality.centroid_hz) == pytest.approx((6, 6), abs=0.02)
    assert quality.spectral_concentration == pytest.approx(1 / 1.5, abs=0.005)
    assert (quality.low_index, quality.high_index) == pytest.approx((6 / 6.5, 6 / 10.5), abs=0.005)
    assert quality.depolarisation_reduction_db == pytest.approx(10)
    assert quality.kurtosis == pytest.approx(kurtosis(atrial))
    qrs = atrial[190:211]
    assert quality.ventricular_residue == pytest.approx(np.sqrt(np.mean(qrs**2)) * np.abs(qrs).max() / 0.75)
    assert quality.significant_residua_pct == 0
    atrial[[200, 400, 600]] = 20
    assert extraction_quality(atrial, atrial, np.arange(1.0, 10)).significant_residua_pct == pytest.approx(
        100 / 3
    )
