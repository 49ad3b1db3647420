"""The default tracker: the HMM's transitions, run over whole spectra instead of their peaks.

It departs from the paper in four ways. Bursts of noise are turned down before the transform.
Every state is scored by its power over the background, so a frame whose tallest peak is noise
still counts. The path is sought with two sizes of step, and the likelier is kept. It is then refined
between the states, and by the wave's phase.
"""

import numpy as np

from analysis._types import Floats, Ints
from analysis.frequency.adaptive import prefilter
from analysis.frequency.frames import (
    FS_HZ,
    STATES_HZ,
    STEP_HZ,
    Track,
    split_frames,
    state_magnitudes,
    vertex_offsets,
)
from analysis.frequency.hmm import transition_matrix, viterbi
from analysis.frequency.phase import refined_hz
from analysis.frequency.settings import FrequencySettings

# A steady wave is followed better with a smaller change between frames than the paper allows.
_STEADY_SHARE = 0.25
# The best path alone flatters small steps, and would flatten a wave that does wander.
_STEADY_HANDICAP = 0.35
_BURST_S = 0.1
_DRIFT_TAPS = np.hanning(25) / 12
# On the path, power below this multiple of the frame's noise is no evidence of a wave.
_LEAST_POWER_RATIO = 3.0


def track_spectrum_path(samples: Floats, settings: FrequencySettings) -> Track:
    waves = prefilter(_without_bursts(samples))
    frames, times_s = split_frames(waves)
    if not len(frames):
        return Track(times_s, times_s)
    spectra = state_magnitudes(frames)
    power = spectra.astype(np.float64) ** 2
    power /= _background(power)
    ratios = power / np.maximum(np.median(power, axis=1, keepdims=True) / np.log(2), 1e-60)
    # The logarithm keeps one frame from outvoting its neighbours.
    evidence = (4 * np.log1p(ratios / 2)).astype(np.float32)
    likelihood, states = _best_path(evidence, settings.hmm_step_hz, settings)
    steady_likelihood, steady_states = _best_path(evidence, _STEADY_SHARE * settings.hmm_step_hz, settings)
    if steady_likelihood > likelihood + _STEADY_HANDICAP * len(frames):
        states = steady_states
    frequency_hz = STATES_HZ[states] + STEP_HZ * vertex_offsets(spectra, states)
    is_wave = ratios[np.arange(len(states)), states] > _LEAST_POWER_RATIO
    return Track(times_s, refined_hz(waves, np.where(is_wave, frequency_hz, np.nan)))


def _best_path(evidence: Floats, step_hz: float, settings: FrequencySettings) -> tuple[float, Ints]:
    """The likeliest states for one usual change between frames, after their log likelihood."""
    moves = transition_matrix(settings.hmm_initiation, settings.hmm_termination, step_hz)[1:, 1:]
    # A heavy tail lets the path follow a true jump within one frame.
    log_moves = np.log(moves + 1e-6).astype(np.float32)
    states = viterbi(np.zeros(len(STATES_HZ), np.float32), log_moves, evidence)
    likelihood = evidence[np.arange(len(states)), states].sum() + log_moves[states[:-1], states[1:]].sum()
    return float(likelihood), states


def _background(power: Floats) -> Floats:
    """A power law through the lower part of the usual spectrum, which leaves out the waves' peak."""
    usual = np.log(
        np.maximum(np.mean(power / np.maximum(power.sum(axis=1, keepdims=True), 1e-60), axis=0), 1e-9)
    )
    position, below = np.log(STATES_HZ / STATES_HZ.mean()), np.ones(len(STATES_HZ), bool)
    for _ in range(3):
        offsets = position[below] - position[below].mean()
        slope = offsets @ usual[below] / (offsets @ offsets)
        level = usual - slope * position
        below = level <= np.sort(level)[2 * len(level) // 3]
    return np.exp(np.clip(slope, -3, 0) * position)


def _without_bursts(samples: Floats) -> Floats:
    """Weight each moment by the inverse of its power, where that is above the usual."""
    window = np.hanning(round(2 * _BURST_S * FS_HZ) + 1)
    if len(samples) < len(_DRIFT_TAPS):
        return samples
    samples = samples - np.convolve(samples, _DRIFT_TAPS, "same")
    power = np.convolve(np.square(samples, dtype=np.float64), window, "same")
    usual = float(np.median(power[power > 1e-6 * power.mean()])) if power.any() else 1.0
    return samples / np.maximum(power / usual, 1.0)
