"""Where a long record shows AF, and where its rhythm is not known."""

from functools import cache
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.spans import covered_s, merged, true_runs
from datasets.diagnoses import atrial_rhythm, cinc_labels, diagnoses, mimic_rhythm
from datasets.reference import Reference, load_reference

# The rule that finds unlabelled AF marks only its clearest parts.
SUSPECT_MARGIN_S = 60.0

_WINDOW_BEATS = 31
_IRREGULAR_STEP = 0.07
_FEWEST_STEPS = 10
# A multifocal rhythm is not AF, but intervals cannot show that. It is scored apart.
_VITALDB_UNKNOWN = ("", "Noise", "Unclassifiable", "MAT")
_LONGEST_INTERRUPTION_S = 60.0

# afpdb marks no onset. These are model-labelled from plots of the intervals: the time up to which
# there is no AF, and the span that is clearly AF. In p08, p10, p14, p22 and p26 none lasts long enough
# to be sure of.
AFPDB_LABELS_S: dict[str, tuple[float, tuple[float, float] | None]] = {
    "p02": (1790, (1870, 2100)),
    "p04": (1796, (1805, 1980)),
    "p08": (450, None),
    "p10": (1790, None),
    "p14": (1790, None),
    "p16": (1796, (1810, 2100)),
    "p20": (1780, (1850, 2100)),
    "p22": (1780, None),
    "p26": (1780, None),
    "p28": (1796, (1805, 2100)),
    "p32": (1730, (1755, 2100)),
    "p34": (1780, (1830, 2000)),
    "p38": (1790, (1870, 2100)),
    "p40": (1680, (1810, 2100)),
    "p44": (1730, (1900, 2100)),
    "p46": (1760, (1805, 2100)),
    "p50": (1796, (1805, 2100)),
}


def af_spans_s(record: Path) -> Floats:
    """vitaldb does not tell flutter from AF."""
    if record.parent.name == "afpdb":
        span_s = AFPDB_LABELS_S[record.stem][1]
        return merged([span_s] if span_s else [])
    return load_reference(record).spans_s("AFIB", "AFIB/AFL")


def unknown_spans_s(record: Path, margin_s: float = 0.0) -> Floats:
    """Time that must count neither as AF nor as free of it. Suspected AF is widened by ``margin_s``."""
    database = record.parent.name
    if database == "afpdb":
        free_until_s, span_s = AFPDB_LABELS_S[record.stem]
        start_s, end_s = span_s or (1e6, 1e6)
        return merged([(free_until_s, start_s), (end_s, 1e6)])
    reference = load_reference(record)
    if database in ("svdb", "incart"):
        return merged(suspected_af_s(reference) + np.array([-margin_s, margin_s]))
    if database == "vitaldb":
        return reference.spans_s(*_VITALDB_UNKNOWN)
    if database == "ltafdb":
        return merged([(0.0, reference.rhythms[0][0])])
    return reference.spans_s("AFL")


def is_true_episode(record: Path, start_s: float, end_s: float) -> bool | None:
    """Whether most of the labelled time in a span is AF or flutter. None if under half is labelled."""
    database = record.parent.name
    if database == "cinc2017":
        return cinc_labels()[record.stem] == "A"
    if database in ("resting", "chapman", "ludb"):
        # A paced record's header may not name its atrial rhythm.
        return atrial_rhythm(record) != "other" or (None if "paced" in diagnoses(record) else False)
    if database in ("aftdb", "mimic_perform_af"):
        return database == "aftdb" or mimic_rhythm(record) == "af"
    true_s, unknown_s = _labelled_spans_s(record)
    known_s = end_s - start_s - covered_s(unknown_s, start_s, end_s)
    return bool(covered_s(true_s, start_s, end_s) > known_s / 2) if known_s > (end_s - start_s) / 2 else None


@cache
def _labelled_spans_s(record: Path) -> tuple[Floats, Floats]:
    """The spans of AF or flutter, and those whose atrial rhythm is not known."""
    database = record.parent.name
    if database in ("afdb", "mitdb"):
        reference = load_reference(record, "qrs" if database == "afdb" else "atr")
        return reference.spans_s("AFIB", "AFL"), merged([])
    unknown_s = np.vstack([unknown_spans_s(record, SUSPECT_MARGIN_S), interruptions_of_af_s(record)])
    return af_spans_s(record), merged(unknown_s)


def interruptions_of_af_s(record: Path) -> Floats:
    """Short spans within AF whose label names the ventricles' rhythm or the rate.

    A span has one label, so bigeminy, VT or a slow rate interrupts AF on paper while the atria go on.
    """
    if record.parent.name not in ("ltafdb", "vitaldb"):
        return merged([])
    af_s = af_spans_s(record)
    gaps_s = np.column_stack([af_s[:-1, 1], af_s[1:, 0]])
    sinus_s = load_reference(record).spans_s("N", "AB", "SVTA", "SR-mPAC-BT")
    is_short = np.diff(gaps_s)[:, 0] < _LONGEST_INTERRUPTION_S
    return gaps_s[is_short & (covered_s(sinus_s, *gaps_s.T) == 0)]


def suspected_af_s(reference: Reference) -> Floats:
    """Irregular beats that are labelled normal, in a database without rhythm labels.

    A window of 31 beats is suspect if none is labelled supraventricular and, between normal beats,
    over half of the intervals differ from the one before by more than 7%.
    """
    is_normal = reference.classes == "N"
    is_counted = is_normal[2:] & is_normal[1:-1] & is_normal[:-2]
    is_step = is_counted & (np.abs(np.diff(np.log(np.diff(reference.beats_s)))) > _IRREGULAR_STEP)
    window = np.ones(_WINDOW_BEATS)
    n_counted = np.convolve(is_counted, window, "same")
    is_suspect = (
        (np.convolve(is_step, window, "same") > n_counted / 2)
        & (n_counted >= _FEWEST_STEPS)
        & (np.convolve(reference.classes[1:-1] == "S", window, "same") == 0)
    )
    return reference.beats_s[true_runs(np.convolve(is_suspect, window, "same") > 0)]
