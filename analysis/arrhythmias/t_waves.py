"""T waves so tall and narrow that the QRS detector takes them for beats."""

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.groups import NO_GROUP, BeatGroups
from analysis.classification.evidence import WaveformEvidence

# A few false beats do no harm, and are not worth reading the recording again.
_LEAST_SHARE = 0.1
_FEWEST_WAVES = 4
_LATEST_S = 0.46
_LARGEST_SPREAD_S = 0.025
_LEAST_FALSE = 0.6
# No ventricle answers nearly every beat of a recording this soon, at a usual rate.
_AFTER_EVERY_BEAT = 0.45
_REFRACTORY_S = 0.33
_OF_CYCLE = 0.4


def is_tall_t_wave(beats_s: Floats, groups: BeatGroups, evidence: WaveformEvidence) -> Bools:
    """The detections of a group that keeps one short delay after the beat before, and looks like no beat.

    Ventricular bigeminy keeps its delay too. The network knows those for beats, and they come later.
    """
    delays_s = np.diff(beats_s, prepend=-np.inf)
    chances = evidence.chance_of("X")
    is_wave = np.zeros(len(beats_s), bool)
    is_soon = (
        (delays_s < _LATEST_S) & (groups.labels != NO_GROUP) & (groups.labels != np.roll(groups.labels, 1))
    )
    counts = np.bincount(groups.labels[is_soon])
    for group in np.flatnonzero(counts >= max(_FEWEST_WAVES, _LEAST_SHARE * len(beats_s))):
        is_member = (groups.labels == group) & np.isfinite(delays_s)
        earliest_s, latest_s = np.quantile(delays_s[is_member], [0.25, 0.75])
        follows_every_beat = counts[group] > _AFTER_EVERY_BEAT * len(beats_s)
        is_too_soon = follows_every_beat and latest_s < min(_REFRACTORY_S, _OF_CYCLE * _cycle_s(beats_s))
        is_fixed = latest_s < _LATEST_S and latest_s - earliest_s < _LARGEST_SPREAD_S
        if is_fixed and (is_too_soon or chances[is_member].mean() > _LEAST_FALSE):
            is_wave |= is_member & is_soon
    return is_wave


def _cycle_s(beats_s: Floats) -> float:
    """From one beat to the next, if every second detection is a T wave."""
    return float(np.median(beats_s[2:] - beats_s[:-2]))
