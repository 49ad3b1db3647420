"""Stretches of VT and VF, and the beats within VT."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis._types import Floats
from analysis.arrhythmias.screening import Screening, at_beats, cells_of
from analysis.arrhythmias.witness import unchanged_pulse_rr_s
from analysis.beats.wide import detect_wide_beats
from analysis.classification.evidence import BEAT_CLASSES, WaveformEvidence
from analysis.episodes.decoding import decode
from analysis.filtering.leads import Filtered
from analysis.recording import Channel
from analysis.spans import merged, true_runs
from analysis.usability import CELL_S, CELLS_PER_S

# A shorter run is left to the classes of its beats, in which the signal network has a say.
_SHORTEST_S = 2.5
# A stretch is taken from this mean probability, and shown as unclear from the lower one.
_SURE = 0.75
_SURE_IF_TOO_FAST = 0.9
_UNCLEAR = 0.45
_SHORTEST_UNCLEAR_S = 4.0
_SHORTEST_VF_S = 4.0
_CANDIDATE = 0.2
_SWITCH_COST = 3.0
_VF_SWITCH_COST = 12.0
# Monomorphic or not, a rhythm this fast is flutter.
_FLUTTER_RR_S = 60 / 260
# However much like a sine it looks, a steady rhythm this slow is tachycardia.
_STEADY_VT_RR_S = 60 / 190
_STEADY = 0.04
_JUDGED_BEATS = 8
_SAME_RATE = 0.2
_LASTING_BEATS = 12
_CONDUCTED = 0.6


@dataclass(frozen=True, eq=False)
class VentricularSpan:
    label: Literal["vt", "vf", "unclear", "artefact"]
    """``artefact`` is what looked like VT or VF while the pulse went on unchanged."""
    start_s: float
    end_s: float
    beats_s: Floats
    """In VT only."""


def find_ventricular(
    screening: Screening, filtered: Filtered, witnesses: Sequence[Channel]
) -> Iterator[VentricularSpan]:
    no_beats = np.zeros(0)
    for start_s, end_s in likely_spans_s(screening.ventricular, _SWITCH_COST):
        end_s = min(end_s, filtered.signal.duration_s)
        cells = cells_of(start_s, end_s)
        chances = screening.ventricular[cells].astype(np.float32)
        chance = chances[chances > 0].mean()
        if end_s - start_s < _SHORTEST_S:
            continue
        beats_s = detect_wide_beats(filtered, start_s, end_s, screening.usual_sizes)
        # Something that looks like separate beats, at a rate that only flutter reaches, may well be tremor.
        is_too_fast = (
            len(beats_s) * _FLUTTER_RR_S > end_s - start_s and screening.vf[cells].max() < _CANDIDATE
        )
        if chance < (_SURE_IF_TOO_FAST if is_too_fast else _SURE):
            is_disturbed = is_too_fast or screening.artefact[cells].mean(dtype=np.float32) > (1 - chance) / 3
            if chance > _UNCLEAR and end_s - start_s >= _SHORTEST_UNCLEAR_S and is_disturbed:
                has_pulse = unchanged_pulse_rr_s(witnesses, start_s, end_s)
                yield VentricularSpan("artefact" if has_pulse else "unclear", start_s, end_s, no_beats)
            continue
        if is_refuted(witnesses, start_s, end_s, beats_s):
            yield VentricularSpan("artefact", start_s, end_s, no_beats)
        else:
            yield from _parts(screening, start_s, end_s, beats_s)


def set_aside_conducted(
    screening: Screening, beats_s: Floats, evidence: WaveformEvidence
) -> tuple[Screening, Floats]:
    """A screening in which a lasting, wide tachycardia that looks conducted is no VT, and the spans of it.

    The signal network sees only some seconds, in which a bundle branch block at a fast rate looks like VT.
    The waveform network knows the patient's own beat.
    """
    is_vt = at_beats(screening.ventricular, beats_s) - at_beats(screening.vf, beats_s) > 0.5
    conducted = evidence.beat_class[:, [BEAT_CLASSES.index(letter) for letter in "NSP"]].sum(axis=1)
    spans_s = []
    runs = true_runs(is_vt)
    for start, stop in runs[np.diff(runs)[:, 0] >= _LASTING_BEATS].tolist():
        half = _LASTING_BEATS // 2
        nearby = sliding_window_view(np.pad(conducted[start:stop], half, "reflect"), 2 * half + 1).mean(
            axis=1
        )
        spans_s += beats_s[start + true_runs(nearby > _CONDUCTED) - [0, 1]].tolist()
    ventricular = screening.ventricular.copy()
    for start_s, end_s in spans_s:
        cells = cells_of(start_s - CELL_S, end_s + CELL_S)
        ventricular[cells] = np.minimum(ventricular[cells], screening.vf[cells] + _CANDIDATE)
    return replace(screening, ventricular=ventricular), merged(spans_s, _SHORTEST_UNCLEAR_S)


def is_refuted(witnesses: Sequence[Channel], start_s: float, end_s: float, beats_s: Floats) -> bool:
    """Whether the pulse went on unchanged, at another rate than that of the supposed beats."""
    pulse_rr_s = unchanged_pulse_rr_s(witnesses, start_s, end_s)
    if pulse_rr_s is None:
        return False
    return len(beats_s) < 2 or abs(float(np.median(np.diff(beats_s))) / pulse_rr_s - 1) > _SAME_RATE


def likely_spans_s(chances: Floats, switch_cost: float) -> Iterator[tuple[float, float]]:
    """The spans that best fit each cell's probability. A fault, whose probability is zero, says nothing."""
    for first, last in merged(true_runs(chances > _CANDIDATE), gap_s=3 * CELLS_PER_S).astype(int).tolist():
        own = chances[first:last].astype(np.float32)
        # A span may reach the end of the recording for nothing, and must pay for an end anywhere else.
        padding = (4 * (first > 0), 4 * (last < len(chances)))
        is_inside = decode(np.pad(own, padding), np.pad(own > 0, padding, constant_values=True), switch_cost)
        for start, stop in (true_runs(is_inside) + first - padding[0]).tolist():
            if start < stop and chances[start:stop].any():
                yield start * CELL_S, stop * CELL_S


def _parts(screening: Screening, start_s: float, end_s: float, beats_s: Floats) -> Iterator[VentricularSpan]:
    """One stretch, split into VF and VT."""
    cells = cells_of(start_s, end_s)
    ventricular = screening.ventricular[cells].astype(np.float32)
    vf_share = screening.vf[cells] / np.maximum(ventricular, 1e-3)
    if len(beats_s) > _JUDGED_BEATS:
        windows_s = sliding_window_view(np.diff(beats_s), _JUDGED_BEATS)
        middles_s = beats_s[_JUDGED_BEATS // 2 :][: len(windows_s)]
        nearest = np.searchsorted(middles_s[:-1], start_s + CELL_S * np.arange(len(vf_share)))
        rr_s = np.median(windows_s, axis=1)
        is_steady = np.mean(np.abs(windows_s / rr_s[:, None] - 1), axis=1) < _STEADY
        vf_share[(rr_s < _FLUTTER_RR_S)[nearest]] = 0.95
        vf_share[(is_steady & (rr_s > _STEADY_VT_RR_S))[nearest]] = 0.05
    vf_spans_s = start_s + CELL_S * true_runs(decode(vf_share, ventricular > 0, _VF_SWITCH_COST))
    reached_s = start_s
    for vf_start_s, vf_end_s in vf_spans_s[np.diff(vf_spans_s)[:, 0] >= _SHORTEST_VF_S].tolist():
        if vf_start_s > reached_s:
            yield _vt(reached_s, vf_start_s, beats_s)
        reached_s = min(vf_end_s, end_s)
        yield VentricularSpan("vf", vf_start_s, reached_s, np.zeros(0))
    if end_s > reached_s:
        yield _vt(reached_s, end_s, beats_s)


def _vt(start_s: float, end_s: float, beats_s: Floats) -> VentricularSpan:
    return VentricularSpan("vt", start_s, end_s, beats_s[(beats_s >= start_s) & (beats_s < end_s)])
