"""From a PPG recording to its beat series."""

from dataclasses import dataclass, replace

import numpy as np

from analysis._types import Floats, Tick, ignore_tick, part_of
from analysis.beats.series import BeatSeries, series_from_detection
from analysis.classification.pulse_evidence import PulseEvidence, weigh_pulses
from analysis.pulses.detection import PulseDetection, Pulses, detect_pulses
from analysis.pulses.motion import Motion, find_motion
from analysis.pulses.quality import MISTIMED, unreadable_cells
from analysis.pulses.settings import PpgSettings
from analysis.pulses.thesis import thesis_pulses
from analysis.recording import Recording
from analysis.usability import cell_count

# Between two disturbances, a few pulses are more likely more of the same than a rhythm.
_SHORTEST_READABLE_S = 4.0


@dataclass(frozen=True, eq=False)
class PpgReading:
    """One entry for each beat of the series."""

    series: BeatSeries
    pulses: Pulses
    af: Floats
    """The pulse network's probability of AF, and next of a wrong time."""
    noise: Floats
    warnings: tuple[str, ...]


def trace_pulses(
    recording: Recording, settings: PpgSettings, block_s: int = 600, tick: Tick = ignore_tick
) -> PpgReading:
    """Of several optical channels, the one that can be read the longest is used."""
    channels = recording.channels_of("ppg")
    motion = find_motion(recording.channels_of("acc"), cell_count(recording.duration_s), settings.motion_g)
    readings = []
    for index, channel in enumerate(channels):
        own_tick = part_of(tick, index / len(channels), (index + 1) / len(channels))
        detection = detect_pulses(channel, block_s, part_of(own_tick, 0, 0.6))
        evidence = weigh_pulses(detection, part_of(own_tick, 0.6, 1))
        readings.append(_reading(detection, evidence, motion, channel.duration_s, settings))
    return max(readings, key=lambda reading: reading.series.analysable_s)


def _reading(
    detection: PulseDetection,
    evidence: PulseEvidence,
    motion: Motion,
    duration_s: float,
    settings: PpgSettings,
) -> PpgReading:
    detected_s = detection.pulses.time_s
    is_pulse = evidence.false < 0.5
    cells = unreadable_cells(
        detected_s[is_pulse], evidence.noise[is_pulse], detection.faults, motion.is_moving
    )
    pulses = (
        thesis_pulses(detection.pulses.wave) if settings.pulses == "thesis" else detection.pulses.of(is_pulse)
    )
    series = series_from_detection(pulses.time_s, cells, duration_s, _SHORTEST_READABLE_S)
    pulses = pulses.of(np.searchsorted(pulses.time_s, series.time_s))
    # The thesis times a pulse by its foot, so each takes the evidence of the upstroke that follows.
    rows = np.minimum(np.searchsorted(detected_s, series.time_s), len(detected_s) - 1)
    is_mistimed = evidence.noise[rows] > MISTIMED
    rr_s = np.where(is_mistimed | np.roll(is_mistimed, 1), np.nan, series.rr_s)
    series = replace(series, rr_s=rr_s, is_extra=(evidence.extra[rows] > 0.5) & ~np.isnan(rr_s))
    return PpgReading(series, pulses, evidence.af[rows], evidence.noise[rows], motion.warnings)
