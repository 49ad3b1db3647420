"""Training examples for the pulse network: the product's own pulse detector, run on labelled PPG."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from analysis._types import Bools, Floats, Ints
from analysis.beats.series import intervals_s
from analysis.classification.interval_features import list_features
from analysis.classification.pulse_evidence import PULSE_CLASSES, shape_inputs, size_inputs
from analysis.pulses.detection import PulseDetection, detect_pulses
from datasets.finger_ppg import UNKNOWN, LabelledPpg
from datasets.scoring import matched, nearest
from datasets.wrist_ppg import is_smooth

NORMAL, EXTRA, FALSE = (1 << PULSE_CLASSES.index(letter) for letter in "NEX")
ANY_CLASS = NORMAL | EXTRA | FALSE

_FEWEST_PULSES = 8
_SAME_BEAT_S = 0.15
_WELL_TIMED_S = 0.06
# A beat this much sooner than usual may pump too little to give a pulse.
_EARLY = 0.85
_NEARBY_PULSES = 7
_MANY_ERRORS = 3


@dataclass(frozen=True, eq=False)
class Example:
    source: str
    fold: int
    shapes: Floats
    sequence: Floats
    """Each pulse's size and interval features."""
    is_af: Ints
    classes: Ints
    """The allowed classes of each pulse, as bits."""
    noise: Ints


def make_example(source: str, fold: int, ppg: LabelledPpg) -> Example | None:
    """PPG without beats is a healthy wrist's."""
    detection = detect_pulses(ppg.channel())
    pulses_s = detection.pulses.time_s
    if len(pulses_s) < _FEWEST_PULSES or 0 < len(ppg.beats_s) < _FEWEST_PULSES:
        return None
    if source == "artefact":
        labels = tuple(np.full(len(pulses_s), value) for value in (0, ANY_CLASS, 1))
    else:
        labels = _by_reference(pulses_s, ppg) if len(ppg.beats_s) else _by_health(detection)
    sequence = np.hstack([size_inputs(detection), list_features(intervals_s(pulses_s, detection.faults))])
    shapes = shape_inputs(detection, slice(None))
    return Example(
        source,
        fold,
        shapes.astype(np.float16),
        sequence.astype(np.float16),
        *(values.astype(np.int8) for values in labels),
    )


def _nearby(is_met: Bools) -> Floats:
    return np.convolve(np.pad(is_met, _NEARBY_PULSES // 2, "symmetric"), np.ones(_NEARBY_PULSES), "valid")


def _by_reference(pulses_s: Floats, ppg: LabelledPpg) -> tuple[Ints, ...]:
    # The time to the pulse drifts with blood pressure, and each filter adds its own delay.
    offsets_s = pulses_s - ppg.beats_s[nearest(pulses_s, ppg.beats_s)]
    pulses_s = pulses_s - np.clip(median_filter(offsets_s, 61, mode="reflect"), -0.15, 0.2)
    partners = nearest(pulses_s, ppg.beats_s)
    is_real = matched(pulses_s, ppg.beats_s, _SAME_BEAT_S)
    rr_s = np.diff(ppg.beats_s, prepend=-np.inf)
    is_weak = ppg.is_extra | (rr_s < _EARLY * median_filter(rr_s, 15, mode="reflect"))
    is_missed = ~matched(ppg.beats_s, pulses_s, _SAME_BEAT_S)

    def follows(is_met: Bools) -> Bools:
        next_pulses = np.searchsorted(pulses_s, ppg.beats_s[is_met])
        return np.bincount(next_pulses, minlength=len(pulses_s) + 1)[:-1] > 0

    is_mistimed = is_real & (np.abs(pulses_s - ppg.beats_s[partners]) > _WELL_TIMED_S) & ~is_weak[partners]
    is_wrong = is_mistimed | follows(is_missed & ~is_weak)
    n_errors = _nearby(is_wrong | ~is_real)
    noise = np.select([is_wrong | (n_errors >= _MANY_ERRORS), n_errors <= 1], [1, 0], UNKNOWN)
    is_af = ppg.is_af[partners]
    is_extra = ppg.is_extra[partners] | follows(is_missed & ppg.is_extra)
    is_unclassed = (is_af != 0) | (ppg.classes[partners] == "Q")
    classes = np.select([~is_real, is_unclassed, is_extra], [FALSE, NORMAL | EXTRA, EXTRA], NORMAL)
    is_untimed = ~ppg.is_timed[partners] | ~ppg.is_timed[np.minimum(partners + 1, len(rr_s) - 1)]
    is_unknown = _nearby(is_untimed | (np.abs(pulses_s - ppg.beats_s[partners]) > 2)) > 0
    return is_af, np.where(is_unknown, ANY_CLASS, classes), np.where(is_unknown, UNKNOWN, noise)


def _by_health(detection: PulseDetection) -> tuple[Ints, ...]:
    """A healthy heart is not wildly irregular, so pulses that are have been mistimed."""
    pulses_s = detection.pulses.time_s
    log_rr = np.log(np.diff(pulses_s, prepend=2 * pulses_s[0] - pulses_s[1]))
    is_wild = np.abs(log_rr - median_filter(log_rr, 15, mode="reflect")) > 0.25
    is_clean = is_smooth(pulses_s, detection.likeness)
    noise = np.select([is_clean, _nearby(is_wild) >= _MANY_ERRORS], [0, 1], UNKNOWN)
    return np.zeros(len(pulses_s), int), np.where(is_clean, NORMAL, NORMAL | FALSE), noise
