"""The rhythm over time, as labelled stretches.

A ``colour`` here is a name such as ``af``. tokens.css gives its value on the page, and pdf/style.py in print.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.findings.catalogue import kind_of
from analysis.result import Episode, Result, Rhythm, Unreadable
from analysis.spans import covered_s, merged
from webapp.wording.rhythms import is_af_judged, rhythm_label

RHYTHMS: tuple[Rhythm, ...] = ("af", "flutter")

# The findings during which the heart has no ordinary rhythm: their label and colour in the lane, and codes.
_DANGEROUS = (("No heartbeat", "asystole", ("pause",)), ("VT or VF", "ventricular", ("vt", "vf")))
ALWAYS_SHOWN = (*(colour for _, colour, _ in _DANGEROUS), *RHYTHMS)
"""The colours of the stretches that are widened until they can be seen."""

# With more stretches than this, their outlines alone would fill a lane.
_CROWDED_ABOVE = 300
_N_COLUMNS = 500
_LEAST_EPISODE_HEIGHT = 0.12


@dataclass(frozen=True)
class Stretches:
    """All the time that has one label."""

    label: str
    colour: str
    spans_s: list[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class ColumnLayer:
    """One label's part in a lane of stacked columns. It is filled from its tops down to zero."""

    label: str
    colour: str
    edges_s: np.ndarray
    tops: np.ndarray
    """From 0 to 1, for each column."""


def spans_s(spans: Sequence[Episode | Unreadable]) -> np.ndarray:
    return np.array([(span.start_s, span.end_s) for span in spans], float).reshape(-1, 2)


def episodes_of(result: Result, rhythm: Rhythm) -> list[Episode]:
    return [run for run in result.episodes if run.rhythm == rhythm and not run.brief]


def ground(result: Result, start_s: float, end_s: float) -> Stretches:
    """What lies under every other stretch, and so names the readable time outside every run."""
    span_s = (start_s, max(start_s, min(end_s, result.source.duration_s)))
    if is_af_judged(result):
        return Stretches("No AF", "no-af", [span_s])
    return Stretches("Not classified", "unclassified", [span_s])


def runs(result: Result, start_s: float, end_s: float) -> list[Stretches]:
    """The brief runs and episodes in a window, cut to it."""
    kind = result.source.kind
    groups = [
        _within("Brief run", "brief", [run for run in result.episodes if run.brief], start_s, end_s),
        _within(rhythm_label(kind, "flutter"), "flutter", episodes_of(result, "flutter"), start_s, end_s),
        _within(rhythm_label(kind, "af"), "af", episodes_of(result, "af"), start_s, end_s),
    ]
    return [group for group in groups if group.spans_s]


def unreadable(result: Result, start_s: float, end_s: float) -> list[Stretches]:
    motion = [stretch for stretch in result.unreadable if stretch.cause == "motion"]
    others = [stretch for stretch in result.unreadable if stretch.cause != "motion"]
    groups = [
        _within("Unreadable", "unreadable", others, start_s, end_s),
        _within("Motion", "motion", motion, start_s, end_s),
    ]
    return [group for group in groups if group.spans_s]


def dangerous(result: Result, start_s: float, end_s: float) -> list[Stretches]:
    """Pauses and ventricular rhythms. They are analysable time, but must never look like ordinary rhythm."""
    groups = []
    for label, colour, codes in _DANGEROUS:
        own_s = merged([(each.start_s, each.end_s) for each in result.findings if each.code in codes])
        groups.append(_cut(label, colour, own_s, start_s, end_s))
    return [group for group in groups if group.spans_s]


def unclear_spans_s(result: Result) -> np.ndarray:
    """The time that may be a dangerous rhythm or only artefact."""
    return merged([(each.start_s, each.end_s) for each in result.findings if kind_of(each.code).is_warning])


def stretches(result: Result, start_s: float, end_s: float) -> list[Stretches]:
    """What lies over the ground, in drawing order. Unreadable time covers an episode that spans it."""
    unclear = _cut("Unclear", "unclassified", unclear_spans_s(result), start_s, end_s)
    return [
        *([unclear] if unclear.spans_s else []),
        *runs(result, start_s, end_s),
        *unreadable(result, start_s, end_s),
        *dangerous(result, start_s, end_s),
    ]


def columns(groups: list[Stretches], start_s: float, end_s: float) -> list[ColumnLayer]:
    """Stretches too crowded to draw, as narrow columns stacked by each one's share. Else empty.

    The layers come in drawing order. Episodes and dangerous rhythms lie lowest, and always show.
    """
    if sum(len(group.spans_s) for group in groups) <= _CROWDED_ABOVE:
        return []
    edges_s, step_s = np.linspace(start_s, end_s, _N_COLUMNS + 1, retstep=True)
    lowest = [group for colour in ALWAYS_SHOWN for group in groups if group.colour == colour]
    others = [group for group in groups if group.colour not in ALWAYS_SHOWN]
    tops = np.zeros(_N_COLUMNS)
    layers = []
    for group in (*lowest, *others):
        shares = covered_s(np.array(group.spans_s), edges_s[:-1], edges_s[1:]) / step_s
        if group.colour in ALWAYS_SHOWN:
            shares = np.where(shares > 1e-9, np.maximum(shares, _LEAST_EPISODE_HEIGHT), 0)
        tops = np.minimum(tops + shares, 1)
        layers.append(ColumnLayer(group.label, group.colour, edges_s, tops))
    return layers[::-1]


def analysable_s(result: Result, edges_s: np.ndarray, rhythm: Rhythm | None = None) -> np.ndarray:
    """The analysable time between each two edges: all of it, or that in one rhythm's episodes."""
    lost_s = spans_s(result.unreadable)

    def without_lost_time(times_s: np.ndarray) -> np.ndarray:
        """On a clock that stops in unreadable time, every length is analysable time."""
        return times_s - covered_s(lost_s, np.zeros_like(times_s), times_s)

    edges_s = without_lost_time(edges_s)
    if rhythm is None:
        return np.diff(edges_s)
    return covered_s(without_lost_time(spans_s(episodes_of(result, rhythm))), edges_s[:-1], edges_s[1:])


def _within(
    label: str, colour: str, spans: Sequence[Episode | Unreadable], start_s: float, end_s: float
) -> Stretches:
    return _cut(label, colour, spans_s(spans), start_s, end_s)


def _cut(label: str, colour: str, all_spans_s: np.ndarray, start_s: float, end_s: float) -> Stretches:
    inside_s = all_spans_s[(all_spans_s[:, 0] < end_s) & (all_spans_s[:, 1] > start_s)].clip(start_s, end_s)
    return Stretches(label, colour, [(left_s, right_s) for left_s, right_s in inside_s.tolist()])
