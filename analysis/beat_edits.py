"""A reviewer's changes to single beats, laid over those that the machine found.

They name beats by their times, to the millisecond. A time at which no beat stands, because the edit
that added it was undone, is passed over.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.episodes.events import PAUSE_S
from analysis.result import Annotation, Beats, Result, Unreadable
from analysis.spans import contains, covered_s, merged

BeatAction = Literal["relabel_beats", "artefact_beats", "delete_beats", "add_beat"]
BEAT_ACTIONS: tuple[BeatAction, ...] = get_args(BeatAction)
# No heart beats twice within this time.
CLOSEST_BEATS_S = 0.12
# A beat that the machine did not find was never compared with the shapes of its groups.
ADDED_GROUP = -1

_SAME_BEAT_S = 0.001
# How far an artefact reaches into a long interval, most of which may be a true pause.
_ARTEFACT_REACH_S = 0.2
_STANDING, _ABSENT, _ARTEFACT = range(3)


@dataclass(frozen=True, eq=False)
class BeatEdit:
    action: BeatAction
    beats_s: Floats
    """Sorted."""
    beat_class: str = ""
    """The letter that relabelled or added beats get."""


def beats_at(time_s: Floats, wanted_s: Floats) -> Ints:
    """The indexes of the beats at the wanted times, for those that have one."""
    found = np.searchsorted(time_s, wanted_s - _SAME_BEAT_S)
    is_inside = found < len(time_s)
    found = found[is_inside]
    return found[time_s[found] <= wanted_s[is_inside] + _SAME_BEAT_S]


def with_beat_edits(result: Result, edits: Sequence[BeatEdit]) -> Result:
    """Its beats, unreadable time and annotations follow the edits. Nothing is concluded from them yet."""
    if not edits or result.beats.classes is None:
        return result
    beats, is_added = _with_room_for_added(result.beats, edits)
    classes, states = _classes_and_states(beats, is_added, edits)
    if not is_added.any() and (states == _STANDING).all():
        return replace(result, beats=replace(result.beats, classes=classes))

    # Artefacts count as beats until their stretches and the pauses beside them are known.
    is_present = states != _ABSENT
    time_s = beats.time_s[is_present]
    is_added = is_added[is_present]
    is_artefact = states[is_present] == _ARTEFACT
    rr_s = _intervals_s(time_s, is_added, result)
    annotations = _split_silences(result.annotations, time_s[is_added & ~is_artefact])
    annotations = _with_pauses_kept(annotations, time_s, rr_s, is_artefact)
    unreadable = _with_noise(result.unreadable, _artefact_spans_s(time_s, is_artefact, result))
    rr_s[1:][is_artefact[:-1]] = np.nan
    stands = states == _STANDING
    edited = Beats(
        time_s[~is_artefact],
        rr_s[~is_artefact],
        classes[stands],
        groups=None if beats.groups is None else beats.groups[stands],
    )
    return replace(result, beats=edited, unreadable=unreadable, annotations=annotations)


def _with_room_for_added(beats: Beats, edits: Sequence[BeatEdit]) -> tuple[Beats, Bools]:
    """An entry for every beat that any edit adds, and which entries those are."""
    assert beats.classes is not None
    asked_s = np.unique([time_s for edit in edits if edit.action == "add_beat" for time_s in edit.beats_s])
    is_new = [not len(beats_at(beats.time_s, np.array([time_s]))) for time_s in asked_s]
    new_s = asked_s[np.array(is_new, bool)]
    places = np.searchsorted(beats.time_s, new_s)
    is_added = np.insert(np.zeros(len(beats.time_s), bool), places, True)
    if not len(new_s):
        return beats, is_added
    widened = Beats(
        np.insert(beats.time_s, places, new_s),
        np.insert(beats.rr_s, places, np.nan),
        np.insert(beats.classes, places, b"N"),
        groups=None if beats.groups is None else np.insert(beats.groups, places, ADDED_GROUP),
    )
    return widened, is_added


def _classes_and_states(beats: Beats, is_added: Bools, edits: Sequence[BeatEdit]) -> tuple[np.ndarray, Ints]:
    assert beats.classes is not None
    classes = beats.classes.copy()
    states = np.full(len(classes), _STANDING, np.int8)
    states[is_added] = _ABSENT
    for edit in edits:
        named = beats_at(beats.time_s, edit.beats_s)
        if edit.action == "add_beat":
            for beat in named:
                reach_s = beats.time_s[beat] + np.array([-CLOSEST_BEATS_S, CLOSEST_BEATS_S])
                # A beat that was deleted to make room for this one is back once that edit is undone.
                if (states[slice(*np.searchsorted(beats.time_s, reach_s))] != _STANDING).all():
                    states[beat] = _STANDING
                    classes[beat] = edit.beat_class.encode()
            continue
        named = named[states[named] == _STANDING]
        if edit.action == "relabel_beats":
            classes[named] = edit.beat_class.encode()
        else:
            states[named] = _ARTEFACT if edit.action == "artefact_beats" else _ABSENT
    return classes, states


def _intervals_s(time_s: Floats, is_added: Bools, machine: Result) -> Floats:
    """What the machine could not time stays unknown, unless an added beat closes a short interval in it."""
    edges_s = np.concatenate([[0.0], machine.beats.time_s, [machine.source.duration_s]])
    unknown = np.flatnonzero(np.append(np.isnan(machine.beats.rr_s), True))
    unknown_s = merged(np.column_stack([edges_s[unknown], edges_s[unknown + 1]]))
    rr_s = np.diff(time_s, prepend=np.nan)
    is_unknown = covered_s(unknown_s, time_s[:-1], time_s[1:]) > 1e-6
    is_vouched_for = (is_added[:-1] | is_added[1:]) & (rr_s[1:] < PAUSE_S)
    rr_s[1:][is_unknown & ~is_vouched_for] = np.nan
    return rr_s


def _split_silences(annotations: Sequence[Annotation], added_s: Floats) -> tuple[Annotation, ...]:
    """A beat that was added in a silence ends it, and begins another."""
    split = []
    for each in annotations:
        if each.label != "silence":
            split.append(each)
            continue
        inside_s = added_s[(added_s > each.start_s) & (added_s < each.end_s)].tolist()
        parts_s = zip([each.start_s, *inside_s], [*inside_s, each.end_s], strict=True)
        split += [Annotation("silence", start_s, end_s) for start_s, end_s in parts_s]
    return tuple(split)


def _with_pauses_kept(
    annotations: tuple[Annotation, ...], time_s: Floats, rr_s: Floats, is_artefact: Bools
) -> tuple[Annotation, ...]:
    """A pause that ends on an artefact was at least that long, so it must not go with its interval."""
    closing = 1 + np.flatnonzero((is_artefact[:-1] | is_artefact[1:]) & (rr_s[1:] >= PAUSE_S))
    pauses_s = np.column_stack([time_s[closing - 1], time_s[closing]])
    middles_s = np.array([(each.start_s + each.end_s) / 2 for each in annotations])
    others = (
        each
        for each, is_inside in zip(annotations, contains(pauses_s, middles_s), strict=True)
        if not (is_inside and each.label == "silence")
    )
    return (*others, *(Annotation("silence", start_s, end_s) for start_s, end_s in pauses_s.tolist()))


def _artefact_spans_s(time_s: Floats, is_artefact: Bools, machine: Result) -> Floats:
    """Each reaches halfway to the beat on either side."""
    marked = np.flatnonzero(is_artefact)
    gaps_s = np.diff(time_s, prepend=-np.inf, append=np.inf)[np.column_stack([marked, marked + 1])]
    reaches_s = np.where(gaps_s < PAUSE_S, gaps_s / 2, _ARTEFACT_REACH_S)
    spans_s = time_s[marked, None] + reaches_s * [-1, 1]
    return merged(np.clip(spans_s, 0, machine.source.duration_s), 1e-6)


def _with_noise(stretches: tuple[Unreadable, ...], noise_s: Floats) -> tuple[Unreadable, ...]:
    """Time that was already unreadable keeps its cause."""
    if not len(noise_s):
        return stretches
    known_s = merged([(stretch.start_s, stretch.end_s) for stretch in stretches])
    edges_s = np.union1d(known_s, noise_s)
    pieces_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    middles_s = pieces_s.mean(axis=1)
    new_s = pieces_s[contains(noise_s, middles_s) & ~contains(known_s, middles_s)]
    marked = (Unreadable(start_s, end_s, "noise") for start_s, end_s in new_s.tolist())
    return tuple(sorted([*stretches, *marked], key=lambda stretch: stretch.start_s))
