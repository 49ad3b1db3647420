"""The beat series of an ECG, once both networks have had their say."""

from dataclasses import dataclass, replace

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.arrhythmias.beat_classes import classify_beats
from analysis.arrhythmias.block import blocked_p_waves_s
from analysis.arrhythmias.screening import Screening, at_beats, cells_of
from analysis.arrhythmias.silence import Gap, judge_gaps
from analysis.arrhythmias.ventricular import (
    VentricularSpan,
    find_ventricular,
    likely_spans_s,
    set_aside_conducted,
)
from analysis.beats.groups import NO_GROUP, BeatGroups, with_strays_grouped
from analysis.beats.qrs import Detection
from analysis.beats.series import BeatSeries, series_from_detection
from analysis.classification.evidence import WaveformEvidence
from analysis.classification.pacing import follows_spike
from analysis.filtering.leads import Filtered
from analysis.recording import Recording
from analysis.result import Annotation
from analysis.spans import contains, covered_s, merged, true_runs
from analysis.usability import CELL_S, Cause, Cells

_SILENCE_SWITCH_COST = 3.0
_SHORTEST_SILENCE_S = 1.25
# The detector's measure of noise is smoothed, so VT, VF and silence spoil it for some time around them.
_SPOILT_S = 2.5
# Well above even odds: the beats that the network half doubts are nearly all right.
_NOISY = 0.8
_CLEAN = 0.3
_FAST_RR_S = 0.46
_CLEARANCE_S = 0.2
_REGULAR_STEP = 0.2
_SURE_IN_VT = 0.8
_GAP_LABELS = {"silent": "silence", "unclear": "unclear_silence"}


@dataclass(frozen=True, eq=False)
class EcgReading:
    series: BeatSeries
    evidence: WaveformEvidence
    """One row for each beat of the series."""
    annotations: tuple[Annotation, ...]


def read_ecg(
    recording: Recording,
    filtered: Filtered,
    detection: Detection,
    groups: BeatGroups,
    evidence: WaveformEvidence,
    screening: Screening,
) -> EcgReading:
    """``groups`` and ``evidence`` have one entry for each detected beat."""
    witnesses = recording.channels_of("ppg") + recording.companions
    screening, wide_s = set_aside_conducted(screening, detection.beats_s, evidence)
    spans = list(find_ventricular(screening, filtered, witnesses))
    silent_s = merged(list(likely_spans_s(screening.silent, _SILENCE_SWITCH_COST)))
    silent_s = silent_s[np.diff(silent_s)[:, 0] >= _SHORTEST_SILENCE_S]
    vt_s = merged([(span.start_s, span.end_s) for span in spans if span.label == "vt"])
    vf_s = merged([(span.start_s, span.end_s) for span in spans if span.label == "vf"])

    cells = _unreadable_cells(detection, evidence, screening, merged(np.vstack([vt_s, vf_s, silent_s])))
    for span in spans:
        if span.label in ("unclear", "artefact"):
            _give_up(cells, span.start_s, span.end_s, Cause.NOISE)
    beats_s = _with_vt_beats(_true_beats_s(detection, evidence, screening, vf_s, silent_s), spans)

    series = _series(beats_s, cells, vf_s, recording.duration_s)
    gaps = list(judge_gaps(series, vf_s, screening, recording.channels_of("ecg"), witnesses))
    for gap in gaps:
        if gap.label != "silent":
            _give_up(cells, gap.start_s, gap.end_s, Cause.FLAT if gap.label == "flat" else Cause.NOISE)
    series = _series(beats_s, cells, vf_s, recording.duration_s)

    evidence, groups, was_detected = _in_step(series, detection, evidence, groups)
    has_spike = follows_spike(filtered, series.time_s, groups)
    classes = classify_beats(series, evidence, groups.labels, has_spike, screening, witnesses)
    is_sure = ~was_detected | (at_beats(screening.ventricular, series.time_s) > _SURE_IN_VT)
    classes[contains(vt_s, series.time_s) & is_sure] = b"V"
    labels = _numbered_by_size(with_strays_grouped(groups, filtered, series.time_s), classes)
    series = replace(series, classes=classes, groups=labels)
    blocked_s = blocked_p_waves_s(screening, series, filtered.signal)
    return EcgReading(series, evidence, _annotations(spans, wide_s, gaps, blocked_s))


def _annotations(
    spans: list[VentricularSpan], wide_s: Floats, gaps: list[Gap], blocked_s: Floats
) -> tuple[Annotation, ...]:
    return (
        *(
            Annotation(span.label, span.start_s, span.end_s)
            for span in spans
            if span.label in ("vf", "unclear")
        ),
        *(Annotation("wide_tachycardia", start_s, end_s) for start_s, end_s in wide_s.tolist()),
        *(
            Annotation(_GAP_LABELS[gap.label], gap.start_s, gap.end_s)
            for gap in gaps
            if gap.label in _GAP_LABELS
        ),
        *(Annotation("blocked_p_wave", at_s, at_s) for at_s in blocked_s.tolist()),
    )


def _true_beats_s(
    detection: Detection, evidence: WaveformEvidence, screening: Screening, vf_s: Floats, silent_s: Floats
) -> Floats:
    beats_s = detection.beats_s
    # Within a run, a beat rides on the one before it and can look like no beat at all.
    is_in_run = (at_beats(screening.ventricular, beats_s) > 0.5) & (evidence.chance_of("V") > 0.2)
    is_in_silence = contains(silent_s, beats_s) & (at_beats(screening.silent, beats_s) > 0.5)
    return beats_s[((evidence.chance_of("X") < 0.5) | is_in_run) & ~contains(vf_s, beats_s) & ~is_in_silence]


def _in_step(
    series: BeatSeries, detection: Detection, evidence: WaveformEvidence, groups: BeatGroups
) -> tuple[WaveformEvidence, BeatGroups, Bools]:
    """The evidence and group of each beat of the series, and whether the QRS detector found it.

    A beat that was found within VT takes the evidence of the detection nearest to it, and has no group.
    """
    n_beats = len(series.time_s)
    if not len(detection.beats_s):
        blank = WaveformEvidence.blank(n_beats, evidence.lead_is_clean.shape[1])
        return blank, replace(groups, labels=np.full(n_beats, NO_GROUP, np.int16)), np.zeros(n_beats, bool)
    rows = np.searchsorted((detection.beats_s[1:] + detection.beats_s[:-1]) / 2, series.time_s)
    was_detected = detection.beats_s[rows] == series.time_s
    labels = np.where(was_detected, groups.labels[rows], NO_GROUP).astype(np.int16)
    return evidence.of(rows), replace(groups, labels=labels), was_detected


def _unreadable_cells(
    detection: Detection, evidence: WaveformEvidence, screening: Screening, explained_s: Floats
) -> Cells:
    """Faults and noise. What only looked like noise because of the rhythm in ``explained_s`` is not."""
    cells = detection.unreadable.copy()
    beats_s = detection.beats_s
    bounds_s = np.concatenate([[0], (beats_s[1:] + beats_s[:-1]) / 2, [(len(cells) + 1) * CELL_S]])
    # At a very fast rate there is no quiet between the beats, which the detector takes for noise.
    is_fast = np.diff(beats_s, prepend=-np.inf) < _FAST_RR_S
    for start_s, end_s in bounds_s[true_runs(is_fast & _is_clean(evidence, screening, beats_s))].tolist():
        _take_back(cells, cells_of(start_s, end_s))
    for start_s, end_s in explained_s.tolist():
        near = cells_of(start_s - _SPOILT_S, end_s + _SPOILT_S)
        cells[near][(cells[near] == Cause.NOISE) & (screening.artefact[near] < _CLEAN)] = Cause.NONE
    is_spoilt = contains(merged(explained_s + np.array([-_SPOILT_S, _SPOILT_S])), beats_s)
    is_spoilt |= at_beats(screening.ventricular, beats_s) > 0.5
    is_noise = (evidence.noise > _NOISY) & ~(is_spoilt & (at_beats(screening.artefact, beats_s) < _CLEAN))
    for start_s, end_s in bounds_s[true_runs(is_noise)].tolist():
        _give_up(cells, start_s, end_s, Cause.NOISE)
    for start_s, end_s in explained_s.tolist():
        _take_back(cells, cells_of(start_s, end_s))
    return cells


def _is_clean(evidence: WaveformEvidence, screening: Screening, beats_s: Floats) -> Bools:
    is_run = at_beats(screening.ventricular, beats_s) > 0.5
    return ((evidence.noise < 0.1) | is_run) & (at_beats(screening.artefact, beats_s) < 0.1)


def _give_up(cells: Cells, start_s: float, end_s: float, cause: Cause) -> None:
    own = cells[cells_of(start_s, end_s)]
    own[own == Cause.NONE] = cause


def _take_back(cells: Cells, span: slice) -> None:
    cells[span][cells[span] == Cause.NOISE] = Cause.NONE


def _with_vt_beats(beats_s: Floats, spans: list[VentricularSpan]) -> Floats:
    """Within VT, the detector's beats stay only if they are as many and as regular as those of the rhythm."""
    is_kept = np.ones(len(beats_s), bool)
    added_s = []
    for span in spans:
        if len(span.beats_s) < 2:
            continue
        own = slice(
            *np.searchsorted(beats_s, [span.beats_s[0] - _CLEARANCE_S, span.beats_s[-1] + _CLEARANCE_S])
        )
        steps = np.abs(np.diff(np.log(np.diff(beats_s[own]))))
        is_as_many = abs(own.stop - own.start - len(span.beats_s)) <= 1
        if not (is_as_many and len(steps) and np.mean(steps > _REGULAR_STEP) < 0.34):
            is_kept[own] = False
            added_s.append(span.beats_s)
    return np.unique(np.concatenate([beats_s[is_kept], *added_s])) if added_s else beats_s


def _series(beats_s: Floats, cells: Cells, vf_spans_s: Floats, duration_s: float) -> BeatSeries:
    series = series_from_detection(beats_s, cells, duration_s)
    if len(vf_spans_s):
        series.rr_s[1:][covered_s(vf_spans_s, series.time_s[:-1], series.time_s[1:]) > 0] = np.nan
    return series


def _numbered_by_size(labels: Ints, classes: np.ndarray) -> Ints:
    """From 0 for the largest group. Beats whose shape never recurs make one group for each class."""
    labels = np.where(
        labels == NO_GROUP, labels.max(initial=0) + 1 + classes.view(np.uint8).astype(np.int16), labels
    )
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable")).astype(np.int16)[labels]
