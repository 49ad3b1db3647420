"""The published RMSSD, Shannon entropy and turning point detector (Johura 2018, after Dash)."""

import numpy as np

from analysis.beats.series import BeatSeries
from analysis.episodes.labels import RhythmLabels
from analysis.indexes.dash import WINDOW_BEATS, dash_indexes

# Section 4.2.3. Section 4.3.5 gives the entropy threshold as 0.8.
_RMSSD_THRESHOLD = 0.1
_ENTROPY_THRESHOLD = 0.7
_TURNING_POINT_RANGE = (0.54, 0.77)


def detect_dash(series: BeatSeries) -> RhythmLabels:
    """Label each interval by the window centred on it.

    The thesis gives a window's answer to its first beat, which moves every episode 64 beats early.
    """
    labels = np.zeros(len(series.rr_s), np.uint8)
    valid = ~np.isnan(series.rr_s)
    if valid.sum() < WINDOW_BEATS:
        return RhythmLabels(
            labels,
            f"The RMSSD, entropy and turning point detector needs {WINDOW_BEATS} intervals between beats "
            f"and this recording has {valid.sum()}.",
        )
    indexes = dash_indexes(series.rr_s[valid])
    is_af = (
        (indexes.normalised_rmssd > _RMSSD_THRESHOLD)
        & (indexes.shannon_entropy > _ENTROPY_THRESHOLD)
        & (indexes.turning_point_ratio > _TURNING_POINT_RANGE[0])
        & (indexes.turning_point_ratio < _TURNING_POINT_RANGE[1])
    )
    labels[valid] = np.pad(is_af, (WINDOW_BEATS // 2, WINDOW_BEATS // 2 - 1), "edge")
    return RhythmLabels(labels)
