"""Training examples for the waveform network: the product's own front end, run on labelled ECG."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis import Channel, Settings
from analysis._types import Bools, Floats, Ints
from analysis.atrial.extraction import extract_atrial
from analysis.beats.qrs import detect_qrs
from analysis.beats.series import intervals_s
from analysis.classification.atrial_features import atrial_features
from analysis.classification.beat_windows import BEFORE, beat_windows
from analysis.classification.evidence import BEAT_CLASSES
from analysis.filtering.leads import Filtered, filter_ecg
from datasets.scoring import matched, nearest
from training._noise import disturbance

UNKNOWN = -1
NEITHER, AF, FLUTTER = np.eye(3)
_SETTINGS = Settings()


@dataclass(frozen=True, eq=False)
class Labelled:
    """An ECG with what is known of it."""

    source: str
    fold: int
    leads: Floats
    fs_hz: float
    beats_s: Floats
    classes: np.ndarray
    """Letters of ``BEAT_CLASSES``; anything else is unknown."""
    rhythm: Floats
    """Shape (beats, 3): the shares of neither, AF and flutter. Zero where unknown."""
    beats_are_reviewed: bool
    strip_label: str = ""


@dataclass(frozen=True, eq=False)
class Example:
    source: str
    fold: int
    windows: Floats
    usable: Bools
    rr_s: Floats
    atrial: Floats
    rhythm: Floats
    classes: Ints
    noise: Ints
    lead_noise: Ints
    strip_label: str


def front_end(leads: Floats, fs_hz: float) -> tuple[Filtered, Floats]:
    filtered = filter_ecg([Channel.from_array(lead, fs_hz) for lead in leads], _SETTINGS.filtering)
    return filtered, detect_qrs(filtered, _SETTINGS.beats).beats_s


def typical_beats(filtered: Filtered, beats_s: Floats) -> Bools:
    """The beats whose QRS is like their neighbours' in the lead that shows it best."""
    qrs = beat_windows(filtered, beats_s, 0, len(beats_s))[0][:, :, BEFORE - 10 : BEFORE + 11]
    return ((qrs[..., 2] ** 2).sum(axis=2) < 0.25 * (qrs[..., 1] ** 2).sum(axis=2)).mean(axis=1) >= 0.5


def make_example(
    labelled: Labelled,
    rng: np.random.Generator,
    n_leads: int,
    noise_strength: float = 0.0,
    speed: float = 1.0,
) -> Example | None:
    leads = labelled.leads[rng.permutation(len(labelled.leads))[:n_leads]]
    fs_hz, reference_s = labelled.fs_hz * speed, labelled.beats_s / speed
    size = np.array([_qrs_size(lead, fs_hz) for lead in leads])[:, None]
    strengths = noise_strength * np.exp(rng.normal(0, 0.5, len(leads)))
    if noise_strength and len(leads) > 1 and rng.random() < 0.2:
        strengths[0] = np.exp(rng.uniform(np.log(0.1), np.log(2)))  # One electrode is loose.
    added = np.array(
        [disturbance(leads.shape[1], fs_hz, each, rng) if each else 0 * leads[0] for each in strengths]
    )
    filtered, beats_s = front_end(leads + size * added, fs_hz)
    if len(beats_s) < 4:
        return None
    windows, sizes, usable = beat_windows(filtered, beats_s, 0, len(beats_s))
    atrial = atrial_features(extract_atrial(filtered, beats_s, _SETTINGS.atrial), beats_s, sizes)

    classes, rhythm = np.full(len(beats_s), BEAT_CLASSES.index("X")), np.zeros((len(beats_s), 3))
    is_real = matched(beats_s, reference_s, 0.12)
    errors = 1 - is_real.astype(int)
    if len(reference_s):
        partner = nearest(beats_s, reference_s)
        known = np.array([BEAT_CLASSES.find(letter) for letter in labelled.classes[partner[is_real]]], int)
        classes[is_real], rhythm = known, labelled.rhythm[partner]
        missed = nearest(reference_s[~matched(reference_s, beats_s, 0.12)], beats_s)
        errors += np.bincount(missed, minlength=len(beats_s))
    # The rhythm is unreadable where the detector errs again and again.
    nearby_errors = np.convolve(np.pad(errors, 4, "symmetric"), np.ones(9), "valid")
    noise = np.select(
        [nearby_errors >= 4, (nearby_errors <= 1) & labelled.beats_are_reviewed], [1, 0], UNKNOWN
    )
    if not labelled.beats_are_reviewed:
        noise[
            (nearby_errors <= 1) & (np.convolve(np.pad(classes == 0, 2, "edge"), np.ones(5), "valid") >= 4)
        ] = 0

    fast = np.nan_to_num(added) - uniform_filter1d(np.nan_to_num(added), int(fs_hz / 2))
    level = np.sqrt(np.abs(uniform_filter1d(fast**2, int(0.8 * fs_hz))))[
        :, np.minimum(beats_s * fs_hz, leads.shape[1] - 1).astype(int)
    ].T
    is_quiet = (level < 0.035) & (noise == 0)[:, None]
    return Example(
        labelled.source,
        labelled.fold,
        windows.astype(np.float16),
        usable,
        intervals_s(beats_s, filtered.faults.min(axis=0)),
        atrial,
        (rhythm * np.where(noise == 1, 0.3, 1)[:, None]).astype(np.float32),
        classes,
        noise,
        np.select([(level > 0.08) | (len(reference_s) == 0), is_quiet], [1, 0], UNKNOWN),
        # A strip's label depends on its rate, and on how clean it is.
        labelled.strip_label if speed == 1 and noise_strength < 0.03 else "",
    )


def _qrs_size(lead: Floats, fs_hz: float) -> float:
    length = int(2 * fs_hz)
    return (
        float(
            np.median(np.ptp(np.nan_to_num(lead[: len(lead) // length * length]).reshape(-1, length), axis=1))
        )
        or 1.0
    )
