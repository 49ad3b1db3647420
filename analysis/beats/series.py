"""The beat series that every later stage works from, whatever the kind of recording."""

import itertools
from dataclasses import dataclass
from typing import cast

import numpy as np

from analysis._spans import contains, covered_s
from analysis._types import Floats
from analysis.recording import Intervals
from analysis.result import Unreadable, UnreadableCause
from analysis.usability import CELL_S, Cause, Cells, drop_islands

_SHORTEST_READABLE_S = 3.0
# In a bare list, a longer interval is a lost signal more often than a pause.
_LONGEST_LISTED_INTERVAL_S = 6.0


@dataclass(frozen=True, eq=False)
class BeatSeries:
    time_s: Floats
    rr_s: Floats
    """The interval that ends at each beat; NaN where it would span unreadable time."""
    unreadable: tuple[Unreadable, ...]
    duration_s: float

    @property
    def unreadable_spans_s(self) -> Floats:
        return _as_spans(self.unreadable)

    @property
    def analysable_s(self) -> float:
        return max(self.duration_s - float(np.diff(self.unreadable_spans_s).sum()), 0.0)


def series_from_detection(beats_s: Floats, unreadable: Cells, duration_s: float) -> BeatSeries:
    cells = unreadable.copy()
    drop_islands(cells, _SHORTEST_READABLE_S)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(cells)) + 1, [len(cells)]]).tolist()
    stretches = tuple(
        Unreadable(
            start * CELL_S,
            min(stop * CELL_S, duration_s),
            cast(UnreadableCause, Cause(cells[start]).name.lower()),
        )
        for start, stop in itertools.pairwise(edges)
        if cells[start]
    )
    spans_s = _as_spans(stretches)
    beats_s = beats_s[~contains(spans_s, beats_s)]
    rr_s = np.diff(beats_s, prepend=np.nan)
    rr_s[1:][covered_s(spans_s, beats_s[:-1], beats_s[1:]) > 1e-6] = np.nan
    return BeatSeries(beats_s, rr_s, stretches, duration_s)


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
