"""What the page shows: groups as overlaid shapes, beats among their neighbours, and one longer strip."""

import itertools
from dataclasses import dataclass

import numpy as np

from analysis.result import Beats, Result
from webapp.reports.beats.choosing import (
    CLASS_NAMES,
    UNGROUPED,
    Choice,
    class_counts,
    group_name,
    group_numbers,
)
from webapp.reports.content.report import Report
from webapp.reports.web.drawing import Drawing, draw

PER_PAGE = 24
_N_OVERLAID = 8
_SHAPE_BEFORE_S = 0.3
_SHAPE_S = 0.75
_BEAT_S = 2.6
_STRIP_S = 10.0


@dataclass(frozen=True)
class Mark:
    """A beat's letter over a drawing."""

    left_pct: float
    letter: str
    is_own: bool
    time_ms: int
    interval_ms: int | None


@dataclass(frozen=True)
class GroupTile:
    number: int
    name: str
    n_beats: int
    counts: list[tuple[str, str, int]]
    """The letter, name and count of each class in it, the largest first."""
    shapes: list[tuple[str, str]]
    """The letter and path of each beat that is drawn."""
    example_s: float


@dataclass(frozen=True)
class BeatTile:
    time_s: float
    class_name: str
    group: str
    path: str
    own: Mark
    marks: list[Mark]


@dataclass(frozen=True)
class Page:
    number: int
    n_items: int
    tiles: list[GroupTile] | list[BeatTile]
    drawing: Drawing
    width_ms: int

    @property
    def n_pages(self) -> int:
        return _n_pages(self.n_items)


@dataclass(frozen=True)
class Strip:
    start_ms: int
    width_ms: int
    drawing: Drawing
    marks: list[Mark]
    unreadable_ms: list[tuple[int, int]]
    """The start within the strip, and the length."""
    gap_ms: int
    """Where a missed beat most likely lies: the middle of the longest stretch without one."""

    @property
    def start_s(self) -> float:
        return self.start_ms / 1000

    @property
    def end_ms(self) -> int:
        return self.start_ms + self.width_ms


def groups(report: Report, page: int) -> Page:
    """In the order of their numbers, which edits never change, so that no tile moves under the reviewer."""
    beats = report.result.beats
    assert beats.classes is not None
    numbers = group_numbers(beats)
    present = sorted(np.flatnonzero(np.bincount(numbers)).tolist(), key=lambda number: number == UNGROUPED)
    page, places = _places(page, len(present))
    members = {number: np.flatnonzero(numbers == number) for number in present[places]}
    counts = {number: _counts(beats.classes[own]) for number, own in members.items()}
    samples = {number: _sample(own, beats.classes[own], counts[number]) for number, own in members.items()}
    drawn = list(itertools.chain.from_iterable(samples.values()))
    drawing = draw(report, (beats.time_s[drawn] - _SHAPE_BEFORE_S).tolist(), _SHAPE_S)
    paths = dict(zip(drawn, drawing.paths, strict=True))
    tiles = [
        GroupTile(
            number,
            group_name(number),
            len(own),
            counts[number],
            [(beats.classes[beat].decode(), paths[beat]) for beat in samples[number]],
            float(beats.time_s[own[len(own) // 2]]),
        )
        for number, own in members.items()
    ]
    return Page(page, len(present), tiles, drawing, round(1000 * _SHAPE_S))


def listed(report: Report, choice: Choice, page: int) -> Page:
    beats = report.result.beats
    assert beats.groups is not None
    chosen = choice.among(beats)
    page, places = _places(page, len(chosen))
    shown = choice.ranked(beats, chosen, places)
    starts_s = (beats.time_s[shown] - _BEAT_S / 2).tolist()
    drawing = draw(report, starts_s, _BEAT_S)
    tiles = []
    for beat, start_s, path in zip(shown.tolist(), starts_s, drawing.paths, strict=True):
        time_s = float(beats.time_s[beat])
        marks = _marks(beats, start_s, _BEAT_S, time_s)
        own = next(mark for mark in marks if mark.is_own)
        group = group_name(int(beats.groups[beat]) + 1)
        tiles.append(BeatTile(time_s, CLASS_NAMES[own.letter], group, path, own, marks))
    return Page(page, len(chosen), tiles, drawing, round(1000 * _BEAT_S))


def strip(report: Report, at_s: float) -> Strip:
    result = report.result
    length_s = min(_STRIP_S, result.source.duration_s)
    start_s = round(float(np.clip(at_s - length_s / 2, 0, result.source.duration_s - length_s)), 3)
    marks = _marks(result.beats, start_s, length_s, at_s)
    start_ms = round(1000 * start_s)
    width_ms = int(1000 * length_s)
    edges_ms = [start_ms, *(mark.time_ms for mark in marks), start_ms + width_ms]
    longest = int(np.diff(edges_ms).argmax())
    gap_ms = (edges_ms[longest] + edges_ms[longest + 1]) // 2
    drawing = draw(report, [start_s], length_s)
    return Strip(start_ms, width_ms, drawing, marks, _unreadable_ms(result, start_s, length_s), gap_ms)


def _n_pages(n_items: int) -> int:
    return max(-(-n_items // PER_PAGE), 1)


def _places(page: int, n_items: int) -> tuple[int, slice]:
    """An edit can empty the last page, so a page past the end gives the last."""
    page = min(page, _n_pages(n_items))
    return page, slice((page - 1) * PER_PAGE, page * PER_PAGE)


def _counts(classes: np.ndarray) -> list[tuple[str, str, int]]:
    counts = [
        (letter, CLASS_NAMES[letter], count) for letter, count in class_counts(classes).items() if count
    ]
    return sorted(counts, key=lambda each: -each[2])


def _sample(members: np.ndarray, classes: np.ndarray, counts: list[tuple[str, str, int]]) -> list[int]:
    """Beats from all over the recording. Every class gets one at least, so that a mixed group looks mixed."""
    sample: list[int] = []
    for letter, _, count in counts:
        n_drawn = min(max(round(_N_OVERLAID * count / len(members)), 1), count)
        own = members[classes.view(np.uint8) == ord(letter)]
        sample += own[((np.arange(n_drawn) + 0.5) * count / n_drawn).astype(int)].tolist()
    return sample


def _marks(beats: Beats, start_s: float, length_s: float, own_s: float) -> list[Mark]:
    assert beats.classes is not None
    inside = slice(*np.searchsorted(beats.time_s, [start_s, start_s + length_s]))
    return [
        Mark(
            round(100 * (time_s - start_s) / length_s, 2),
            letter.decode(),
            abs(time_s - own_s) < 0.002,
            round(1000 * time_s),
            None if np.isnan(rr_s) else round(1000 * rr_s),
        )
        for time_s, rr_s, letter in zip(
            beats.time_s[inside].tolist(),
            beats.rr_s[inside].tolist(),
            beats.classes[inside].tolist(),
            strict=True,
        )
    ]


def _unreadable_ms(result: Result, start_s: float, length_s: float) -> list[tuple[int, int]]:
    return [
        (round(1000 * (stretch.start_s - start_s)), round(1000 * (stretch.end_s - stretch.start_s)))
        for stretch in result.unreadable
        if stretch.end_s > start_s and stretch.start_s < start_s + length_s
    ]
