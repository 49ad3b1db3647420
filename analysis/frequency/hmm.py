"""The hidden Markov model of Sandberg 2007, paper II. State 0 means that no signal is present."""

from dataclasses import dataclass
from functools import lru_cache
from math import erf, log

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats, Ints
from analysis.frequency.frames import (
    BAND_HZ,
    FRAME,
    STATES_HZ,
    STEP_HZ,
    Track,
    split_frames,
    state_magnitudes,
)
from analysis.frequency.settings import FrequencySettings

_NOISE_VARIANCE = 0.1
_HARMONIC_RATIOS = (1.0, 0.4, 0.1)
_N_FREQUENCIES = len(STATES_HZ)
_NOISE_POWER = _NOISE_VARIANCE / FRAME


@dataclass(frozen=True, eq=False)
class Observation:
    matrix: Floats
    threshold: float


def track_hmm(samples: Floats, settings: FrequencySettings) -> Track:
    frames, times_s = split_frames(samples)
    has_signal = frames.any(axis=1)
    if not has_signal.any():
        return Track(times_s, np.full(len(frames), np.nan))
    spectra = state_magnitudes(frames)
    # The threshold is set for the design noise level, so the signal is scaled to it. The median
    # of noise power is ln 2 times its mean.
    spectra *= np.sqrt(_NOISE_POWER * log(2)) / max(float(np.median(spectra[has_signal])), 1e-30)
    model = observation_model(settings.hmm_amplitude)
    observed = np.where(spectra.max(axis=1) > model.threshold, spectra.argmax(axis=1) + 1, 0)
    transitions = transition_matrix(settings.hmm_initiation, settings.hmm_termination, settings.hmm_step_hz)
    states = viterbi(_log(transitions[0]), _log(transitions), _log(model.matrix.T[observed]))
    return Track(times_s, np.append(np.nan, STATES_HZ)[states * has_signal])


def _log(probabilities: Floats) -> Floats:
    return np.log(np.maximum(probabilities, 1e-300), order="C").astype(np.float32)


@lru_cache(maxsize=8)
def transition_matrix(initiation: float, termination: float, step_hz: float) -> Floats:
    """Equations 2-7."""
    edges = (np.arange(_N_FREQUENCIES + 1) - 0.5) * STEP_HZ / (step_hz * 2**0.5)
    by_distance = np.diff([erf(edge) for edge in edges])
    moves = by_distance[np.abs(np.subtract.outer(np.arange(_N_FREQUENCIES), np.arange(_N_FREQUENCIES)))]
    moves *= (1 - termination) / moves.sum(axis=1, keepdims=True)
    # Near the band's edges a row would be more peaked, and the track would be drawn there.
    ceiling = moves.diagonal().min()
    for row in moves:
        while (row > ceiling * (1 + 1e-9)).any():
            capped = row >= ceiling
            row[capped] = ceiling
            row[~capped] *= (1 - termination - row[capped].sum()) / max(row[~capped].sum(), 1e-300)
    first_row = np.append(1 - initiation, np.full(_N_FREQUENCIES, initiation / _N_FREQUENCIES))
    return np.vstack([first_row, np.column_stack([np.full(_N_FREQUENCIES, termination), moves])])


@lru_cache(maxsize=8)
def observation_model(amplitude: float) -> Observation:
    """Equations 17-18 and 45-49, at the threshold that minimises the cost of equation 25."""
    step = (amplitude / 2 + 6 * _NOISE_POWER**0.5) / 2000
    levels = (np.arange(2000) + 0.5) * step
    noise_below = 1 - np.exp(-(levels**2) / _NOISE_POWER)
    densities = np.array([_rice_density(levels, ratio * amplitude / 2) for ratio in _HARMONIC_RATIOS])
    below = np.maximum((np.cumsum(densities, axis=1) - densities / 2) * step, 1e-300)
    # With the paper's weights, the cost is the chance of a false alarm plus that of a miss.
    cost = 1 - noise_below**_N_FREQUENCIES + noise_below ** (_N_FREQUENCIES - 1) * below[0]
    best = int(cost.argmin())

    matrix = np.empty((_N_FREQUENCIES + 1, _N_FREQUENCIES + 1))
    matrix[0] = (1 - noise_below[best] ** _N_FREQUENCIES) / _N_FREQUENCIES
    matrix[0, 0] = noise_below[best] ** _N_FREQUENCIES
    for state, frequency_hz in enumerate(STATES_HZ, 1):
        harmonics_hz = frequency_hz * np.arange(1, len(_HARMONIC_RATIOS) + 1)
        columns = 1 + ((harmonics_hz[harmonics_hz < BAND_HZ[1]] - BAND_HZ[0]) / STEP_HZ + 1e-6).astype(int)
        count = len(columns)
        all_below = noise_below ** (_N_FREQUENCIES - count) * below[:count].prod(axis=0)
        detected = (densities[:count] * all_below / below[:count])[:, best:].sum(axis=1) * step
        matrix[state] = max(1 - all_below[best] - detected.sum(), 1e-12) / (_N_FREQUENCIES - count)
        matrix[state, 0], matrix[state, columns] = all_below[best], detected
    return Observation(matrix, float(levels[best]))


def _rice_density(levels: Floats, magnitude: float) -> Floats:
    """Equation 14."""
    bessel = np.i0(2 * levels * magnitude / _NOISE_POWER)
    return 2 * levels / _NOISE_POWER * bessel * np.exp(-(levels**2 + magnitude**2) / _NOISE_POWER)


@kernel
def viterbi(log_initial: Floats, log_transitions: Floats, log_likelihoods: Floats) -> Ints:
    """The likeliest states (equations 35-40). ``log_likelihoods`` has shape (frames, states)."""
    n_frames, n_states = log_likelihoods.shape
    scores = np.empty((n_frames, n_states), log_likelihoods.dtype)
    for state in range(n_states):
        scores[0, state] = log_initial[state] + log_likelihoods[0, state]
    for frame in range(1, n_frames):
        previous = scores[frame - 1]
        current = scores[frame]
        top = previous[0]
        for state in range(n_states):
            top = max(top, previous[state])
            current[state] = -np.inf
        for source in range(n_states):
            start, moves = previous[source] - top, log_transitions[source]
            for target in range(n_states):
                reached = start + moves[target]
                current[target] = reached if reached > current[target] else current[target]
        for target in range(n_states):
            current[target] += log_likelihoods[frame, target]
    # Finding each predecessor again on the way back is cheaper than storing all of them.
    states = np.empty(n_frames, np.int64)
    for frame in range(n_frames - 1, -1, -1):
        best = -np.inf
        states[frame] = 0
        for state in range(n_states):
            score = scores[frame, state]
            if frame < n_frames - 1:
                score += log_transitions[state, states[frame + 1]]
            if score > best:
                best = score
                states[frame] = state
    return states
