"""The patient's own dominant beat, and how each beat's group differs from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis._types import Floats, Ints
from analysis.beats.groups import NO_GROUP, BeatGroups, shape_distances
from analysis.classification.beat_windows import N_SAMPLES, mean_beat
from analysis.signal import Signal

N_FEATURES = 9

# The dominant group is chosen for each segment of beats, since posture changes it over a day.
_SEGMENT_BEATS = 256
_SEGMENTS_AROUND = 4
_NEARBY_BEATS = 9
# A group takes over in a part of a segment if this share of the beats around follow one of its own.
_PART_BEATS = 16
_TAKEOVER_SHARE = 0.4
_TAKEOVER_WIDENING = 0.3
_TAKEOVER_RR_S = 0.55
_IRREGULAR_STEP = 0.1
_FAST_RR_S = 0.45


@dataclass(frozen=True, eq=False)
class Dominance:
    groups: BeatGroups
    by_part: Ints
    """The dominant group of each part of a segment."""
    shares: Floats
    """Shape (segments, groups): each group's share of the beats in and around the segment."""
    traits: Floats
    """For each group: the log of its width, and how early its beats and the ones after them come."""
    mean_beats: Floats
    """The mean beat of each group that is dominant somewhere, and zeros for the others."""

    def groups_of(self, beats: slice) -> Ints:
        return self.by_part[np.arange(beats.start, beats.stop) // _PART_BEATS]

    def features(self, beats: slice) -> Floats:
        """What the waveform network is told of each beat's group. Mostly zero for a beat without one."""
        own = self.groups.labels[beats]
        dominant = self.groups_of(beats)
        distances = np.zeros(len(own))
        for group in np.unique(dominant):
            from_dominant = shape_distances(self.groups.shapes[group], self.groups.shapes)
            distances[dominant == group] = from_dominant[own[dominant == group]]
        shares = self.shares[np.arange(beats.start, beats.stop) // _SEGMENT_BEATS, own]
        width, earliness, next_earliness = self.traits[own].T
        # A shape that came only once or twice says nothing of a group, so it counts as none.
        has_group = (own != NO_GROUP) & (self._sizes[own] > 2)
        of_group = [
            np.ones(len(own)),
            own == dominant,
            np.log10(shares + 0.003) + 1,
            2 * np.sqrt(np.maximum(distances, 0)),
            3 * (width - self.traits[dominant, 0]),
            4 * earliness,
            4 * next_earliness,
            2 * width,
        ]
        columns = [column * has_group for column in of_group] + [2 * self.traits[dominant, 0]]
        return np.clip(np.column_stack(columns), -3, 3).astype(np.float32)

    @cached_property
    def _sizes(self) -> Ints:
        return self.groups.sizes


def find_dominance(groups: BeatGroups, signal: Signal, beats_s: Floats, rr_s: Floats) -> Dominance:
    """The dominant group is the most frequent one, after a penalty for being wide, early or fast."""
    n_groups = len(groups.shapes)
    log_rr = np.log(np.clip(rr_s, 0.2, 2.5))
    is_known = ~np.isnan(log_rr)
    window = np.ones(_NEARBY_BEATS)
    half = _NEARBY_BEATS // 2
    counts = np.convolve(is_known, window)[half:-half]
    nearby = np.convolve(np.nan_to_num(log_rr), window)[half:-half] / np.maximum(counts, 1)
    earliness = _group_means(log_rr - nearby, groups)
    next_earliness = _group_means(np.append(log_rr[1:], np.nan) - nearby, groups)
    width = _log_widths(groups.shapes)
    is_fast = _group_means(log_rr, groups) < np.log(_FAST_RR_S)
    plausibility = np.exp(-2.5 * width + 6 * np.minimum(earliness + 0.05, 0)) * np.where(is_fast, 0.3, 1)

    has_group = groups.labels != NO_GROUP
    n_segments = (len(rr_s) - 1) // _SEGMENT_BEATS + 1
    places = np.flatnonzero(has_group) // _SEGMENT_BEATS * n_groups + groups.labels[has_group]
    members = np.bincount(places, minlength=n_segments * n_groups).reshape(n_segments, n_groups)
    padded = np.pad(members, ((_SEGMENTS_AROUND, _SEGMENTS_AROUND), (0, 0)))
    around = sum(
        0.5 ** abs(offset - _SEGMENTS_AROUND) * padded[offset : offset + n_segments]
        for offset in range(2 * _SEGMENTS_AROUND + 1)
    )
    shares = around / np.maximum(np.sum(around, axis=1, keepdims=True), 1)
    traits = np.column_stack([width, earliness, next_earliness])
    by_segment = (shares * plausibility).argmax(axis=1)
    by_part = _with_takeovers(np.repeat(by_segment, _SEGMENT_BEATS // _PART_BEATS), groups, log_rr, width)
    mean_beats = np.zeros((n_groups, len(signal.names), N_SAMPLES), np.float32)
    for group in np.unique(by_part):
        mean_beats[group] = mean_beat(signal, beats_s[groups.labels == group])
    return Dominance(groups, by_part, shares, traits, mean_beats)


def _with_takeovers(by_part: Ints, groups: BeatGroups, log_rr: Floats, widths: Floats) -> Ints:
    """A new shape that lasts is the patient's own beat for that time, as after turning over in bed.

    Ventricular rhythms last too, so the shape must be as irregular as AF, or neither wider nor fast.
    """
    labels = groups.labels
    repeats = np.append(False, labels[1:] == labels[:-1]) & (labels != NO_GROUP)
    steps = np.where(repeats & np.roll(repeats, 1), np.abs(np.diff(log_rr, prepend=np.nan)), np.nan)
    is_irregular = _group_means(steps, groups) > _IRREGULAR_STEP
    is_slow = _group_means(log_rr, groups) > np.log(_TAKEOVER_RR_S)
    taken = by_part.copy()
    most = np.full(len(by_part), _TAKEOVER_SHARE * 3 * _PART_BEATS)
    for group in np.flatnonzero(np.bincount(labels[repeats]) > most[0]):
        counts = np.bincount(np.flatnonzero(repeats & (labels == group)) // _PART_BEATS, minlength=len(taken))
        around = np.convolve(counts, np.ones(3))[1:-1]
        is_narrow = widths[group] - widths[by_part] < _TAKEOVER_WIDENING
        wins = (around > most) & (is_irregular[group] | (is_slow[group] & is_narrow) | (by_part == group))
        taken[wins] = group
        most[wins] = around[wins]
    return taken


def _group_means(values: Floats, groups: BeatGroups) -> Floats:
    counted = (groups.labels != NO_GROUP) & ~np.isnan(values)
    labels = groups.labels[counted]
    totals = np.bincount(labels, values[counted], len(groups.shapes))
    return totals / np.maximum(np.bincount(labels, minlength=len(groups.shapes)), 1)


def _log_widths(shapes: Floats) -> Floats:
    """A wide QRS has little slope for its size. Near zero for a usual narrow one."""
    sizes = np.square(shapes, dtype=float).sum(axis=(1, 2))
    slopes = np.square(np.diff(shapes), dtype=float).sum(axis=(1, 2))
    return 0.5 * np.log((sizes + 1e-60) / (slopes + 1e-60)) - 1.0
