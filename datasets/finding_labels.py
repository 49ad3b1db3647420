"""Where the reference labels of a record support each kind of finding."""

from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.spans import merged, true_runs
from datasets.reference import Reference, load_reference, ventricular_runs_s

VENTRICULAR_RHYTHMS = ("VT", "VF", "VFIB", "VFL")


def supported_spans_s(header: Path) -> dict[str, Floats]:
    """By code, for a record with reviewed beats. A finding that overlaps none of its spans is false.

    The limits are a little wider than the findings' own, so that a borderline one is not counted as false.
    Only mitdb labels block and flutter.
    """
    reference = load_reference(header)
    intervals_s = np.column_stack([reference.beats_s[:-1], reference.beats_s[1:]])
    flutter_s = reference.spans_s("VFL")
    ventricular_s = merged(
        np.vstack([ventricular_runs_s(reference.beats_s, reference.classes, 95), flutter_s])
    )
    is_supraventricular = reference.classes == "S"
    runs = true_runs(is_supraventricular)
    runs_s = reference.beats_s[runs[np.diff(runs)[:, 0] >= 3] - [0, 1]]
    is_premature = is_supraventricular | (reference.classes == "V")
    return {
        "vf": flutter_s,
        "vt": ventricular_s,
        "wide_tachycardia": ventricular_s,
        "unclear_rhythm": ventricular_s,
        "pause": merged(intervals_s[np.diff(reference.beats_s) > 2.9]),
        "unclear_silence": merged(intervals_s[np.diff(reference.beats_s) > 2.9]),
        "av_block": reference.spans_s("BII"),
        "svt": merged(np.vstack([runs_s, reference.spans_s("SVTA", "NOD", "AFIB", "AFL")])),
        "rapid_af": _at_rate_s(reference, 100, 145, np.inf),
        "bradycardia": _at_rate_s(reference, 5, 0, 42),
        "tachycardia": _at_rate_s(reference, 17, 135, np.inf),
        "bigeminy": _pattern_s(reference, is_premature, 2),
        "trigeminy": _pattern_s(reference, is_premature, 3),
        "paced": _whole_if(np.any(reference.classes == "P")),
        "frequent_ectopy": _whole_if(is_premature.mean() > 0.025),
        "brief_af": reference.spans_s("AFIB", "AFL"),
    }


def _at_rate_s(reference: Reference, n_beats: int, lowest_bpm: float, highest_bpm: float) -> Floats:
    spans_s = np.column_stack([reference.beats_s[: 1 - n_beats], reference.beats_s[n_beats - 1 :]])
    rates_bpm = 60 * (n_beats - 1) / np.diff(spans_s)[:, 0]
    return merged(spans_s[(rates_bpm > lowest_bpm) & (rates_bpm < highest_bpm)])


def _pattern_s(reference: Reference, is_premature: np.ndarray, period: int) -> Floats:
    beats = np.flatnonzero(is_premature)
    repeats = true_runs(np.diff(beats) == period)
    return reference.beats_s[beats[repeats[np.diff(repeats)[:, 0] >= 2]]]


def _whole_if(is_supported: bool | np.bool_) -> Floats:
    return merged([(0.0, 1e9)] if is_supported else [])
