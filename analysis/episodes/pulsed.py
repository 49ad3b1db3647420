"""The default detector for PPG."""

import numpy as np

from analysis.beats.series import BeatSeries, with_noise
from analysis.episodes.labels import Label, RhythmLabels
from analysis.episodes.listed import detect_from_intervals
from analysis.spans import true_runs

_SWITCH_COST = 20.0
_UNBROKEN_PULSES = 20


def detect_from_pulses(series: BeatSeries) -> RhythmLabels:
    return detect_from_intervals(series, _SWITCH_COST)


def without_scraps_of_af(series: BeatSeries) -> BeatSeries:
    """Irregular pulses seen only in scraps between disturbances prove neither AF nor its absence."""
    is_counted = ~np.isnan(series.rr_s)
    fewest = min(_UNBROKEN_PULSES, is_counted.sum() / 2)
    spans_s = [
        (series.time_s[max(start - 1, 0)], series.time_s[stop - 1])
        for start, stop in true_runs(detect_from_pulses(series).labels == Label.AF)
        if np.diff(true_runs(is_counted[start:stop])).max(initial=0) < fewest
    ]
    return with_noise(series, np.array(spans_s)) if spans_s else series
