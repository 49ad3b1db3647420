"""The ANF differential detector (thesis on adaptive frequency tracking, section 4.5).

In AF the f-waves dominate the atrial signal, so the filter finds the same frequency with and
without a 3-12 Hz prefilter. In sinus rhythm, once the P waves are cancelled too, only noise is
left and the two estimates part.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis._types import Bools, Floats
from analysis.beats.series import BeatSeries
from analysis.episodes.labels import RhythmLabels
from analysis.frequency.adaptive import anf_hz, prefilter
from analysis.frequency.frames import FS_HZ
from analysis.frequency.resampling import at_tracking_rate
from analysis.frequency.settings import FrequencySettings
from analysis.signal import Signal

DECIMATION = 10
_MEDIAN_ORDER = 90
_AGREEMENT_HZ = 1.0
_CHUNK_S, _RUN_IN_S = 600, 30
_CAUTION = "The ANF differential detector is for research: on ambulatory ECG it calls much sinus rhythm AF."


def tracks_agree(samples: Floats, settings: FrequencySettings) -> Bools:
    """Five decisions a second for a 50 Hz atrial signal."""
    plain_hz, filtered_hz = (
        anf_hz(wave, settings.anf_beta, settings.anf_delta) for wave in (samples, prefilter(samples))
    )
    difference_hz = (plain_hz - filtered_hz)[::DECIMATION]
    padded_hz = np.pad(difference_hz, (_MEDIAN_ORDER // 2, _MEDIAN_ORDER // 2 - 1), "symmetric")
    return np.abs(np.median(sliding_window_view(padded_hz, _MEDIAN_ORDER), axis=1)) < _AGREEMENT_HZ


def detect_differential(series: BeatSeries, atrial: Signal, settings: FrequencySettings) -> RhythmLabels:
    """Runs under 6 s, which the thesis drops, are dropped when episodes are assembled."""
    labels = np.zeros(len(series.time_s), np.uint8)
    for start_s in range(0, int(series.duration_s), _CHUNK_S):
        first_s, last_s = max(start_s - _RUN_IN_S, 0), min(start_s + _CHUNK_S + _RUN_IN_S, series.duration_s)
        agree = tracks_agree(at_tracking_rate(atrial, first_s, last_s, series.time_s), settings)
        beats = slice(*np.searchsorted(series.time_s, [start_s, start_s + _CHUNK_S]))
        positions = ((series.time_s[beats] - first_s) * FS_HZ / DECIMATION).astype(int)
        labels[beats] = agree[np.minimum(positions, len(agree) - 1)]
    return RhythmLabels(labels, warnings=(_CAUTION,))
