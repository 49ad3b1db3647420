"""One template for each family of beats in a segment, and the signal less those templates.

All arrays are at 200 Hz. Beats are aligned to a whole sample; ``deviations`` fits the fraction.
"""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.atrial.labels import BeatLabels
from analysis.atrial.templates import FS_HZ, LEAD_IN, MAX_SHIFT, QRS_HALF, match_shape
from analysis.beats.cutting import usable_leads
from analysis.filtering.leads import Filtered

NO_TEMPLATE = -1
# The longest template, in samples before and after its beat.
BEFORE = 30
AFTER = 130

# The mean of fewer beats than this would take most of their atrial waves with it.
_FEWEST_MEMBERS = 3
_ENOUGH_MEMBERS = 5
_FURTHEST_DONOR_S = 1800
_DONOR_BEFORE = BEFORE + 2 * MAX_SHIFT
_DONOR_SAMPLES = _DONOR_BEFORE + AFTER + 5 * MAX_SHIFT
# Beats whose shape never recurs share a group, so a member can be nothing like the others.
_LEAST_OWN_CORRELATION = 0.5
_LATE_T_S = 0.15
_P_TO_R_S = 0.28
_ROUNDS = 3
_END_SAMPLES = 4
# Compiled loops are several times as fast over a multiple of this many samples.
_VECTOR = 32


@dataclass(frozen=True, eq=False)
class Remainder:
    leads: Floats
    """The segment's leads, less a template at each beat that has one."""
    positions: Ints
    templates: Ints
    """Each beat's template, or ``NO_TEMPLATE``."""
    t_ends: Ints
    """For each template, how many samples after the beat it ends."""


def subtract_templates(
    leads: Floats,
    first_sample: int,
    beats: slice,
    filtered: Filtered,
    beats_s: Floats,
    labels: BeatLabels,
    least_correlation: float,
) -> Remainder:
    """``leads`` are the recording's from ``first_sample``, and ``beats`` are those within them.

    A beat of a rare family takes another's template if they correlate by ``least_correlation``.
    """
    own_s = beats_s[beats]
    positions = np.rint(own_s * FS_HZ).astype(np.int64) - first_sample
    families, members, counts = np.unique(labels.families[beats], return_inverse=True, return_counts=True)
    extents = _extents(own_s, members, counts, labels.is_wide[beats])
    donors = _donors(families, counts, beats, beats_s, labels)
    # Borrowed beats are laid end to end after the segment, and then treated like its own.
    tape = np.concatenate([leads, *(_donor_samples(filtered, beats_s, donor) for donor in donors)], axis=1)
    positions = np.append(positions, leads.shape[1] + _DONOR_BEFORE + _DONOR_SAMPLES * np.arange(len(donors)))
    members = np.append(members, np.searchsorted(families, labels.families[donors]))
    usable = usable_leads(filtered, np.append(own_s, beats_s[donors]))
    templates = _align(tape, positions, members, usable, least_correlation)
    _subtract_means(tape, positions, templates, usable, extents)
    return Remainder(
        tape[:, : leads.shape[1]], positions[: len(own_s)], templates[: len(own_s)], extents[:, 1]
    )


def _extents(beats_s: Floats, members: Ints, counts: Ints, is_wide: Bools) -> Ints:
    """For each family, how many samples its template has before and after the beat."""
    intervals_s = np.minimum(beats_s[1:] - beats_s[:-1], 2.0)
    usual_s = intervals_s.mean()
    # The next beat's P wave is to stay in the signal. A wide beat has none.
    room_s = np.append(intervals_s - _P_TO_R_S * ~is_wide[1:], usual_s)
    preceding_s = np.bincount(members, np.append(usual_s, intervals_s)) / counts
    is_wide_family = np.bincount(members, is_wide) > 0
    # The T wave ends at about Bazett's QT, and later after a wide QRS.
    qt_s = 0.03 + 0.46 * np.sqrt(np.maximum(preceding_s, usual_s)) + 0.06 * is_wide_family
    after_s = np.minimum(np.maximum(np.bincount(members, room_s) / counts, qt_s), qt_s + _LATE_T_S)
    extents = np.empty((len(counts), 2), np.int64)
    extents[:, 0] = np.where(is_wide_family, BEFORE, LEAD_IN)
    extents[:, 1] = np.minimum(FS_HZ * after_s, AFTER)
    return extents


def _donors(families: Ints, counts: Ints, beats: slice, beats_s: Floats, labels: BeatLabels) -> list[int]:
    """The nearest beats outside the segment, for the families that have too few in it."""
    donors: list[int] = []
    is_short = (counts < _ENOUGH_MEMBERS) & (counts < labels.sizes[families])
    if not is_short.any():
        return donors
    middle_s = (beats_s[beats.start] + beats_s[beats.stop - 1]) / 2
    first, last = np.searchsorted(beats_s, [middle_s - _FURTHEST_DONOR_S, middle_s + _FURTHEST_DONOR_S])
    for family, count in zip(families[is_short].tolist(), counts[is_short].tolist(), strict=True):
        others = first + np.flatnonzero(labels.families[first:last] == family)
        others = others[(others < beats.start) | (others >= beats.stop)]
        nearest = np.argsort(np.abs(beats_s[others] - middle_s))[: _ENOUGH_MEMBERS - count]
        donors += others[nearest].tolist()
    return donors


def _donor_samples(filtered: Filtered, beats_s: Floats, beat: int) -> Floats:
    start = round(beats_s[beat] * FS_HZ) - _DONOR_BEFORE
    samples = filtered.signal.read(start, start + _DONOR_SAMPLES)
    if beat + 1 < len(beats_s):
        # Nothing is subtracted for the beat that follows, so the signal is held level from there.
        end = max(round(beats_s[beat + 1] * FS_HZ) - start - LEAD_IN, _DONOR_BEFORE + QRS_HALF)
        if end < _DONOR_SAMPLES:
            samples[:, end:] = samples[:, end - 1 : end]
    return samples


@kernel
def _align(leads: Floats, positions: Ints, members: Ints, usable: Bools, least_correlation: float) -> Ints:
    """Move each beat onto its family's mean QRS, and return the family whose template it takes."""
    n_leads = len(leads)
    n_families = 0
    for family in members:
        n_families = max(n_families, family + 1)
    width = _VECTOR
    shapes = np.zeros((n_families, n_leads, width), np.float32)
    sizes = np.zeros(n_families, np.int64)
    patch = np.zeros((n_leads, width + 2 * MAX_SHIFT), np.float32)
    correlations = np.zeros(len(positions))
    templates = members.copy()
    # The first pass builds the shapes. The second finds a place for the beats that have none.
    for is_first_pass in (True, False):
        for beat in range(len(positions)):
            own = members[beat]
            is_placed = sizes[own] >= _FEWEST_MEMBERS and correlations[beat] >= _LEAST_OWN_CORRELATION
            if is_placed and not is_first_pass:
                continue
            for lead in range(n_leads):
                source = leads[lead, positions[beat] - width // 2 - MAX_SHIFT :]
                for index in range(patch.shape[1]):
                    patch[lead, index] = source[index]
            move = 0
            if is_first_pass:
                if sizes[own]:
                    correlations[beat], shift, _ = match_shape(patch, shapes[own], usable[beat])
                    move = round(shift)
                sizes[own] += 1
                for lead in range(n_leads):
                    if usable[beat, lead]:
                        _add_centred(shapes[own, lead], patch[lead, MAX_SHIFT + move :])
            else:
                templates[beat] = NO_TEMPLATE
                best = -1.0
                for family in range(n_families):
                    if sizes[family] < _FEWEST_MEMBERS:
                        continue
                    correlation, shift, _ = match_shape(patch, shapes[family], usable[beat])
                    least = _LEAST_OWN_CORRELATION if family == own else least_correlation
                    if correlation >= max(least, best):
                        templates[beat] = family
                        best = correlation
                        move = round(shift)
            positions[beat] += move
    return templates


@kernel
def _add_centred(shape: Floats, samples: Floats) -> None:
    mean = np.float32(0.0)
    for index in range(len(shape)):
        mean += samples[index]
    mean /= np.float32(len(shape))
    for index in range(len(shape)):
        shape[index] += samples[index] - mean


@kernel
def _subtract_means(leads: Floats, positions: Ints, templates: Ints, usable: Bools, extents: Ints) -> None:
    """Take each family's mean from the leads, and again from what is left, so that beats may overlap.

    The first round takes only the QRS, which would otherwise enter the T wave of the beat before.
    """
    for lead in range(len(leads)):
        for turn in range(_ROUNDS):
            for family in range(len(extents)):
                before = extents[family, 0]
                length = before + (extents[family, 1] if turn else before)
                mean = np.zeros(-(-length // _VECTOR) * _VECTOR, np.float32)
                count = 0
                for beat in range(len(positions)):
                    if templates[beat] == family and usable[beat, lead]:
                        window = leads[lead, positions[beat] - before :]
                        count += 1
                        for index in range(len(mean)):
                            mean[index] += window[index]
                # Less the line between its ends, the mean starts and stops at zero and leaves no step.
                start_level = 0.0
                end_level = 0.0
                for index in range(_END_SAMPLES):
                    start_level += mean[index] / _END_SAMPLES
                    end_level += mean[length - 1 - index] / _END_SAMPLES
                for index in range(length):
                    level = start_level + (end_level - start_level) * index / (length - 1)
                    mean[index] = (mean[index] - level) / max(count, 1)
                for index in range(length, len(mean)):
                    mean[index] = 0
                for beat in range(len(positions)):
                    if templates[beat] == family and usable[beat, lead]:
                        window = leads[lead, positions[beat] - before :]
                        for index in range(len(mean)):
                            window[index] -= mean[index]
