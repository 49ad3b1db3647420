import neurokit2
import numpy as np
import pytest
from scipy.signal import lombscargle, periodogram

from analysis import Intervals, Recording, analyze
from analysis.indexes import intervals, lorenz, pulse_shape
from analysis.indexes.catalogue import INDEXES, THESIS_INDEXES
from analysis.indexes.entropy import sample_entropy
from analysis.simulation.ppg import simulate_ppg


def indexes_of(rr_s):
    rr_s = np.array(rr_s)
    return dict(zip(intervals.NAMES, intervals.interval_indexes(np.nancumsum(rr_s), rr_s), strict=True))


def lorenz_of(rr_s, grid=lorenz.ECG_GRID, previous_s=1.0):
    return dict(zip(lorenz.NAMES, lorenz.lorenz_measures(np.array(rr_s), previous_s, grid), strict=True))


def test_a_case_worked_by_hand():
    found = indexes_of([1.0, 0.75, 0.75, 1.0, 1.5])
    expected = {
        "sd": 1000 * np.sqrt(0.375 / 4),
        "rmssd": 1000 * np.sqrt(0.375 / 4),
        "nrmssd": np.sqrt(0.375 / 4),
        "cv": np.sqrt(0.375 / 4),
        "pnn50": 75,
        "nshen": -(0.8 * np.log(0.4) + 0.2 * np.log(0.2)) / np.log(5),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_no_difference_spans_a_gap():
    assert indexes_of([1.0, 1.0, 1.0, np.nan, 0.5, 0.5, 0.5])["rmssd"] == 0


def test_psd_sum_is_the_integral_of_the_spectrum():
    rr_s = np.random.default_rng(0).uniform(0.5, 1.1, 150)
    times_s = np.cumsum(rr_s)
    frequencies_hz, density = periodogram(
        1000 * np.interp(np.arange(times_s[0], times_s[-1], 0.25), times_s, rr_s), 4
    )
    assert indexes_of(rr_s)["psd_sum"] == pytest.approx(density.sum() * frequencies_hz[1])


def test_sample_entropy_follows_its_definition():
    series = np.random.default_rng(0).normal(size=120)
    stretches = np.lib.stride_tricks.sliding_window_view(series, 3)
    distances = np.abs(stretches[:, None] - stretches)[np.triu_indices(len(stretches), 1)]
    matches = [(distances[:, :length].max(axis=1) <= 0.3).sum() for length in (2, 3)]
    assert sample_entropy(series, 2, 0.3) == pytest.approx(np.log(matches[0] / matches[1]))


def test_agreement_with_neurokit():
    rr_ms = np.random.default_rng(1).integers(500, 1100, 300)
    theirs, ours = neurokit2.hrv_time(np.cumsum([0, *rr_ms]), 1000).iloc[0], indexes_of(rr_ms / 1000)
    assert [ours[name] for name in ("sd", "rmssd", "cv", "nrmssd")] == pytest.approx(
        theirs[["HRV_SDNN", "HRV_RMSSD", "HRV_CVNN", "HRV_CVSD"]].tolist()
    )
    assert ours["pnn50"] == pytest.approx(theirs["HRV_pNN50"], abs=0.4)
    assert ours["sampen"] == pytest.approx(
        neurokit2.entropy_sample(rr_ms, dimension=2, tolerance=0.15 * rr_ms.std(ddof=1))[0]
    )


@pytest.mark.parametrize(
    ("change", "earlier", "segment"),
    [
        (0, 0, 0),
        (-5, 2, 1),
        (-5, -2, 2),
        (5, -2, 3),
        (5, 2, 4),
        (-4, 0, 5),
        (0, -4, 6),
        (4, 0, 7),
        (0, 4, 8),
        (-4, 4, 9),
        (-4, -4, 10),
        (4, -4, 11),
        (4, 4, 12),
    ],
)
def test_lorenz_segments(change, earlier, segment):
    assert lorenz.segment_of(change / 10, earlier / 10, 0.08) == segment


def test_lorenz_measures_of_repeated_premature_beats():
    # Each early beat and its pause put one point in each of segments 5, 3, 1 and 6, and one at the origin.
    found = lorenz_of([1.0, 1.0] + [0.6, 1.4, 1.0, 1.0, 1.0] * 4)
    assert found == {
        "irregularity_evidence": 4, "regularity_evidence": 4, "density_evidence": 6, "anisotropy_evidence": 0,
        "pac_evidence": 12, "origin_count": 4, "af_evidence": 4 - 4 - 24, "at_evidence": 4 + 0 + 6 + 4 - 48,
        "organisation_index": 4 + 4 + 0 + 6 - 8,
    }  # fmt: skip


def test_the_ppg_mask_counts_small_changes_as_regular():
    rr_s = [1.0, 1.09, 1.0, 1.09, 1.0]
    assert (lorenz_of(rr_s)["af_evidence"], lorenz_of(rr_s, lorenz.PPG_GRID)["af_evidence"]) == (2, -3)


def test_peak_density_agrees_with_lomb_scargle():
    times_s = np.arange(120 * 64) / 64
    wave, readable = np.sin(2 * np.pi * 1.1 * times_s + 0.8 * np.sin(0.3 * times_s)), (times_s % 40) < 33
    frequencies_hz = np.arange(0.5, 2, 1 / 512)
    power = lombscargle(times_s[readable], wave[readable], 2 * np.pi * frequencies_hz)
    near_peak = np.abs(frequencies_hz - frequencies_hz[power.argmax()]) <= 0.0061
    assert pulse_shape.peak_density(wave, readable, 64) == pytest.approx(
        power[near_peak].sum() / power.sum(), rel=0.02
    )


def test_multi_peak_and_two_peak_waves():
    even = np.ones(6)
    assert (
        pulse_shape.multi_peak_waves(np.array([0, 0, 0.7, 0.7, 0, 0]), np.array([1, 1, 0.3, 0.3, 1, 1]), even)
        == 1
    )
    assert pulse_shape.multi_peak_waves(0 * even, np.array([1, 1, 0.3, 0.3, 1, 1]), even) == 0
    assert pulse_shape.two_peak_waves(np.array([0, 0, 0.6, 0, 0.4, 0]), even) == 1


def test_arcs_between_pulses():
    phase_rad = 2 * np.pi * np.arange(64) / 64
    wave = np.concatenate([np.sin(phase_rad), 3 * np.sin(phase_rad) + 5, np.sin(phase_rad + 1)])
    assert pulse_shape.pairwise_arcs(wave, np.array([0, 64, 128]), 64) == pytest.approx([0, 1, 1], abs=1e-6)


def test_ppg_has_all_sixteen_and_shares_the_interval_indexes(paroxysmal_ecg):
    beats_s = paroxysmal_ecg.rhythm.beats_s
    from_ppg = analyze(simulate_ppg(beats_s, seed=1)).indexes.values
    from_list = analyze(Recording(intervals=Intervals.from_beats(beats_s))).indexes.values
    assert len(THESIS_INDEXES) == 16
    assert from_ppg.keys() == INDEXES.keys()
    assert from_ppg["heart_rate"] == pytest.approx(from_list["heart_rate"], rel=0.03)
    assert from_ppg["shapesim"][0] > 0.9 > from_ppg["shapesim"][3]
