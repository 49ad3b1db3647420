"""Training examples for the waveform network: the product's own front end, run on labelled ECG."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis._types import Bools, Floats, Ints
from analysis.classification.beat_windows import beat_windows
from analysis.classification.evidence import BEAT_CLASSES
from datasets.scoring import matched, nearest
from training._front_end import FrontEnd
from training._noise import disturbance

UNKNOWN = -1
NEITHER, AF, FLUTTER = np.eye(3)
UNKNOWN_RHYTHM = np.zeros(3)

# A label may allow several classes: ``c`` is conducted, early or not, and ``?`` any true beat.
_ALLOWED_LETTERS = {letter: letter for letter in BEAT_CLASSES} | {"c": "NS", "?": "NSVP", "Q": "NSVP"}
CLASS_BITS = {
    label: sum(1 << BEAT_CLASSES.index(letter) for letter in letters)
    for label, letters in _ALLOWED_LETTERS.items()
}
ANY_CLASS = (1 << len(BEAT_CLASSES)) - 1
_MATCHING_S = 0.12
# Posture, or a long recording's many shapes, can make a stranger of the dominant beat.
_WRONG_DOMINANT_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Labelled:
    """An ECG with what is known of it."""

    source: str
    fold: int
    leads: Floats
    fs_hz: float
    beats_s: Floats
    classes: np.ndarray
    """Keys of ``CLASS_BITS``."""
    rhythm: Floats
    """Shape (beats, 3): the shares of neither, AF and flutter. Zero where unknown."""
    beats_are_reviewed: bool
    strip_label: str = ""

    def between(self, start_s: float, end_s: float) -> "Labelled":
        inside = (self.beats_s >= start_s) & (self.beats_s < end_s)
        return replace(
            self,
            leads=self.leads[:, round(start_s * self.fs_hz) : round(end_s * self.fs_hz)],
            beats_s=self.beats_s[inside] - start_s,
            classes=self.classes[inside],
            rhythm=self.rhythm[inside],
        )


@dataclass(frozen=True, eq=False)
class Example:
    source: str
    fold: int
    windows: Floats
    usable: Bools
    rr_s: Floats
    group_features: Floats
    rhythm: Floats
    classes: Ints
    """The allowed classes of each beat, as bits."""
    noise: Ints
    lead_noise: Ints
    strip_label: str


def make_example(
    labelled: Labelled,
    rng: np.random.Generator,
    n_leads: int,
    noise_strength: float = 0.0,
    speed: float = 1.0,
) -> Example | None:
    leads = labelled.leads[rng.permutation(len(labelled.leads))[:n_leads]]
    fs_hz = labelled.fs_hz * speed
    reference_s = labelled.beats_s / speed
    added = _noise(leads.shape, fs_hz, noise_strength, rng)
    front = FrontEnd.of(leads + np.array([[_qrs_size(lead, fs_hz)] for lead in leads]) * added, fs_hz)
    beats_s = front.beats_s
    if len(beats_s) < 4:
        return None

    classes = np.full(len(beats_s), CLASS_BITS["X"])
    rhythm = np.zeros((len(beats_s), 3))
    is_real = matched(beats_s, reference_s, _MATCHING_S)
    errors = 1 - is_real.astype(int)
    if len(reference_s):
        partner = nearest(beats_s, reference_s)
        classes[is_real] = [CLASS_BITS[label] for label in labelled.classes[partner[is_real]]]
        rhythm = labelled.rhythm[partner]
        missed = nearest(reference_s[~matched(reference_s, beats_s, _MATCHING_S)], beats_s)
        errors += np.bincount(missed, minlength=len(beats_s))
    # The rhythm is unreadable where the detector errs again and again.
    nearby_errors = np.convolve(np.pad(errors, 4, "symmetric"), np.ones(9), "valid")
    is_trusted = np.full(len(beats_s), labelled.beats_are_reviewed)
    if not labelled.beats_are_reviewed:
        is_named = np.isin(classes, [CLASS_BITS[label] for label in "NSVPc"])
        is_trusted = np.convolve(np.pad(is_named, 2, "edge"), np.ones(5), "valid") >= 4
        # The reference is then the detector's own, and what it found may be no beat at all.
        classes[classes == CLASS_BITS["?"]] = ANY_CLASS
    noise = np.select([nearby_errors >= 4, (nearby_errors <= 1) & is_trusted], [1, 0], UNKNOWN)

    level = _noise_level(added, fs_hz, beats_s)
    is_loud = (level > 0.08) | (len(reference_s) == 0)
    is_quiet = (level < 0.035) & (noise == 0)[:, None]
    windows, usable, group_features = _inputs(front, rng)
    return Example(
        labelled.source,
        labelled.fold,
        windows.astype(np.float16),
        usable,
        front.rr_s,
        group_features,
        (rhythm * np.where(noise == 1, 0.3, 1)[:, None]).astype(np.float32),
        classes.astype(np.uint8),
        noise.astype(np.int8),
        np.select([is_loud, is_quiet], [1, 0], UNKNOWN).astype(np.int8),
        # A strip's label depends on its rate, and on how clean it is.
        labelled.strip_label if speed == 1 and noise_strength < 0.03 else "",
    )


def _inputs(front: FrontEnd, rng: np.random.Generator) -> tuple[Floats, Bools, Floats]:
    beats = slice(0, len(front.beats_s))
    dominance = front.dominance
    if len(front.beats_s) > 64 and rng.random() < _WRONG_DOMINANT_SHARE:
        # The same beat with its leads' sizes and signs changed, as the group of a few stray beats.
        gains = rng.normal(0.3, 0.8, (len(front.filtered.signal.names), 1)).astype(np.float32)
        mean_beats = np.roll(dominance.mean_beats, rng.integers(-2, 3), axis=2) * gains
        features = dominance.features(beats)
        features[:, 1] = 0
        features[:, 3] += features[:, 0] * rng.uniform(0.5, 1.5)
        return *beat_windows(
            front.filtered, front.beats_s, beats, mean_beats, dominance.groups_of(beats)
        ), features
    return *front.windows, dominance.features(beats)


def _noise(shape: tuple[int, ...], fs_hz: float, strength: float, rng: np.random.Generator) -> Floats:
    if not strength:
        return np.zeros(shape)
    strengths = strength * np.exp(rng.normal(0, 0.5, shape[0]))
    if shape[0] > 1 and rng.random() < 0.2:
        strengths[0] = np.exp(rng.uniform(np.log(0.1), np.log(2)))  # One electrode is loose.
    return np.array([disturbance(shape[1], fs_hz, each, rng) for each in strengths])


def _noise_level(added: Floats, fs_hz: float, beats_s: Floats) -> Floats:
    """Of shape (beats, leads), without the slow part that the filters remove."""
    fast = added - uniform_filter1d(added, int(fs_hz / 2))
    level = np.sqrt(np.abs(uniform_filter1d(fast**2, int(0.8 * fs_hz))))
    return level[:, np.minimum(beats_s * fs_hz, added.shape[1] - 1).astype(int)].T


def _qrs_size(lead: Floats, fs_hz: float) -> float:
    length = int(2 * fs_hz)
    frames = np.nan_to_num(lead[: len(lead) // length * length]).reshape(-1, length)
    return float(np.median(np.ptp(frames, axis=1))) or 1.0
