"""What the earlier stages know about the beats, in the form that the extraction uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.beats.groups import NO_GROUP, group_beats, with_strays_grouped
from analysis.beats.series import BeatSeries
from analysis.filtering.leads import Filtered
from analysis.result import Annotation
from analysis.spans import merged, true_runs

_VT_BEATS = 3
_LONGEST_VT_INTERVAL_S = 0.6
# A beat spoils the signal from the start of its QRS to the end of its T wave.
_BEAT_REACH_S = np.array([-0.15, 0.45])


@dataclass(frozen=True, eq=False)
class BeatLabels:
    families: Ints
    """Beats of one family share a template: they are of one group, and all wide or all not."""
    is_wide: Bools
    """Whether each beat is ventricular or paced."""
    excluded_s: Floats
    """VF, VT and unreadable time, in which no atrial signal is sought."""

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.families)


def labels_from_series(series: BeatSeries, annotations: Sequence[Annotation] = ()) -> BeatLabels:
    assert series.groups is not None
    is_ventricular = series.is_of_class("V")
    is_wide = is_ventricular | series.is_of_class("P")
    is_fast_pair = is_ventricular[1:] & is_ventricular[:-1]
    is_fast_pair &= np.diff(series.time_s) < _LONGEST_VT_INTERVAL_S
    runs = true_runs(is_fast_pair)
    vt_s = series.time_s[runs[runs[:, 1] - runs[:, 0] >= _VT_BEATS - 1]]
    vf_s = merged([(each.start_s, each.end_s) for each in annotations if each.label == "vf"])
    # A beat just inside such a span is not in the series, but its T wave reaches past the end.
    excluded_s = merged(np.vstack([vt_s, vf_s, series.unreadable_spans_s]) + _BEAT_REACH_S)
    return BeatLabels(2 * series.groups + is_wide, is_wide, excluded_s)


def labels_from_shapes(filtered: Filtered, beats_s: Floats) -> BeatLabels:
    """For beats that have not been classified."""
    groups = with_strays_grouped(group_beats(filtered, beats_s), filtered, beats_s)
    return BeatLabels(groups - NO_GROUP, np.zeros(len(beats_s), bool), np.empty((0, 2)))
