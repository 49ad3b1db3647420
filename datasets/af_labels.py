"""Where a long record shows AF, and where its rhythm is not known."""

from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.spans import merged, true_runs
from datasets.reference import Reference, load_reference

_WINDOW_BEATS = 31
_IRREGULAR_STEP = 0.07
_FEWEST_STEPS = 10
# A multifocal rhythm is not AF, but intervals cannot show that. It is scored apart.
_VITALDB_UNKNOWN = ("", "Noise", "Unclassifiable", "MAT")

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
