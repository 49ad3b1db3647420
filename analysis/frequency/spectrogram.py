"""Spectra for display. Needs no compiled kernel, so the web process can call it."""

from functools import cache

import numpy as np

from analysis._types import Floats
from analysis.frequency.frames import FRAME, FS_HZ, fourier_basis, magnitudes, split_frames

SPECTRUM_HZ = np.arange(10, 101) / 5


@cache
def _basis() -> Floats:
    return fourier_basis(SPECTRUM_HZ, np.hanning(FRAME))


def spectrogram(frames: Floats) -> Floats:
    """Power at ``SPECTRUM_HZ`` for each two-second frame of the 50 Hz signal."""
    return magnitudes(frames, _basis()).astype(np.float64) ** 2


def trace_spectrogram(samples: Floats, fs_hz: float, max_frames: int = 300) -> tuple[Floats, Floats]:
    """Frame times and power, shape (frames, frequencies), for part of a stored atrial trace."""
    ratio = round(fs_hz / FS_HZ)
    lags = np.arange(-6 * ratio, 6 * ratio + 1)
    taps = np.sinc(lags / ratio) * np.hamming(len(lags)) / ratio
    slow = np.convolve(np.append(samples, 0), taps)[6 * ratio : 6 * ratio + len(samples) : ratio]
    frames, times_s = split_frames(slow, FRAME, max(len(slow) // max_frames, FS_HZ // 10))
    return times_s, spectrogram(frames)
