"""The beat series that every later stage works from, whatever the kind of recording."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.recording import Intervals
from analysis.result import Unreadable, UnreadableCause
from analysis.spans import contains, covered_s, merged, true_runs
from analysis.usability import CELL_S, Cause, Cells, drop_islands

SHORT_RECORDING_S = 60.0

_LONG_GAP_S = 10.0
_NO_SIGNAL = ("missing", "flat")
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
    is_extra: Bools | None = None
    """PPG only: whether the pulse is that of an extra beat, or follows one that gave none."""

    def is_of_class(self, letter: str) -> Bools:
        """No beat has a class where there is no ECG."""
        return np.zeros(len(self.time_s), bool) if self.classes is None else self.classes == letter.encode()

    @cached_property
    def unreadable_spans_s(self) -> Floats:
        return _as_spans(self.unreadable)

    @cached_property
    def stretches_s(self) -> Floats:
        """The spans between long gaps in the signal, as when several strips share one file."""
        gaps_s = merged([(each.start_s, each.end_s) for each in self.unreadable if each.cause in _NO_SIGNAL])
        gaps_s = gaps_s[np.diff(gaps_s)[:, 0] >= _LONG_GAP_S]
        spans_s = np.concatenate([[0], gaps_s.ravel(), [self.duration_s]]).reshape(-1, 2)
        return spans_s[np.diff(spans_s)[:, 0] > 0] if len(gaps_s) else spans_s

    @cached_property
    def is_strips(self) -> bool:
        """Whether it is one short recording, or nothing but several with long gaps between them."""
        is_short = np.diff(self.stretches_s) < SHORT_RECORDING_S
        return self.duration_s < SHORT_RECORDING_S or (len(is_short) > 1 and bool(is_short.all()))

    @cached_property
    def recorded_s(self) -> float:
        """The time between several strips was never meant to be read, so it is left out."""
        is_several = self.is_strips and len(self.stretches_s) > 1
        return float(np.diff(self.stretches_s).sum()) if is_several else self.duration_s

    def stretch_at(self, times_s: Floats) -> Floats:
        """The start and end of the stretch that each time lies in, or follows."""
        spans_s = self.stretches_s if len(self.stretches_s) else np.array([[0, self.duration_s]])
        return spans_s[np.maximum(np.searchsorted(spans_s[:, 0], times_s, "right") - 1, 0)]

    def is_in_strip(self, times_s: Floats) -> Bools:
        return np.diff(self.stretch_at(times_s))[..., 0] < SHORT_RECORDING_S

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
