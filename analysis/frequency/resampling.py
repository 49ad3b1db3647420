"""The atrial signal at the rate that the trackers work at."""

import numpy as np

from analysis._types import Floats
from analysis.atrial.cancellation import without_p_waves
from analysis.filtering.polyphase import Stretch, lowpass
from analysis.frequency.frames import FS_HZ
from analysis.signal import Signal


def without_gaps(atrial: Signal, start: int, stop: int, gaps_s: Floats) -> Floats:
    """Samples ``start:stop``, with zeros in the gaps."""
    samples = atrial.read(start, stop)[0]
    gaps = np.rint(gaps_s * atrial.fs_hz).astype(np.int64) - start
    for first, last in gaps[(gaps[:, 1] > 0) & (gaps[:, 0] < len(samples))].tolist():
        samples[max(first, 0) : last] = 0
    return samples


def at_tracking_rate(
    atrial: Signal, start_s: float, end_s: float, beats_s: Floats | None = None, gaps_s: Floats | None = None
) -> Floats:
    """From the 50 Hz sample at or before ``start_s``. With ``beats_s``, P waves are cancelled first."""
    first, last, ratio = int(start_s * FS_HZ), int(end_s * FS_HZ), round(atrial.fs_hz / FS_HZ)
    start, stop = (first - FS_HZ) * ratio, (last + FS_HZ) * ratio
    samples = atrial.read(start, stop)[0] if gaps_s is None else without_gaps(atrial, start, stop, gaps_s)
    if beats_s is not None:
        samples = without_p_waves(samples, beats_s * atrial.fs_hz - start)
    return lowpass(Stretch(samples, atrial.fs_hz, start), FS_HZ, 20.0, 30.0).between(first, last)
