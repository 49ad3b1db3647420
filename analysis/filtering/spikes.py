"""Pacing spikes, found in raw samples because the low-pass filter would smear them."""

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats
from analysis.filtering.polyphase import Stretch

# At lower rates a spike is either lost or as wide as the tip of an R wave.
_LOWEST_FS_HZ = 200.0
_HALF_WIDTH_S = 0.002
_FRAME_S = 0.125
_FRAMES_AROUND = 4
# A spike's curvature must be this many times the mean curvature around it.
_LEAST_CONTRAST = 7.0
# From this far to either side, a spike stands no higher than this many times its sharp part.
_BASE_LAGS = 3
_MOST_GROWTH = 1.8


def find_spikes(raw: Stretch, start: int, stop: int) -> Floats:
    """Rows of (time in seconds, height) for samples ``start:stop``. The stretch reaches past both ends."""
    if raw.fs_hz < _LOWEST_FS_HZ:
        return np.zeros((0, 2))
    frame = round(_FRAME_S * raw.fs_hz)
    lag = max(round(_HALF_WIDTH_S * raw.fs_hz), 1)
    # Frames lie on a grid of the whole recording, so that block edges do not show.
    first = (start // frame - _FRAMES_AROUND - 1) * frame
    last = (stop // frame + _FRAMES_AROUND + 3) * frame
    spikes = _spikes(raw.between(first, last), frame, lag)
    spikes[:, 0] += first
    spikes = spikes[(spikes[:, 0] >= start) & (spikes[:, 0] < stop)]
    spikes[:, 0] /= raw.fs_hz
    return spikes


@kernel
def _spikes(samples: Floats, frame: int, lag: int) -> Floats:
    n_frames = len(samples) // frame
    curvature = np.zeros(n_frames * frame, np.float32)
    before = samples[: len(curvature) - 2 * lag]
    middle = samples[lag:]
    after = samples[2 * lag :]
    target = curvature[lag:]
    for index in range(len(before)):
        target[index] = abs(middle[index] + middle[index] - before[index] - after[index])
    means = np.empty(n_frames, np.float32)
    for row in range(n_frames):
        part = curvature[row * frame : (row + 1) * frame]
        total = np.float32(0.0)
        for index in range(frame):
            total += part[index]
        means[row] = total / frame
    spikes = np.empty((n_frames, 2))
    count = 0
    for row in range(_FRAMES_AROUND, n_frames - _FRAMES_AROUND):
        background = np.float32(0.0)
        for other in range(row - _FRAMES_AROUND, row + _FRAMES_AROUND + 1):
            background += means[other]
        least = np.float32(_LEAST_CONTRAST / (2 * _FRAMES_AROUND + 1)) * background
        part = curvature[row * frame : (row + 1) * frame]
        n_above = 0
        for index in range(frame):
            n_above += part[index] > least
        tallest = 0.0
        for at in range(row * frame, (row + 1) * frame if n_above else 0):
            if curvature[at] > least and _height(samples, at, lag) > tallest:
                tallest = _height(samples, at, lag)
                spikes[count, 0] = at
                spikes[count, 1] = tallest
        count += tallest > 0
    return spikes[:count].copy()


@kernel
def _height(samples: Floats, at: int, lag: int) -> float:
    """How far a sample stands out on both sides, or zero if it is the tip of a broader wave."""
    peak = samples[at]
    sharp = (2 * peak - samples[at - lag] - samples[at + lag]) / 2
    sign = 1.0 if sharp > 0 else -1.0
    before = sign * (peak - samples[at - _BASE_LAGS * lag])
    after = sign * (peak - samples[at + _BASE_LAGS * lag])
    # The R wave's tip keeps falling away on both sides. A spike has reached the baseline by then.
    further = sign * (2 * peak - samples[at - 2 * _BASE_LAGS * lag] - samples[at + 2 * _BASE_LAGS * lag]) / 2
    if further > _MOST_GROWTH * max(min(before, after), 0.0) or further > 2 * _MOST_GROWTH * abs(sharp):
        return 0.0
    return min(before, after, 2 * abs(sharp))
