"""The 50 Hz atrial signal, its two-second frames and their spectra."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis._types import Floats

FS_HZ = 50
FRAME = 2 * FS_HZ
BAND_HZ = (3.0, 12.0)
STEP_HZ = 0.1
# The centres of the HMM's 90 frequency states.
STATES_HZ = BAND_HZ[0] + STEP_HZ * (np.arange(90) + 0.5)


@dataclass(frozen=True, eq=False)
class Track:
    """What every tracker returns."""

    times_s: Floats
    frequency_hz: Floats
    """NaN where the tracker finds no signal."""


def split_frames(samples: Floats, length: int = FRAME, hop: int = FRAME) -> tuple[Floats, Floats]:
    """Frames with their means removed, and the time at the centre of each."""
    starts = np.arange(0, len(samples) - length + 1, hop)
    frames = samples[starts[:, None] + np.arange(length)].astype(np.float32)
    return frames - frames.mean(axis=1, keepdims=True), (starts + (length - 1) / 2) / FS_HZ


def fourier_basis(frequencies_hz: Floats, window: Floats) -> Floats:
    """Cosines, then sines, scaled so that a sinusoid of amplitude ``a`` has magnitude ``a / 2``."""
    angles = 2 * np.pi * np.outer(np.arange(len(window)), frequencies_hz) / FS_HZ
    return (np.hstack([np.cos(angles), np.sin(angles)]) * (window / window.sum())[:, None]).astype(np.float32)


def magnitudes(frames: Floats, basis: Floats) -> Floats:
    cosines, sines = np.hsplit(frames @ basis, 2)
    return np.sqrt(cosines**2 + sines**2)


@cache
def _state_basis() -> Floats:
    return fourier_basis(STATES_HZ, np.ones(FRAME))


def state_magnitudes(frames: Floats) -> Floats:
    """The zero-padded periodogram at the states' centres, as magnitudes."""
    return magnitudes(frames, _state_basis())


def vertex_offsets(values: Floats, columns: np.ndarray) -> Floats:
    """For each row, where the parabola through a column and its neighbours peaks, within a step."""
    rows, inner = np.arange(len(values)), np.clip(columns, 1, values.shape[1] - 2)
    before, here, after = (values[rows, inner + step] for step in (-1, 0, 1))
    bend = 2 * here - before - after
    offsets = np.divide(after - before, 2 * bend, out=np.zeros(len(rows)), where=bend > 0)
    return np.where(inner == columns, np.clip(offsets, -1, 1), 0.0)
