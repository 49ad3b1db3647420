import itertools
from typing import get_args

import numpy as np
import pytest

from analysis.episodes.differential import tracks_agree
from analysis.frequency.adaptive import anf_hz, dfe_hz
from analysis.frequency.complexity import complexity
from analysis.frequency.hmm import observation_model, transition_matrix, viterbi
from analysis.frequency.profile import fit_profile, harmonic_decay
from analysis.frequency.settings import FrequencySettings, Tracker
from analysis.frequency.trackers import track_frequency
from analysis.simulation.fwaves import sandberg_f_waves, sawtooth, trend_hz
from benchmarks.atrial.tracking import noises, tracking_error

NOISE = np.random.default_rng(0).normal(size=3000)


@pytest.mark.parametrize("tracker", get_args(Tracker))
@pytest.mark.parametrize("gain", [1e-6, 1e3])
def test_every_tracker_follows_a_step_at_any_gain(tracker, gain):
    waves = gain * (sawtooth(trend_hz("step", 50), 50, decay=2.5) + 0.1 * NOISE)
    track = track_frequency(waves, FrequencySettings(tracker))
    halves = [
        track.frequency_hz[(track.times_s > start_s) & (track.times_s < start_s + 20)] for start_s in (8, 38)
    ]
    assert [np.nanmedian(half) for half in halves] == pytest.approx([8, 6], abs=0.15)


@pytest.mark.parametrize("tracker", get_args(Tracker))
@pytest.mark.parametrize("length", [0, 30, 500])
def test_silence_has_no_frequency(tracker, length):
    assert np.isnan(track_frequency(np.zeros(length), FrequencySettings(tracker)).frequency_hz).all()


def test_accuracy_in_real_noise(shared_data):
    shared_data.require("mitdb", "nstdb")
    signals = noises()
    assert tracking_error("viterbi", signals["muscle"], 4)[0] < 0.05
    assert tracking_error("viterbi", signals["average-beat remainders"], 4)[0] < 0.05
    assert tracking_error("viterbi", signals["default's remainders"], 4)[0] < 0.075
    assert (
        tracking_error("hmm", signals["muscle"], 4)[0] < tracking_error("stft", signals["muscle"], 4)[0] / 4
    )


def test_viterbi_finds_the_best_of_all_paths():
    rng = np.random.default_rng(0)
    start, moves, seen = (rng.normal(size=shape).astype(np.float32) for shape in (4, (4, 4), (6, 4)))

    def score(path):
        return start[path[0]] + seen[range(6), path].sum() + moves[path[:-1], path[1:]].sum()

    assert tuple(viterbi(start, moves, seen)) == max(itertools.product(range(4), repeat=6), key=score)


def test_transitions_are_balanced_probabilities():
    matrix = transition_matrix(0.98, 0.01, 0.5)
    assert matrix.sum(axis=1) == pytest.approx(np.ones(91))
    assert matrix.diagonal()[1:] == pytest.approx(np.full(90, matrix[1:, 1:].max()))
    assert (matrix[0, 0], matrix[5, 0]) == pytest.approx((0.02, 0.01))


def test_the_observation_matrix_agrees_with_a_simulation():
    model, rng = observation_model(0.1), np.random.default_rng(0)
    spectra = rng.normal(0, np.sqrt(0.1 / 200), (40_000, 90, 2)) @ [1, 1j]
    # A wave in the fifth state, at 3.45 Hz, with harmonics at 6.9 and 10.35 Hz.
    spectra[:, [4, 39, 73]] += [0.05, 0.02, 0.005]
    observed = np.where(np.abs(spectra).max(axis=1) > model.threshold, np.abs(spectra).argmax(axis=1) + 1, 0)
    assert model.matrix[5] == pytest.approx(np.bincount(observed) / 40_000, abs=0.006)
    assert model.matrix.sum(axis=1) == pytest.approx(np.ones(91))


def test_the_anf_follows_its_equations():
    u, x, q, p, alpha, expected = [0, 0, *NOISE[:200]], [0.0, 0.0], 0.0, 0.0, np.cos(2 * np.pi * 7 / 50), []
    for n in range(2, len(u)):
        x.append(0.03 * (u[n] - u[n - 2]) + alpha * 1.94 * x[n - 1] - 0.94 * x[n - 2])
        q, p = 0.96 * q + 0.04 * x[n - 1] * (x[n] + x[n - 2]), 0.96 * p + 0.04 * x[n - 1] ** 2
        alpha = np.clip(q / (2 * p), -0.9999, 0.9999) if p else alpha
        expected.append(np.arccos(alpha) * 50 / (2 * np.pi))
    assert anf_hz(NOISE[:200], 0.94, 0.96) == pytest.approx(expected)


def test_the_dfe_follows_its_equation():
    x, omega, power, expected = np.sin(0.6 * np.arange(200)), 2 * np.pi * 7 / 50, 0.0, []
    for n in range(200):
        power += (x[n] ** 2 - power) / min(n + 1, 50)
        if n >= 2:
            error = x[n] - 2 * np.cos(omega) * x[n - 1] + x[n - 2]
            omega -= 0.02 * error * ((x[n] + x[n - 2]) * np.cos(omega) + x[n - 1]) / (2 * power)
        expected.append(omega * 50 / (2 * np.pi))
    assert dfe_hz(x, 0.02) == pytest.approx(expected)


def test_harmonic_decay_is_the_least_squares_slope():
    heights = np.array([1.0, 0.5, 0.1, 0.07], np.float32)
    assert harmonic_decay(heights) == pytest.approx(-np.polyfit(range(4), np.log(heights), 1)[0], rel=1e-5)


@pytest.mark.parametrize("decay", [0.6, 1.2])
def test_the_profile_measures_a_known_wave(decay):
    frames = fit_profile(0.04 * sawtooth(np.full(3000, 5.5), 50, decay, 2) + 0.001 * NOISE, 0.1)
    assert frames.valid.mean() > 0.9
    assert np.median([frames.frequency_hz, frames.amplitude, frames.decay], axis=1) == pytest.approx(
        [5.5, 0.04, decay], rel=0.07
    )


def test_the_profile_finds_noise_invalid():
    assert fit_profile(NOISE, 0.1).valid.mean() < 0.15


def test_a_tone_is_simpler_than_noise():
    tone, noise = complexity(np.sin(0.77 * np.arange(1000))), complexity(NOISE[:1000])
    assert tone.fractional_spectral_radius == pytest.approx(0.5, abs=0.02)
    assert noise.fractional_spectral_radius < 0.12
    assert tone.spectral_entropy < 1 < 1.8 < noise.spectral_entropy
    # For white noise, minus the log of the chance that two samples are within 0.2 deviations.
    assert noise.sample_entropy == pytest.approx(2.185, abs=0.12)


def test_the_differential_detector_tells_f_waves_from_noise():
    waves = sandberg_f_waves(trend_hz("gradual", 50), 50)
    agree = tracks_agree(
        np.concatenate([waves + 5 * NOISE, 5 * np.tile(NOISE, 2), waves]), FrequencySettings()
    )
    assert (agree[:280].mean(), agree[-250:].mean()) == (1, 1)
    assert agree[420:850].mean() < 0.1


@pytest.mark.parametrize("noise", [0, 0.3, 30])
def test_the_spectral_radius_is_that_of_the_full_eigenproblem(noise):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        frame = (np.sin(rng.uniform(0.3, 1.5) * np.arange(200)) + noise * rng.normal(size=200)).astype("f")
        trajectory = np.lib.stride_tricks.sliding_window_view(frame - frame.mean(), 100)[:-1].astype(float)
        values = np.linalg.eigvalsh(trajectory.T @ trajectory)
        assert complexity(frame).fractional_spectral_radius == pytest.approx(
            values[-1] / values.sum(), rel=1e-3
        )
