"""Diastolic minima and systolic peaks (Ferranti and Laureanti 2015, section 4.3.2), at 64 Hz."""

import numpy as np

from analysis._types import Floats, Ints

# 0.3594 s, and a neighbourhood of 0.2 s.
_AVERAGE = 23
_NEIGHBOURHOOD = 13


def local_maxima(wave: Floats) -> Ints:
    return np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:])) + 1


def diastolic_minima(wave: Floats) -> Ints:
    rough = local_maxima(-np.convolve(wave, np.ones(_AVERAGE), "same"))
    nearby = np.clip(rough[:, None] + np.arange(-_NEIGHBOURHOOD, _NEIGHBOURHOOD + 1), 0, len(wave) - 1)
    return np.unique(nearby[np.arange(len(rough)), wave[nearby].argmin(axis=1)])


def systolic_peaks(wave: Floats, minima: Ints) -> Ints:
    """The first local maximum after each minimum."""
    maxima = np.append(local_maxima(wave), len(wave) - 1)
    return maxima[np.minimum(np.searchsorted(maxima, minima, "right"), len(maxima) - 1)]
