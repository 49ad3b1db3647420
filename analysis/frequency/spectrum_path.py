"""The default tracker: the HMM's transitions, run over whole spectra instead of their peaks.

It departs from the paper in three ways. Bursts of noise are turned down before the transform.
Every state is scored by its power over the background, so a frame whose tallest peak is noise
still counts. The path is then refined between the states.
"""

import numpy as np

from analysis._types import Floats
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
from analysis.frequency.settings import FrequencySettings

_BURST_S = 0.1
_DRIFT_TAPS = np.hanning(25) / 12
# On the path, power below this multiple of the frame's noise is no evidence of a wave.
_LEAST_POWER_RATIO = 3.0


def track_spectrum_path(samples: Floats, settings: FrequencySettings) -> Track:
    frames, times_s = split_frames(prefilter(_without_bursts(samples)))
    if not len(frames):
        return Track(times_s, times_s)
    spectra = state_magnitudes(frames)
    power = spectra.astype(np.float64) ** 2
    power /= _background(power)
    ratios = power / np.maximum(np.median(power, axis=1, keepdims=True) / np.log(2), 1e-60)
    moves = transition_matrix(settings.hmm_initiation, settings.hmm_termination, settings.hmm_step_hz)[1:, 1:]
    # A heavy tail lets the path follow a true jump within one frame.
    log_moves = np.log(moves + 1e-6).astype(np.float32)
    # The logarithm keeps one frame from outvoting its neighbours.
    states = viterbi(
        np.zeros(len(STATES_HZ), np.float32), log_moves, (4 * np.log1p(ratios / 2)).astype(np.float32)
    )
    frequency_hz = STATES_HZ[states] + STEP_HZ * vertex_offsets(spectra, states)
    return Track(
        times_s, np.where(ratios[np.arange(len(states)), states] > _LEAST_POWER_RATIO, frequency_hz, np.nan)
    )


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
