"""The cascade for PPG."""

from analysis._types import Tick, ignore_tick
from analysis.filtering.cascades import remove_baseline
from analysis.filtering.leads import Filtered, filter_channels
from analysis.filtering.polyphase import Stretch, lowpass
from analysis.recording import Channel

PPG_FS_HZ = 64
# The stop band lies below the Nyquist frequency of the slowest devices, so all rates look alike.
_PASS_HZ, _STOP_HZ = 7.0, 12.0
_BASELINE_HZ = 0.3


def filter_ppg(channel: Channel, block_s: int = 600, tick: Tick = ignore_tick) -> Filtered:
    return filter_channels([channel], PPG_FS_HZ, _cascade, block_s, tick, saturated_s=0.5)


def _cascade(raw: Stretch) -> Stretch:
    if raw.fs_hz > 4 * PPG_FS_HZ:
        raw = lowpass(raw, PPG_FS_HZ, _STOP_HZ, PPG_FS_HZ - _STOP_HZ)
    return remove_baseline(lowpass(raw, PPG_FS_HZ, _PASS_HZ, _STOP_HZ), _BASELINE_HZ)
