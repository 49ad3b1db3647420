"""Sample-by-sample trackers, from sections 3.2.1 and 3.2.2 of the thesis on adaptive tracking."""

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats
from analysis.frequency.frames import BAND_HZ, FS_HZ

_START_HZ = 7.0
_LAGS = np.arange(-50, 51) / FS_HZ
_PREFILTER_TAPS = np.hamming(len(_LAGS)) * sum(
    sign * 2 * edge_hz / FS_HZ * np.sinc(2 * edge_hz * _LAGS)
    for sign, edge_hz in ((1, BAND_HZ[1] + 0.4), (-1, BAND_HZ[0] - 0.4))
)


def prefilter(samples: Floats) -> Floats:
    """Keep 3 to 12 Hz, with no delay."""
    half = len(_PREFILTER_TAPS) // 2
    return np.convolve(samples, _PREFILTER_TAPS)[half:-half] if len(samples) else samples


def anf_hz(samples: Floats, beta: float, delta: float) -> Floats:
    """Liao's adaptive notch filter: the frequency after each sample."""
    return np.arccos(_anf_cosines(np.asarray(samples, np.float64), beta, delta)) * FS_HZ / (2 * np.pi)


def dfe_hz(samples: Floats, step: float) -> Floats:
    """The direct frequency estimator: the frequency after each sample."""
    return _dfe_angles(np.asarray(samples, np.float64), step) * FS_HZ / (2 * np.pi)


@kernel
def _anf_cosines(samples: Floats, beta: float, delta: float) -> Floats:
    """Equations 3.5 and 3.8-3.10."""
    cosines, alpha = np.empty(len(samples)), np.cos(2 * np.pi * _START_HZ / FS_HZ)
    input_1 = input_2 = output_1 = output_2 = cross = power = 0.0
    for index in range(len(samples)):
        output = (1 - beta) / 2 * (samples[index] - input_2) + alpha * (1 + beta) * output_1 - beta * output_2
        cross = delta * cross + (1 - delta) * output_1 * (output + output_2)
        power = delta * power + (1 - delta) * output_1**2
        if power > 1e-200:
            # Outside this range the filter is unstable, which cost the thesis an episode.
            alpha = min(max(cross / (2 * power), -0.9999), 0.9999)
        cosines[index] = alpha
        input_1, input_2, output_1, output_2 = samples[index], input_1, output, output_1
    return cosines


@kernel
def _dfe_angles(samples: Floats, step: float) -> Floats:
    """Equation 3.18, on an input normalised to unit amplitude, since the stable step depends on it."""
    angles, angle = np.empty(len(samples)), 2 * np.pi * _START_HZ / FS_HZ
    before_1 = before_2 = power = 0.0
    for index in range(len(samples)):
        sample = samples[index]
        power += (sample**2 - power) / min(index + 1, FS_HZ)
        error = sample - 2 * np.cos(angle) * before_1 + before_2
        if index >= 2 and power > 1e-200:
            angle -= step * error * ((sample + before_2) * np.cos(angle) + before_1) / (2 * power)
        angle = min(max(angle, 0.01), np.pi - 0.01)
        angles[index] = angle
        before_1, before_2 = sample, before_1
    return angles
