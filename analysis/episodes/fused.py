"""The default detector: the networks' evidence, decoded into rhythms."""

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.series import BeatSeries, with_noise
from analysis.classification.evidence import (
    BEAT_CLASSES,
    WaveformEvidence,
    interval_logits,
    other_probability,
)
from analysis.classification.network import sigmoid
from analysis.episodes.assemble import SHORT_RECORDING_S
from analysis.episodes.decoding import decode
from analysis.episodes.labels import Label, RhythmLabels
from analysis.result import Annotation
from analysis.spans import true_runs

_SWITCH_COST = 6.0
_PULSE_SWITCH_COST = 20.0
# AF and flutter shade into each other; without a high cost one episode would fall into many.
_FLUTTER_SWITCH_COST = 40.0
# A short recording whose mean probability lies here could be either.
_DOUBTFUL = (0.4, 0.6)
_FEWEST_WITHOUT_WAVEFORM = 12
_UNBROKEN_PULSES = 20
_STEADY_STEP, _LEAST_UNSTEADY_SHARE = 0.04, 0.2
# The "other" output was learned from single-lead strips of up to a minute.
_LONGEST_STRIP_S = 65.0


def detect_from_intervals(series: BeatSeries, *, from_pulses: bool = False) -> RhythmLabels:
    is_counted = ~np.isnan(series.rr_s)
    probability = sigmoid(interval_logits(series.rr_s, alone=True))
    labels = decode(probability, is_counted, _PULSE_SWITCH_COST if from_pulses else _SWITCH_COST).astype(
        np.uint8
    )
    for start, stop in true_runs(labels == Label.AF):
        # The training labels count fast, steady flutter as AF. By intervals, so is any steady exercise.
        steps = np.abs(np.diff(np.log(series.rr_s[start:stop])))
        if not np.count_nonzero(steps > _STEADY_STEP) > _LEAST_UNSTEADY_SHARE * np.count_nonzero(steps >= 0):
            labels[start:stop], probability[start:stop] = Label.NEITHER, 0
    doubt = _doubt(series, probability, is_counted)
    if is_counted.sum() < _FEWEST_WITHOUT_WAVEFORM:
        doubt = (
            f"Without an ECG, {is_counted.sum()} intervals are too few to judge the rhythm. "
            "Record for 30 s or more."
        )
    return RhythmLabels(labels, doubt, probability=probability, evidence={"intervals": probability})


def without_scraps_of_af(series: BeatSeries) -> BeatSeries:
    """In PPG, irregular pulses seen only in scraps between disturbances prove neither AF nor its absence."""
    is_counted, spans_s = ~np.isnan(series.rr_s), []
    for start, stop in true_runs(detect_from_intervals(series, from_pulses=True).labels == Label.AF):
        if np.diff(true_runs(is_counted[start:stop])).max(initial=0) < min(
            _UNBROKEN_PULSES, is_counted.sum() / 2
        ):
            spans_s.append((series.time_s[max(start - 1, 0)], series.time_s[stop - 1]))
    return with_noise(series, np.array(spans_s)) if spans_s else series


def detect_from_waveform(
    series: BeatSeries, evidence: WaveformEvidence, other_logits: Floats
) -> RhythmLabels:
    """``evidence`` has one row for each beat of the series; ``other_logits`` for each detection."""
    is_counted = ~np.isnan(series.rr_s)
    probability = 1 - evidence.rhythm[:, Label.NEITHER]
    is_atrial = decode(probability, is_counted, _SWITCH_COST)
    is_flutter = decode(
        evidence.rhythm[:, Label.FLUTTER] / np.maximum(probability, 1e-6),
        is_counted & is_atrial,
        _FLUTTER_SWITCH_COST,
    )
    is_strip = (
        evidence.lead_is_clean.shape[1] == 1
        and series.duration_s <= _LONGEST_STRIP_S
        and len(other_logits) > 0
    )
    is_unusual = is_strip and other_probability(other_logits) > 0.5
    return RhythmLabels(
        (is_atrial * np.where(is_flutter, Label.FLUTTER, Label.AF)).astype(np.uint8),
        _doubt(series, probability, is_counted),
        probability=probability,
        evidence={
            "intervals": evidence.intervals_af,
            "atrial": evidence.atrial_af,
            "ventricular_share": evidence.beat_class[:, BEAT_CLASSES.index("V")] > 0.5,
            "clean_share": evidence.lead_is_clean.max(axis=1),
        },
        annotations=(Annotation("unusual_strip", 0.0, series.duration_s),) if is_unusual else (),
    )


def _doubt(series: BeatSeries, probability: Floats, is_counted: Bools) -> str:
    if series.duration_s >= SHORT_RECORDING_S or not is_counted.any():
        return ""
    counted = probability[is_counted]
    # Half sure AF and half sure sinus rhythm is an onset, not a doubt.
    if _DOUBTFUL[0] < counted.mean() < _DOUBTFUL[1] and counted.std() < 0.3:
        return "The signs for and against AF are about equal. Record again, for longer or with more leads."
    return ""
