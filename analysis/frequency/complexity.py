"""The three complexity measures of Sandberg 2007, paper I, section 2.4, averaged over frames."""

import math

import numpy as np

from analysis._jit import kernel
from analysis._loops import dot
from analysis._types import Floats
from analysis.frequency.frames import FRAME, split_frames
from analysis.indexes.entropy import sample_entropy, shannon_entropy
from analysis.result import Complexity

_EMBEDDING = 100
_LANCZOS_STEPS = 20


def complexity(samples: Floats) -> Complexity:
    frames, long_frames = (split_frames(samples, length, length)[0] for length in (FRAME, 2 * FRAME))
    frames, long_frames = frames[frames.any(axis=1)], long_frames[long_frames.any(axis=1)]
    spectra = np.abs(np.fft.rfft(frames * np.hanning(FRAME), 256)) ** 2
    tolerances = (0.2 * frames.std(axis=1).astype(np.float64)).tolist()
    return Complexity(
        # The paper names no base for the logarithm; its figures fit base 10.
        spectral_entropy=_mean([shannon_entropy(power) for power in spectra]) / math.log(10),
        sample_entropy=_mean(
            [sample_entropy(frame, 1, each) for frame, each in zip(frames, tolerances, strict=True)]
        ),
        fractional_spectral_radius=_mean([_fractional_spectral_radius(frame) for frame in long_frames]),
    )


def _fractional_spectral_radius(frame: Floats) -> float:
    """The largest eigenvalue of the trajectory's correlation matrix, over the sum of all."""
    return float(np.linalg.eigvalsh(_lanczos(frame.astype(np.float64)))[-1])


@kernel
def _lanczos(frame: Floats) -> Floats:
    """A small tridiagonal matrix with the same largest eigenvalue. Finding all hundred is far slower."""
    trace = 0.0
    for row in range(_EMBEDDING):
        for index in range(_EMBEDDING):
            trace += frame[row + index] ** 2
    small = np.zeros((_LANCZOS_STEPS + 1, _LANCZOS_STEPS + 1))
    # A chirp, which has a part along every wave.
    vector, previous = np.cos(0.013 * np.arange(_EMBEDDING) ** 2), np.zeros(_EMBEDDING)
    vector, length = vector / np.sqrt(dot(vector, vector)), 0.0
    for step in range(_LANCZOS_STEPS):
        product = _times_trajectory(frame, _times_trajectory(frame, vector)) / trace
        small[step, step] = dot(product, vector)
        product -= small[step, step] * vector + length * previous
        length = np.sqrt(dot(product, product))
        if length < 1e-9:
            break
        small[step + 1, step], previous, vector = length, vector, product / length
    return small[:-1, :-1]


@kernel
def _times_trajectory(frame: Floats, vector: Floats) -> Floats:
    """The trajectory matrix has ``frame[i + j]`` in row i and column j, so it is its own transpose."""
    product = np.zeros(_EMBEDDING)
    for column in range(_EMBEDDING):
        shifted, weight = frame[column:], vector[column]
        for row in range(_EMBEDDING):
            product[row] += weight * shifted[row]
    return product


def _mean(values: list[float]) -> float:
    finite = [value for value in values if math.isfinite(value)]
    return sum(finite) / len(finite) if finite else np.nan
