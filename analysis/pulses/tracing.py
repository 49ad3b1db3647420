"""From a PPG recording to its beat series."""

from analysis._types import Tick, ignore_tick
from analysis.beats.series import BeatSeries, series_from_detection
from analysis.pulses.detection import Pulses, detect_pulses
from analysis.pulses.quality import unreadable_cells
from analysis.pulses.settings import PpgSettings
from analysis.recording import Recording

# Between two disturbances, a few pulses are more likely more of the same than a rhythm.
_SHORTEST_READABLE_S = 4.0


def trace_pulses(
    recording: Recording, settings: PpgSettings, block_s: int = 600, tick: Tick = ignore_tick
) -> tuple[Pulses, BeatSeries]:
    """Of several optical channels, the one that can be read the longest is used."""
    channels, axes = recording.channels_of("ppg"), recording.channels_of("acc")
    traced: list[tuple[Pulses, BeatSeries]] = []
    for channel in channels:
        pulses = detect_pulses(
            channel, axes, settings, block_s, lambda share: tick((len(traced) + share) / len(channels))
        )
        series = series_from_detection(
            pulses.time_s, unreadable_cells(pulses), channel.duration_s, _SHORTEST_READABLE_S
        )
        traced.append((pulses, series))
    return max(traced, key=lambda pair: pair[1].analysable_s)
