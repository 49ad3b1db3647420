"""A track made finer by following the wave's phase from one frame into the next.

A frame's spectrum cannot place a wave more finely than its two seconds allow. The number of cycles
between the frame's ends can, since the phase at each end is known from both sides of it.
"""

import numpy as np

from analysis._types import Floats
from analysis.frequency.frames import FRAME, FS_HZ

# The second pass starts from a better carrier, and so can average over a longer time.
_WINDOWS_S = (3, 5)
# The wave is brought down to about 0 Hz, where a few values for each frame describe it.
_BLOCK = 10
_BLOCKS_PER_FRAME = FRAME // _BLOCK
_CARRIER_TAPS = np.hanning(9) / 4
# Across a jump the phase means nothing, and a correction this large is a slipped cycle.
_JUMP_HZ = 0.6
_LARGEST_CORRECTION_HZ = 0.5


def refined_hz(samples: Floats, track_hz: Floats) -> Floats:
    """``track_hz`` has one value for each frame of the 50 Hz samples, and NaN where there is no wave."""
    known = np.flatnonzero(~np.isnan(track_hz))
    if len(known) < 3:
        return track_hz
    filled_hz = np.interp(np.arange(len(track_hz)), known, track_hz[known])
    steps_hz = np.diff(filled_hz, prepend=filled_hz[0], append=filled_hz[-1])
    is_jump = np.abs(steps_hz) > _JUMP_HZ
    steps_hz[is_jump] = 0
    carrier_hz = np.repeat(filled_hz + np.diff(steps_hz) / 4, _BLOCKS_PER_FRAME)
    for window_s in _WINDOWS_S:
        fine_hz = carrier_hz + _offsets_hz(samples, carrier_hz, window_s)
        carrier_hz = np.convolve(np.pad(fine_hz, len(_CARRIER_TAPS) // 2, "edge"), _CARRIER_TAPS, "valid")
    frames_hz = fine_hz.reshape(-1, _BLOCKS_PER_FRAME).mean(axis=1)
    is_sound = (np.abs(frames_hz - track_hz) < _LARGEST_CORRECTION_HZ) & ~is_jump[1:] & ~is_jump[:-1]
    return np.where(is_sound, frames_hz, track_hz)


def _offsets_hz(samples: Floats, carrier_hz: Floats, window_s: int) -> Floats:
    """For each block, how much faster than the carrier the wave turns."""
    turns = np.cumsum(np.repeat(carrier_hz / FS_HZ, _BLOCK))
    angles_rad = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32).reshape(-1, _BLOCK)
    blocks = samples[: len(turns)].reshape(-1, _BLOCK)
    lowered = (blocks * np.cos(angles_rad)).sum(axis=1) - 1j * (blocks * np.sin(angles_rad)).sum(axis=1)
    # An even window is centred between two blocks, which gives the phase at each block's edges.
    half = (window_s * FS_HZ // _BLOCK + 1) // 2
    at_edges = np.convolve(np.pad(lowered, half), np.hanning(2 * half), "valid")
    return np.angle(at_edges[1:] * at_edges[:-1].conj()) * FS_HZ / (2 * np.pi * _BLOCK)
