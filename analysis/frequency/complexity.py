"""The three complexity measures of Sandberg 2007, paper I, section 2.4, averaged over frames."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis._types import Floats
from analysis.frequency.frames import FRAME, split_frames
from analysis.indexes.entropy import sample_entropy, shannon_entropy
from analysis.result import Complexity

_EMBEDDING = 100


def complexity(samples: Floats) -> Complexity:
    frames = [frame for frame in split_frames(samples)[0] if frame.any()]
    long_frames = [frame for frame in split_frames(samples, 2 * FRAME, 2 * FRAME)[0] if frame.any()]
    return Complexity(
        spectral_entropy=_mean([_spectral_entropy(frame) for frame in frames]),
        sample_entropy=_mean([sample_entropy(frame, 1, 0.2 * float(frame.std())) for frame in frames]),
        fractional_spectral_radius=_mean([_fractional_spectral_radius(frame) for frame in long_frames]),
    )


def _spectral_entropy(frame: Floats) -> float:
    """The paper names no base for the logarithm; its figures fit base 10."""
    return shannon_entropy(np.abs(np.fft.rfft(frame * np.hanning(FRAME), 256)) ** 2) / float(np.log(10))


def _fractional_spectral_radius(frame: Floats) -> float:
    trajectory = np.array(sliding_window_view(frame, _EMBEDDING)[:-1], np.float64)
    correlation = trajectory.T @ trajectory
    return float(np.linalg.eigvalsh(correlation)[-1] / correlation.trace())


def _mean(values: list[float]) -> float:
    finite = [value for value in values if np.isfinite(value)]
    return float(np.mean(finite)) if finite else np.nan
