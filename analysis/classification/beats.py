"""The beat series after the waveform network has judged each detection."""

from dataclasses import replace

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.qrs import Detection
from analysis.beats.series import BeatSeries, series_from_detection
from analysis.classification.evidence import BEAT_CLASSES, WaveformEvidence
from analysis.spans import true_runs
from analysis.usability import CELL_S, Cause

_PACED, _NOT_A_BEAT = BEAT_CLASSES.index("P"), BEAT_CLASSES.index("X")
_PACEMAKER_TOLERANCE = 0.04


def reviewed_series(
    detection: Detection, evidence: WaveformEvidence, duration_s: float
) -> tuple[BeatSeries, WaveformEvidence]:
    """Drop false beats, mark noise unreadable and class the rest. The evidence keeps step."""
    cells, beats_s = detection.unreadable.copy(), detection.beats_s
    bounds_s = np.concatenate([[0], (beats_s[1:] + beats_s[:-1]) / 2, [duration_s + CELL_S]])
    for start, stop in np.round(bounds_s[true_runs(evidence.noise > 0.5)] / CELL_S).astype(int):
        cells[start:stop][cells[start:stop] == Cause.NONE] = Cause.NOISE
    series = series_from_detection(beats_s[evidence.beat_class[:, _NOT_A_BEAT] < 0.5], cells, duration_s)
    rows = np.searchsorted(beats_s, series.time_s)
    chances = evidence.beat_class[rows, :_NOT_A_BEAT]
    chances[:, _PACED] *= _keeps_time(series.rr_s, chances[:, _PACED] > 0.3)
    letters = np.frombuffer(BEAT_CLASSES.encode(), "S1")[chances.argmax(axis=1)]
    return replace(series, classes=letters), WaveformEvidence(
        **{name: values[rows] for name, values in vars(evidence).items()}
    )


def _keeps_time(rr_s: Floats, looks_paced: Bools) -> Bools:
    """A pacemaker repeats its interval; ventricular beats, which look the same, do not."""
    alike = np.abs(np.diff(np.log(rr_s[looks_paced]), prepend=np.nan, append=np.nan)) < _PACEMAKER_TOLERANCE
    keeps_time = looks_paced.copy()
    keeps_time[looks_paced] = alike[1:] | alike[:-1]
    return keeps_time
