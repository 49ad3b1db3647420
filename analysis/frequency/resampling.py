"""The atrial signal at the rate that the trackers work at."""

from analysis._types import Floats
from analysis.atrial.cancellation import without_p_waves
from analysis.filtering.polyphase import Stretch, lowpass
from analysis.frequency.frames import FS_HZ
from analysis.signal import Signal


def at_tracking_rate(atrial: Signal, start_s: float, end_s: float, beats_s: Floats | None = None) -> Floats:
    """From the 50 Hz sample at or before ``start_s``. With ``beats_s``, P waves are cancelled first."""
    first, last, ratio = int(start_s * FS_HZ), int(end_s * FS_HZ), round(atrial.fs_hz / FS_HZ)
    start, stop = (first - FS_HZ) * ratio, (last + FS_HZ) * ratio
    samples = atrial.read(start, stop)[0]
    if beats_s is not None:
        samples = without_p_waves(samples, beats_s * atrial.fs_hz - start)
    return lowpass(Stretch(samples, atrial.fs_hz, start), FS_HZ, 20.0, 30.0).between(first, last)
