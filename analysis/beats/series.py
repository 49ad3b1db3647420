"""The beat series that every later stage works from, whatever the kind of recording."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.recording import Intervals
from analysis.result import Unreadable, UnreadableCause
from analysis.spans import contains, covered_s, true_runs
from analysis.usability import CELL_S, Cause, Cells, cell_count, drop_islands

# In a bare list, a longer interval is a lost signal more often than a pause.
_LONGEST_LISTED_INTERVAL_S = 6.0
_CAUSE_NAMES = {cause.value: cast(UnreadableCause, cause.name.lower()) for cause in Cause}


@dataclass(frozen=True, eq=False)
class BeatSeries:
    time_s: Floats
    rr_s: Floats
    """The interval that ends at each beat; NaN where it would span unreadable time."""
    unreadable: tuple[Unreadable, ...]
    duration_s: float
    classes: np.ndarray | None = None
    groups: Ints | None = None

    def is_of_class(self, letter: str) -> Bools:
        """No beat has a class where there is no ECG."""
        return np.zeros(len(self.time_s), bool) if self.classes is None else self.classes == letter.encode()

    @cached_property
    def unreadable_spans_s(self) -> Floats:
        return _as_spans(self.unreadable)

    @cached_property
    def analysable_s(self) -> float:
        return max(self.duration_s - float(np.diff(self.unreadable_spans_s).sum()), 0.0)


def series_from_detection(
    beats_s: Floats, unreadable: Cells, duration_s: float, shortest_readable_s: float = 3.0
) -> BeatSeries:
    cells = unreadable.copy()
    drop_islands(cells, shortest_readable_s)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(cells)) + 1, [len(cells)]]).tolist()
    stretches = tuple(
        Unreadable(start * CELL_S, min(stop * CELL_S, duration_s), _CAUSE_NAMES[cause])
        for (start, stop), cause in zip(itertools.pairwise(edges), cells[edges[:-1]].tolist(), strict=True)
        if cause
    )
    spans_s = _as_spans(stretches)
    beats_s = beats_s[~contains(spans_s, beats_s)]
    return BeatSeries(beats_s, intervals_s(beats_s, cells), stretches, duration_s)


def intervals_s(beats_s: Floats, unreadable: Cells) -> Floats:
    """The interval that ends at each beat; NaN where it touches an unreadable cell."""
    rr_s, spans_s = np.diff(beats_s, prepend=np.nan), CELL_S * true_runs(unreadable != Cause.NONE)
    rr_s[1:][covered_s(spans_s, beats_s[:-1], beats_s[1:]) > 1e-6] = np.nan
    return rr_s


def series_from_intervals(intervals: Intervals) -> BeatSeries:
    beats_s = intervals.beats_s
    rr_s = np.where(
        (intervals.rr_s > 0) & (intervals.rr_s <= _LONGEST_LISTED_INTERVAL_S), intervals.rr_s, np.nan
    )
    stretches = tuple(
        Unreadable(float(beats_s[index]), float(beats_s[index + 1]), "missing")
        for index in np.flatnonzero(np.isnan(rr_s[1:]) & (np.diff(beats_s) > 0))
    )
    return BeatSeries(beats_s, rr_s, stretches, float(beats_s[-1]) if len(beats_s) else 0.0)


def _as_spans(stretches: tuple[Unreadable, ...]) -> Floats:
    return np.array([(stretch.start_s, stretch.end_s) for stretch in stretches]).reshape(-1, 2)


def with_noise(series: BeatSeries, spans_s: Floats) -> BeatSeries:
    """The series with more of its time given up as noise."""
    cells = np.zeros(cell_count(series.duration_s), np.uint8)
    for start_s, end_s in spans_s:
        cells[int(start_s / CELL_S) : cell_count(end_s)] = Cause.NOISE
    for stretch in series.unreadable:
        cells[round(stretch.start_s / CELL_S) : cell_count(stretch.end_s)] = Cause[stretch.cause.upper()]
    return series_from_detection(series.time_s, cells, series.duration_s)
