"""The default detector where there are only intervals."""

from dataclasses import replace

import numpy as np
import scipy

from analysis._types import Floats
from analysis.beats.series import BeatSeries
from analysis.classification.evidence import interval_logits
from analysis.classification.network import sigmoid
from analysis.episodes.confidence import Proposal, fitted_weights, log_odds, settle
from analysis.episodes.decoding import decode, is_steady
from analysis.episodes.labels import Label, RhythmLabels
from analysis.spans import true_runs

_SWITCH_COST = 6.0
_FEWEST_INTERVALS = 12
# Training stresses the mimics, which leaves the networks a little shy of AF.
_LENIENCE = 0.5
_CONTEXT_BEATS = 2000
_PLAIN = 0.88
_LENIENCE_IN_AF = 2.0
_SURE = 0.95
# With this many beats of sure AF elsewhere, a patient is half way to being known to have it.
_KNOWN_AF_BEATS = 300


def detect_from_intervals(series: BeatSeries) -> RhythmLabels:
    probability = sigmoid(interval_logits(series.rr_s, alone=True))
    rhythm = settle(series, propose_from_intervals(series, probability), fitted_weights("intervals"))
    return replace(
        rhythm, doubt=too_few_intervals(series) or rhythm.doubt, evidence={"intervals": probability}
    )


def too_few_intervals(series: BeatSeries) -> str:
    """The reason why the rhythm cannot be judged, or nothing."""
    n_intervals = np.isfinite(series.rr_s).sum()
    if n_intervals >= _FEWEST_INTERVALS:
        return ""
    return (
        f"Without an ECG, {n_intervals} intervals are too few to judge the rhythm. Record for 30 s or more."
    )


def propose_from_intervals(series: BeatSeries, probability: Floats) -> Proposal:
    is_counted = ~np.isnan(series.rr_s)
    # AF can be almost regular for minutes. That is believed only where it is plain before or after.
    lenience = _LENIENCE_IN_AF * scipy.ndimage.uniform_filter1d(
        (probability > _PLAIN).astype(np.float32), _CONTEXT_BEATS, mode="constant"
    )
    is_af = decode(sigmoid(log_odds(probability) + _LENIENCE + lenience), is_counted, _SWITCH_COST)
    for start, stop in true_runs(is_af):
        # The training labels count fast, steady flutter as AF. By intervals, so is any steady exercise.
        if is_steady(series.rr_s[start:stop]):
            is_af[start:stop] = False
    is_sure = is_af & is_counted & (probability > _SURE)
    n_sure = is_sure.sum()
    n_counted = is_counted.sum()
    runs = true_runs(is_af)
    signs = []
    for start, stop in runs:
        own = probability[start:stop][is_counted[start:stop]]
        n_elsewhere = n_sure - is_sure[start:stop].sum()
        known_af = n_elsewhere / (n_elsewhere + _KNOWN_AF_BEATS)
        signs.append([log_odds(own).mean(), np.log(len(own)), known_af, len(own) / n_counted])
    return Proposal((is_af * Label.AF).astype(np.uint8), runs, np.array(signs))
