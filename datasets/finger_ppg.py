"""Finger PPG with labels taken from the ECG beside it.

The beats, their classes and cinc2015's AF are model-labelled, by ECG models that never saw the patient.
mimic_perform_af's AF was labelled by people, once for each subject.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np

import analysis
from analysis._types import Bools, Floats, Ints
from analysis.classification.network import using_models
from analysis.pulses.detection import detect_pulses
from analysis.spans import contains, merged
from datasets.diagnoses import ALARM_S, mimic_rhythm
from datasets.reference import CACHE, headers
from datasets.scoring import nearest
from datasets.splits import unseen_models

UNKNOWN = -1

_SURE = 0.85
_UNSURE_CODES = ("irregular", "possible_flutter", "vf", "unclear_rhythm")
# An alarm's cause, which is often artefact in the ECG, lies in the seconds before it.
_BEFORE_ALARM_S = 15.0
_LEAST_EXTRA_SHARE = 0.06
_LEAST_LABELLED_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class LabelledPpg:
    samples: Floats
    fs_hz: float
    beats_s: Floats
    """When each beat's pulse should rise most steeply. Empty where there is no ECG."""
    classes: np.ndarray
    is_af: Ints
    """1, 0 or ``UNKNOWN`` for each beat."""
    is_timed: Bools
    """Whether the ECG could be read since the beat before."""

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.fs_hz

    @property
    def is_extra(self) -> Bools:
        return np.isin(self.classes, ["S", "V"])

    @property
    def rhythm(self) -> str:
        """``af``, ``sinus``, or ``other`` for extra beats. Empty if it is mixed or not known."""
        if not len(self.beats_s) or np.ptp(self.beats_s) < _LEAST_LABELLED_SHARE * self.duration_s - 2:
            return ""
        if np.mean(self.is_timed & (self.is_af == 1)) >= _LEAST_LABELLED_SHARE:
            return "af"
        if (self.is_af == 1).any() or np.mean(self.is_timed & (self.is_af == 0)) < _LEAST_LABELLED_SHARE:
            return ""
        share = self.is_extra.mean()
        return "other" if share >= _LEAST_EXTRA_SHARE else "sinus" if share < 0.01 else ""

    def between(self, start_s: float, end_s: float) -> "LabelledPpg":
        inside = (self.beats_s >= start_s) & (self.beats_s < end_s)
        return replace(
            self,
            samples=self.samples[round(start_s * self.fs_hz) : round(end_s * self.fs_hz)],
            beats_s=self.beats_s[inside] - start_s,
            classes=self.classes[inside],
            is_af=self.is_af[inside],
            is_timed=self.is_timed[inside],
        )

    def windows(self, length_s: float) -> list["LabelledPpg"]:
        starts_s = np.arange(0, self.duration_s - length_s + 0.5, length_s)
        return [self.between(start_s, start_s + length_s) for start_s in starts_s]

    def channel(self) -> analysis.Channel:
        return analysis.Channel.from_array(self.samples, self.fs_hz, "PPG", "ppg")

    def recording(self) -> analysis.Recording:
        return analysis.Recording((self.channel(),))


def finger_headers() -> list[Path]:
    with_ppg = [header for header in headers("cinc2015") if "PLETH" in header.read_text()]
    return headers("mimic_perform_af") + with_ppg


def transit_s(pulses_s: Floats, beats_s: Floats) -> float:
    """The delay that brings the pulses closest to the ECG's beats. It includes the monitor's own."""
    if not len(pulses_s) or not len(beats_s):
        return 0.0
    delays_s = np.arange(-0.2, 1.2, 0.005)
    moved_s = pulses_s - delays_s[:, None]
    misses_s = np.minimum(np.abs(moved_s - beats_s[nearest(moved_s, beats_s)]), 0.1)
    return float(delays_s[np.argmin(misses_s.mean(axis=1))])


@cache
def load_finger(header: Path) -> LabelledPpg:
    """The labels are kept in ``.cache/``. Delete them there when the ECG models change."""
    channel = analysis.read(header, kind="ppg").channels[0]
    kept = CACHE / f"finger-{header.stem}.npz"
    if not kept.exists():
        CACHE.mkdir(exist_ok=True)
        with NamedTemporaryFile(dir=CACHE, delete=False) as file:
            np.savez(file, allow_pickle=False, **_labels(header, channel))
        Path(file.name).replace(kept)
    with np.load(kept) as labels:
        whole = LabelledPpg(channel.read(), channel.fs_hz, **labels)
    return whole.between(0, ALARM_S - _BEFORE_ALARM_S) if header.parent.name == "cinc2015" else whole


def _labels(header: Path, channel: analysis.Channel) -> dict[str, np.ndarray]:
    with using_models(unseen_models(header)):
        result = analysis.analyze(replace(analysis.read(header, kind="ecg"), companions=()))
    beats = result.beats
    assert beats.classes is not None
    classes = beats.classes.astype("U1")
    if header.parent.name == "cinc2015":
        is_af = _af_by_ecg(result)
    else:
        is_af = np.full(len(classes), int(mimic_rhythm(header) == "af"))
    return {
        "beats_s": beats.time_s + transit_s(detect_pulses(channel).pulses.time_s, beats.time_s),
        "classes": np.where((is_af == 1) & (classes == "S"), "N", classes),
        "is_af": is_af,
        "is_timed": ~np.isnan(beats.rr_s),
    }


def _af_by_ecg(result: analysis.Result) -> Ints:
    """Flutter, doubtful episodes and time that pacing hides are left unknown."""
    time_s = result.beats.time_s
    sure = [run for run in result.episodes if run.rhythm == "af" and (run.confidence or 0) >= _SURE]
    unsure_s = [(run.start_s, run.end_s) for run in result.episodes]
    unsure_s += [(each.start_s, each.end_s) for each in result.findings if each.code in _UNSURE_CODES]
    is_sure = contains(merged([(run.start_s, run.end_s) for run in sure]), time_s)
    is_unsure = contains(merged(unsure_s), time_s)
    return np.select([is_sure, is_unsure | bool(result.doubt)], [1, UNKNOWN], 0)
