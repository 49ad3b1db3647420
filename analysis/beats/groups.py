"""Beats grouped by the shape of their QRS, across a whole recording.

Beats are taken in order. Each joins the closest of a few running templates or starts a new one, and
a template that has gone unused makes room. Afterwards alike templates are merged, so that a shape
which returns after hours is one group again. Memory holds templates and one number for each beat.
"""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._loops import argmax
from analysis._types import Bools, Floats, Ints, Tick, ignore_tick
from analysis.beats.cutting import usable_leads, windows_at
from analysis.filtering.leads import Filtered
from analysis.signal import block_ranges

NO_GROUP = -1

# At 200 Hz: the QRS is compared over 200 ms, and moved by up to 20 ms to fit.
_SHAPE_SAMPLES = 40
_MAX_SHIFT = 4
_PATCH_SAMPLES = _SHAPE_SAMPLES + 2 * _MAX_SHIFT
_N_RUNNING = 20
# A template that makes room is kept only if it has this many beats, and so is not just noise.
_FEWEST_KEPT = 3
_MOST_KEPT = 4000
_MOST_GROUPS = 200
# Distances are 0 for equal shapes and 1 for unrelated ones. Noise widens the limit for joining.
_JOINING_DISTANCE = 0.055
_SURE_DISTANCE = 0.03
_MERGING_DISTANCE = 0.045
_BLOCK_BEATS = 1024


@dataclass(frozen=True, eq=False)
class BeatGroups:
    labels: Ints
    """Each beat's group, or ``NO_GROUP`` where its shape did not recur. Group 0 is the largest."""
    shapes: Floats
    """Each group's mean QRS, of shape (groups, leads, samples) at 200 Hz."""

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.labels[self.labels != NO_GROUP], minlength=len(self.shapes))


def group_beats(filtered: Filtered, beats_s: Floats, tick: Tick = ignore_tick) -> BeatGroups:
    n_leads = len(filtered.signal.names)
    shapes = np.zeros((_N_RUNNING, n_leads, _SHAPE_SAMPLES), np.float32)
    # For each running template: its first beat, which names it, its size, and its latest beat.
    ledger = np.zeros((3, _N_RUNNING), np.int64)
    order = np.arange(_N_RUNNING)
    lead_noise = np.full(n_leads, 0.02)
    founders = np.empty(len(beats_s), np.int32)
    kept: list[tuple[int, int, Floats]] = []
    for start, stop in block_ranges(len(beats_s), _BLOCK_BEATS, tick):
        times_s = beats_s[start:stop]
        patches = windows_at(filtered.signal, times_s, _PATCH_SAMPLES // 2, _PATCH_SAMPLES)
        usable = usable_leads(filtered, times_s)
        retired, retired_shapes = _assign(
            patches, usable, start, shapes, ledger, order, lead_noise, founders[start:stop]
        )
        kept += [
            (size, founder, shape) for (founder, size), shape in zip(retired, retired_shapes, strict=True)
        ]
        if len(kept) > _MOST_KEPT:
            kept = sorted(kept, key=lambda each: -each[0])[: _MOST_KEPT // 2]
    kept += [(ledger[1, row], ledger[0, row], shapes[row]) for row in np.flatnonzero(ledger[1])]
    return BeatGroups(*_merged(kept, founders, n_leads))


def with_strays_grouped(groups: BeatGroups, filtered: Filtered, beats_s: Floats) -> Ints:
    """Every beat's group, after a second look at those that had none.

    Once noise is out of the way, a rare shape is no longer pushed out before it recurs.
    """
    strays = np.flatnonzero(groups.labels == NO_GROUP)
    labels = groups.labels.copy()
    if len(strays):
        second = group_beats(filtered, beats_s[strays])
        targets = len(groups.shapes) + np.arange(len(second.shapes))
        for index, shape in enumerate(second.shapes if len(groups.shapes) else ()):
            distances = shape_distances(shape, groups.shapes)
            if distances.min() < 2 * _MERGING_DISTANCE:
                targets[index] = distances.argmin()
        labels[strays] = np.append(targets, NO_GROUP)[second.labels]
    return labels


def shape_distances(shape: Floats, others: Floats) -> Floats:
    """From one group's shape to each of the others, at the shift that fits best."""
    return _distances(np.pad(shape, ((0, 0), (_MAX_SHIFT, _MAX_SHIFT)), "edge"), others)


def _merged(kept: list[tuple[int, int, Floats]], founders: Ints, n_leads: int) -> tuple[Ints, Floats]:
    """The larger of two alike templates takes the other's beats."""
    shapes = np.zeros((_MOST_GROUPS, n_leads, _SHAPE_SAMPLES), np.float32)
    sizes: list[int] = []
    group_of_founder = np.full(len(founders), NO_GROUP, np.int16)
    for size, founder, shape in sorted(kept, key=lambda each: (-each[0], each[1])):
        distances = shape_distances(shape, shapes[: len(sizes)])
        if len(sizes) and distances.min() < _MERGING_DISTANCE:
            group_of_founder[founder] = distances.argmin()
            sizes[distances.argmin()] += size
        elif len(sizes) < _MOST_GROUPS:
            group_of_founder[founder] = len(sizes)
            shapes[len(sizes)] = shape
            sizes.append(size)
    by_size = np.argsort(-np.array(sizes, int), kind="stable")
    ranks = np.append(np.argsort(by_size), NO_GROUP).astype(np.int16)
    return ranks[group_of_founder[founders]], shapes[by_size]


@kernel
def _fit(patch: Floats, shape: Floats, weights: Floats, distances: Floats) -> tuple[float, int]:
    """The weighted distance and the shift at which it is least. Each lead's goes into ``distances``."""
    n_leads, width = shape.shape
    products = np.zeros((n_leads, 2 * _MAX_SHIFT + 1), np.float32)
    scores = np.zeros(2 * _MAX_SHIFT + 1, np.float32)
    energies = np.zeros(n_leads, np.float32)
    for lead in range(n_leads):
        row = shape[lead]
        for index in range(width):
            energies[lead] += row[index] * row[index]
        for shift in range(2 * _MAX_SHIFT + 1):
            part = patch[lead, shift:]
            total = np.float32(0.0)
            for index in range(width):
                total += part[index] * row[index]
            products[lead, shift] = total
            scores[shift] += weights[lead] * total / (energies[lead] + np.float32(1e-30))
    best = argmax(scores)
    distance = 0.0
    for lead in range(n_leads):
        part = patch[lead, best : best + width]
        total = np.float32(0.0)
        squares = np.float32(0.0)
        for index in range(width):
            total += part[index]
            squares += part[index] * part[index]
        both = squares - total * total / width + energies[lead]
        distances[lead] = 1 - 2 * products[lead, best] / both if both > 0 else 0.0
        distance += weights[lead] * distances[lead]
    return distance, best


@kernel
def _distances(patch: Floats, shapes: Floats) -> Floats:
    n_leads = len(patch)
    weights = np.full(n_leads, 1 / n_leads, np.float32)
    by_lead = np.empty(n_leads, np.float32)
    distances = np.empty(len(shapes))
    for row in range(len(shapes)):
        distances[row] = _fit(patch, shapes[row], weights, by_lead)[0]
    return distances


@kernel
def _assign(
    patches: Floats,
    usable: Bools,
    first_beat: int,
    shapes: Floats,
    ledger: Ints,
    order: Ints,
    lead_noise: Floats,
    founders: Ints,
) -> tuple[Ints, Floats]:
    """Give each beat a template. Returns the founder and size, and the shape, of those that made room."""
    n_beats, n_leads, _ = patches.shape
    retired = np.empty((n_beats, 2), np.int64)
    retired_shapes = np.empty((n_beats, n_leads, _SHAPE_SAMPLES), np.float32)
    n_retired = 0
    weights = np.empty(n_leads, np.float32)
    by_lead = np.empty(n_leads, np.float32)
    best_by_lead = np.zeros(n_leads, np.float32)
    for beat in range(n_beats):
        # A lead that has lately fitted no template is noisy, and counts for less.
        total = 1e-30
        for lead in range(n_leads):
            weights[lead] = usable[beat, lead] / (lead_noise[lead] + 0.03) ** 2
            total += weights[lead]
        noise = 0.0
        for lead in range(n_leads):
            weights[lead] /= total
            noise += weights[lead] * lead_noise[lead]
        place = -1
        least = 2.0
        shift = _MAX_SHIFT
        for rank in range(_N_RUNNING):
            if ledger[1, order[rank]] == 0 or least < _SURE_DISTANCE:
                break
            distance, own_shift = _fit(patches[beat], shapes[order[rank]], weights, by_lead)
            if distance < least:
                place = rank
                least = distance
                shift = own_shift
                for lead in range(n_leads):
                    best_by_lead[lead] = by_lead[lead]
        for lead in range(n_leads):
            if usable[beat, lead] and place >= 0:
                lead_noise[lead] += 0.06 * (min(best_by_lead[lead], 0.5) - lead_noise[lead])
        if least > _JOINING_DISTANCE + min(noise, 0.06):
            place = _least_needed(ledger, order, first_beat + beat)
            row = order[place]
            if ledger[1, row] >= _FEWEST_KEPT:
                retired[n_retired, 0] = ledger[0, row]
                retired[n_retired, 1] = ledger[1, row]
                for lead in range(n_leads):
                    for index in range(_SHAPE_SAMPLES):
                        retired_shapes[n_retired, lead, index] = shapes[row, lead, index]
                n_retired += 1
            ledger[0, row] = first_beat + beat
            ledger[1, row] = 0
            shift = _MAX_SHIFT
        row = order[place]
        for rank in range(place, 0, -1):
            order[rank] = order[rank - 1]
        order[0] = row
        ledger[1, row] += 1
        ledger[2, row] = first_beat + beat
        founders[beat] = ledger[0, row]
        for lead in range(n_leads):
            if usable[beat, lead] or ledger[1, row] == 1:
                _blend_in(shapes[row, lead], patches[beat, lead, shift:], 1 / ledger[1, row])
    return retired[:n_retired], retired_shapes[:n_retired].copy()


@kernel
def _least_needed(ledger: Ints, order: Ints, beat: int) -> int:
    """The first free place in ``order``, or that of the template with the fewest and oldest beats."""
    place = 0
    least = np.inf
    for rank in range(_N_RUNNING):
        need = min(ledger[1, order[rank]], 30) / (40.0 + beat - ledger[2, order[rank]])
        if need < least:
            place = rank
            least = need
    return place


@kernel
def _blend_in(shape: Floats, samples: Floats, weight: float) -> None:
    mean = np.float32(0.0)
    for index in range(len(shape)):
        mean += samples[index] / len(shape)
    for index in range(len(shape)):
        shape[index] += weight * (samples[index] - mean - shape[index])
