"""The default detector: the networks' evidence, decoded into rhythms."""

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.series import BeatSeries, with_noise
from analysis.classification.evidence import (
    WaveformEvidence,
    interval_logits,
    other_probability,
)
from analysis.classification.network import sigmoid
from analysis.episodes.assemble import SHORT_RECORDING_S, mean_rate_bpm
from analysis.episodes.decoding import decode
from analysis.episodes.labels import HIDDEN_BY_PACING, Label, RhythmLabels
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
_SLOWEST_AF_BPM = 30.0
_SURE_IF_STEADY = 0.65
_HIDING_PACED_SHARE = 0.9
_FEWEST_OWN_BEATS = 5
# An episode goes on through ventricular or paced beats for this long at most.
_LONGEST_VT_IN_AF_S = 10.0
_LONGEST_PACING_IN_AF_S = 60.0


def detect_from_intervals(series: BeatSeries, *, from_pulses: bool = False) -> RhythmLabels:
    is_counted = ~np.isnan(series.rr_s)
    probability = sigmoid(interval_logits(series.rr_s, alone=True))
    labels = decode(probability, is_counted, _PULSE_SWITCH_COST if from_pulses else _SWITCH_COST).astype(
        np.uint8
    )
    for start, stop in true_runs(labels == Label.AF):
        # The training labels count fast, steady flutter as AF. By intervals, so is any steady exercise.
        if _is_steady(series.rr_s[start:stop]):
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
    probability = 1 - evidence.rhythm[:, Label.NEITHER]
    is_ventricular = series.is_of_class("V")
    is_paced = series.is_of_class("P")
    # A ventricular or paced beat says nothing of the atria, so it neither starts nor ends an episode.
    is_counted = ~np.isnan(series.rr_s) & ~is_ventricular & ~is_paced
    is_atrial = decode(probability, is_counted, _SWITCH_COST)
    is_atrial &= ~_in_long_runs(series, is_ventricular, _LONGEST_VT_IN_AF_S)
    is_atrial &= ~_in_long_runs(series, is_paced, _LONGEST_PACING_IN_AF_S)
    # A regular tachycardia is only that, unless its atrial waves leave little doubt from start to end.
    for start, stop in true_runs(is_atrial | series.is_of_class("S")):
        is_doubted = is_atrial[start:stop].any() and probability[start:stop].mean() < _SURE_IF_STEADY
        if is_doubted and _is_steady(series.rr_s[start:stop]):
            is_atrial[start:stop] = False
    # A dying heart's beats are irregular and have no P waves, but they are not AF.
    for start, stop in true_runs(is_atrial):
        if (mean_rate_bpm(series.rr_s[start:stop][is_counted[start:stop]]) or 0) < _SLOWEST_AF_BPM:
            is_atrial[start:stop] = False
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
    n_paced = is_paced.sum()
    is_hidden = (
        n_paced > _HIDING_PACED_SHARE * len(is_paced) or n_paced > _FEWEST_OWN_BEATS > is_counted.sum()
    )
    is_unusual = is_strip and other_probability(other_logits) > 0.5
    return RhythmLabels(
        (is_atrial * np.where(is_flutter, Label.FLUTTER, Label.AF)).astype(np.uint8),
        HIDDEN_BY_PACING if is_hidden else _doubt(series, probability, is_counted),
        probability=probability,
        evidence={
            "intervals": evidence.intervals_af,
            "atrial": evidence.atrial.sum(axis=1),
            "ventricular_share": is_ventricular,
            "clean_share": evidence.lead_is_clean.max(axis=1),
        },
        annotations=(Annotation("unusual_strip", 0.0, series.duration_s),) if is_unusual else (),
    )


def _is_steady(rr_s: Floats) -> bool:
    steps = np.abs(np.diff(np.log(rr_s)))
    return bool(np.sum(steps > _STEADY_STEP) <= _LEAST_UNSTEADY_SHARE * np.sum(steps >= 0))


def _in_long_runs(series: BeatSeries, is_member: Bools, longest_s: float) -> Bools:
    is_inside = np.zeros(len(is_member), bool)
    runs = true_runs(is_member)
    for start, stop in runs[series.time_s[runs[:, 1] - 1] - series.time_s[runs[:, 0]] > longest_s]:
        is_inside[start:stop] = True
    return is_inside


def _doubt(series: BeatSeries, probability: Floats, is_counted: Bools) -> str:
    if series.duration_s >= SHORT_RECORDING_S or not is_counted.any():
        return ""
    counted = probability[is_counted]
    # Half sure AF and half sure sinus rhythm is an onset, not a doubt.
    if _DOUBTFUL[0] < counted.mean() < _DOUBTFUL[1] and counted.std() < 0.3:
        return "The signs for and against AF are about equal. Record again, for longer or with more leads."
    return ""
