"""Diastolic minima and systolic peaks (Ferranti and Laureanti 2015, section 4.3.2), at 64 Hz."""

import numpy as np

from analysis._types import Floats, Ints
from analysis.pulses.detection import Pulses
from analysis.signal import Signal, block_ranges

# 0.3594 s, and a neighbourhood of 0.2 s.
_AVERAGE = 23
_NEIGHBOURHOOD = 13
_BLOCK = 2**16
_MARGIN = 256


def thesis_pulses(wave: Signal) -> Pulses:
    marks = []
    for start, stop in block_ranges(wave.n_samples, _BLOCK):
        samples = wave.read(start - _MARGIN, stop + _MARGIN)[0]
        feet = diastolic_minima(samples)
        feet = feet[(feet >= _MARGIN) & (feet < _MARGIN + stop - start)]
        marks.append(np.stack([feet, systolic_peaks(samples, feet)]) + start - _MARGIN)
    foot_s, peak_s = np.hstack(marks) / wave.fs_hz
    return Pulses(wave, foot_s, foot_s, peak_s)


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
