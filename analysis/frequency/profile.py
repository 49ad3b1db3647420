"""The log-spectral profile and its validity measures (Sandberg 2007, paper I, section 2)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis._jit import kernel
from analysis._loops import sum_of
from analysis._types import Bools, Floats
from analysis.frequency.frames import BAND_HZ, FS_HZ, fourier_basis, magnitudes, split_frames

_FRAME, _HOP = 128, FS_HZ
# Equation 4: one decade from 2.5 Hz. A frequency shift is then a shift of the whole pattern.
_N_BINS = 128
_GRID_HZ = 2.5 * 10 ** (np.arange(_N_BINS) / _N_BINS)
_LOWEST, _HIGHEST = (int(np.searchsorted(_GRID_HZ, edge_hz)) for edge_hz in BAND_HZ)
# The profile is twice as long as a spectrum, with its fundamental here.
_PEAK = _N_BINS - 1
_OFFSETS = np.round(_N_BINS * np.log10(np.arange(1, 8))).astype(np.int64)
_HIGHEST_HARMONIC_HZ = 20.0
# Equation 9, up to a factor: each bin's width.
_ROOT_WEIGHTS = np.sqrt(_GRID_HZ / _GRID_HZ.mean()).astype(np.float32)

# The paper names these tests and gives no thresholds. With these, white and muscle noise
# pass far less often than the share that an answer needs.
_LEAST_SNR = 1.6
_LARGEST_SECOND_PEAK = 0.8
_NEAR_POSITION, _LARGEST_NEAR_PEAK = 0.3, 0.75
_ERROR_JUMP = 3.0
# With fewer valid frames than this there is no answer (section 2.3).
LEAST_VALID_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class ProfileFrames:
    """One value for each frame."""

    times_s: Floats
    frequency_hz: Floats
    amplitude: Floats
    """Of the fundamental, in the signal's unit."""
    decay: Floats
    snr: Floats
    valid: Bools


@cache
def _basis() -> Floats:
    return fourier_basis(_GRID_HZ, np.hamming(_FRAME))


def fit_profile(samples: Floats, gain: float) -> ProfileFrames:
    frames, times_s = split_frames(samples, _FRAME, _HOP)
    spectra = magnitudes(frames, _basis())
    scale = float(spectra.max(initial=0)) or 1.0
    bins, amplitude, decay, snr, valid = _follow(spectra / np.float32(scale), gain)
    frequency_hz = _GRID_HZ[0] * 10 ** (bins / _N_BINS)
    return ProfileFrames(times_s, frequency_hz, 2 * scale * amplitude, decay, snr, valid > 0)


@kernel
def harmonic_decay(heights: Floats) -> float:
    """The least-squares slope of equation 17. The paper's equation 18 has a wrong sign."""
    count, plain, weighted = len(heights), 0.0, 0.0
    for order in range(count):
        logarithm = np.log(max(heights[order], 1e-12))
        plain, weighted = plain + logarithm, weighted + order * logarithm
    return 6 * plain / (count * (count + 1)) - 12 * weighted / (count * (count**2 - 1))


@kernel
def _validity(spectrum: Floats, peak: int) -> tuple[float, float, float]:
    """Equations 20-22. The background lies between the fundamental and the first harmonic."""
    octave = _OFFSETS[1]
    harmonic = min(peak + octave, _N_BINS - 1)
    between = spectrum[peak + octave // 3 : peak + 5 * octave // 6]
    background = sum_of(between) / len(between)
    snr = (spectrum[peak] + spectrum[harmonic]) / 2 / max(background, 1e-12)
    second, height = peak, 0.0
    for index in range(1, _N_BINS - 1):
        is_peak = spectrum[index] > spectrum[index - 1] and spectrum[index] >= spectrum[index + 1]
        # The first harmonic is expected, however tall.
        if is_peak and abs(index - peak) > 2 and abs(index - harmonic) > 2 and spectrum[index] > height:
            second, height = index, spectrum[index]
    return snr, abs(second - peak) / octave, height / max(spectrum[peak], 1e-12)


@kernel
def _follow(spectra: Floats, gain: float) -> Floats:
    measures = np.zeros((5, len(spectra)))
    profile = np.full(2 * _N_BINS, 0.01, np.float32)
    profile[_PEAK] = 1.0
    fits, weighted = np.zeros(_N_BINS), np.empty(_N_BINS, np.float32)
    usual_error, n_valid = 0.0, 0
    for frame in range(len(spectra)):
        spectrum = spectra[frame]
        for index in range(_N_BINS):
            weighted[index] = spectrum[index] * _ROOT_WEIGHTS[index] ** 2
        # Equations 10 and 11: the shift, and the scale, that leave the least error.
        # As a plain constant, it would make numba compile ``_validity`` twice.
        best = np.int64(_LOWEST)
        best_scale = 0.0
        fits[:] = 0
        for peak in range(_LOWEST - 1, _HIGHEST + 1):
            shifted = profile[_PEAK - peak : _PEAK - peak + _N_BINS]
            product = norm = np.float32(0.0)
            for index in range(_N_BINS):
                product += weighted[index] * shifted[index]
                norm += (shifted[index] * _ROOT_WEIGHTS[index]) ** 2
            fits[peak] = product / np.sqrt(norm)
            if _LOWEST <= peak < _HIGHEST and (peak == _LOWEST or fits[peak] > fits[best]):
                best = np.int64(peak)
                best_scale = float(product / norm)
        if best_scale <= 0:
            continue
        shifted = profile[_PEAK - best : _PEAK - best + _N_BINS]
        error = 0.0
        for index in range(_N_BINS):
            error += ((spectrum[index] - best_scale * shifted[index]) * _ROOT_WEIGHTS[index]) ** 2
        error /= fits[best] ** 2
        snr, position, height = _validity(spectrum, int(best))
        is_valid = (
            snr > _LEAST_SNR
            and height < (_LARGEST_NEAR_PEAK if position < _NEAR_POSITION else _LARGEST_SECOND_PEAK)
            and (n_valid < 3 or error < _ERROR_JUMP * usual_error + 0.1)
            and best > _LOWEST
        )
        if is_valid:
            # Equation 15, with the observed spectrum as figure 1 has it. The first frames weigh
            # more, or a ten-second recording would end with the starting shape.
            n_valid += 1
            weight = max(gain, 1 / n_valid)
            if n_valid == 1:
                # Bins that no frame has shown yet must look like background, or their edge would
                # hold every later fit at this frequency.
                profile[:] = sum_of(spectrum) / _N_BINS / 2 / spectrum[best]
            usual_error += weight * (error - usual_error)
            for index in range(_N_BINS):
                shifted[index] += weight * (spectrum[index] / spectrum[best] - shifted[index])
        bend = 2 * fits[best] - fits[best - 1] - fits[best + 1]
        fraction = min(max((fits[best + 1] - fits[best - 1]) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0
        n_harmonics = max(int(_HIGHEST_HARMONIC_HZ / _GRID_HZ[best]), 2)
        # The grid has no bin at a whole multiple of the fundamental, so a harmonic may peak in the next.
        heights = np.empty(n_harmonics, np.float32)
        for order in range(n_harmonics):
            place = _PEAK + _OFFSETS[order]
            heights[order] = max(profile[place - 1], profile[place], profile[place + 1])
        decay = harmonic_decay(heights)
        measures[0, frame] = best + fraction
        measures[1, frame] = spectrum[best]
        measures[2, frame] = decay
        measures[3, frame] = snr
        measures[4, frame] = is_valid
    return measures
