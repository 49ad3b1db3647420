"""What an analysis found. Typed, versioned, and stored as JSON with arrays beside it."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Literal, get_args

import numpy as np

from analysis import _codec
from analysis._types import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.recording import Kind, PatientMarks, Recording

FORMAT_VERSION = 2

Verdict = Literal["af", "flutter", "other", "sinus", "inconclusive"]
Rhythm = Literal["af", "flutter"]
Termination = Literal["terminating", "sustained"]
UnreadableCause = Literal["missing", "flat", "saturated", "noise", "motion"]
Urgency = Literal["routine", "review", "urgent", "critical"]
URGENCIES: tuple[Urgency, ...] = get_args(Urgency)
"""From the lowest to the highest."""


@dataclass(frozen=True)
class Source:
    """What was read."""

    format: str
    """The name of the file's format."""
    kind: Kind
    """What decided the rhythm: ``ecg``, ``ppg``, or ``rr`` for beat intervals."""
    fs_hz: float | None
    """The sampling rate of the first channel. None for intervals."""
    duration_s: float
    """The whole length, unreadable time included."""
    channels: tuple[str, ...] = ()
    """The names of the channels that decided the rhythm."""
    units: tuple[str, ...] = ()
    """The unit of each of those channels."""
    start_time: datetime | None = None
    """As the device's clock showed it. It has a time zone only where the file states one."""
    marks: PatientMarks | None = None
    """The moments that the patient marked. None in a result of 0.1.0, which did not read them."""

    @classmethod
    def of(cls, recording: Recording) -> "Source":
        deciding = recording.channels_of(recording.kind)
        return cls(
            recording.format,
            recording.kind,
            recording.fs_hz,
            recording.duration_s,
            tuple(channel.name for channel in deciding),
            tuple(channel.unit for channel in deciding),
            recording.start_time,
            recording.marks,
        )


@dataclass(frozen=True)
class ExtractionQuality:
    """How clean an extracted atrial signal is, by the nine indexes of Llinares and Igual (2009)."""

    peak_hz: float
    """The spectrum's highest point from 3 to 10 Hz."""
    spectral_concentration: float
    """The share of all power that lies from 0.82 to 1.17 times that frequency. Higher is cleaner."""
    centroid_hz: float
    """The mean frequency from 3 to 10 Hz, weighted by power."""
    low_index: float
    """From 0 to 1. It falls as more power lies under 3 Hz."""
    high_index: float
    """From 0 to 1. It falls as more power lies over 10 Hz."""
    ventricular_residue: float
    """The size of what is left at the QRS complexes, against the signal's variance. Lower is cleaner."""
    depolarisation_reduction_db: float
    """How much smaller the QRS complexes have become."""
    significant_residua_pct: float
    """The share of beats whose remainder stands out from the signal."""
    kurtosis: float
    """Excess kurtosis: near zero for f-waves, and large where QRS remainders are left."""


@dataclass(frozen=True)
class Complexity:
    """How disordered the atrial waves are, by the three measures in Sandberg (2007)."""

    spectral_entropy: float
    """How evenly the power is spread over frequencies, with logarithms to base 10."""
    sample_entropy: float
    """How hard it is to predict the next sample."""
    fractional_spectral_radius: float
    """The share of the signal that its strongest component explains. Higher is more orderly."""


@dataclass(frozen=True)
class AtrialMeasures:
    """The atrial waves of one episode. Where ``problem`` is set, the measures after it are None."""

    method: str
    """The extraction method that was used for most of the episode."""
    lead: str
    """The name of the lead that gave most of its atrial signal."""
    valid_share: float
    """The share of frames that show a clear wave, from 0 to 1."""
    quality: ExtractionQuality
    problem: str
    """Why the waves could not be measured, as a sentence; otherwise empty."""
    frequency_hz: float | None = None
    """The mean frequency of the waves."""
    spread_hz: float | None = None
    """Its standard deviation."""
    amplitude_uv: float | None = None
    """Of the fundamental. None where the file gives no voltage."""
    harmonic_decay: float | None = None
    """How fast the harmonics fall off. It is high for a wave that is nearly a sine."""
    complexity: Complexity | None = None
    termination: Termination | None = None
    """A prediction for research: ``terminating`` or ``sustained``. None in flutter, or too near to tell."""


@dataclass(frozen=True, eq=False)
class AtrialFindings:
    """The atrial waves of the whole recording."""

    frequency_hz: float | None
    """The mean over the AF episodes or, with none, over flutter. None if it could not be measured."""
    termination: Termination | None
    """The prediction from all AF episodes together."""
    track_time_s: Floats
    """The time of each value in ``track_hz``."""
    track_hz: Floats
    """Over the episodes with a good extraction; NaN where the tracker finds no wave."""
    spectrum_hz: Floats
    """The frequency of each column in ``spectra``."""
    spectra: Floats
    """One row for each episode, with its peak at 1."""


@dataclass(frozen=True)
class Evidence:
    """Why an episode was called: means over its beats, from 0 to 1. All but the first need an ECG."""

    intervals: float
    """The probability of AF from the intervals alone."""
    atrial: float | None = None
    """That of AF or flutter from the beats' shapes: no consistent P wave, f-waves between beats."""
    ventricular_share: float | None = None
    """Beats that are classed as ventricular."""
    clean_share: float | None = None
    """Beats with at least one clean lead."""


@dataclass(frozen=True)
class Episode:
    """A run of AF or flutter. A brief run is listed but stays out of the burden."""

    start_s: float
    end_s: float
    rhythm: Rhythm
    """``af`` or ``flutter``."""
    brief: bool
    """Whether it is too short to count as an episode, which by default takes 30 s."""
    mean_hr_bpm: float | None = None
    atrial: AtrialMeasures | None = None
    """ECG only: the measures of its atrial waves."""
    confidence: float | None = None
    """The calibrated probability that it is AF or flutter. The published detectors give none.

    In a result of 0.1.0 it is the mean probability of its beats, which is not calibrated.
    """
    evidence: Evidence | None = None
    review: Literal["", "confirmed", "edited", "added"] = ""
    """What a reviewer did to it. Always empty in the machine's own result."""

    @property
    def duration_s(self) -> float:
        """Its length in seconds."""
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Finding:
    """Something beside the AF episodes that a reader should know of."""

    code: str
    """Its kind, such as ``vt`` or ``pause``."""
    start_s: float
    end_s: float
    urgency: Urgency
    """``routine``, ``review``, ``urgent`` or ``critical``. Without an ECG it is at most ``review``."""
    measures: dict[str, float] = field(default_factory=dict)
    """By names that carry their unit, such as ``n_beats`` and ``rate_bpm``."""
    review: Literal["", "confirmed", "added"] = ""
    """What a reviewer did to it. Always empty in the machine's own result."""

    @property
    def duration_s(self) -> float:
        """Its length in seconds."""
        return self.end_s - self.start_s

    @property
    def is_urgent(self) -> bool:
        """Whether it is urgent or critical."""
        return self.urgency in ("urgent", "critical")

    def summary(self) -> dict[str, Any]:
        """Its entry in the JSON form, with the measures beside the other fields."""
        measures = {
            name: round(value) if name.startswith("n_") else _rounded(value, 2)
            for name, value in self.measures.items()
        }
        return {
            "code": self.code,
            "start_s": _rounded(self.start_s, 2),
            "end_s": _rounded(self.end_s, 2),
            "urgency": self.urgency,
            **measures,
        }


@dataclass(frozen=True)
class Annotation:
    """What a model saw in the waveform. It is kept so that findings need no waveform after an edit."""

    label: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Unreadable:
    """A stretch that counts as neither sinus rhythm nor AF."""

    start_s: float
    end_s: float
    cause: UnreadableCause
    """``missing``, ``flat``, ``saturated``, ``noise`` or ``motion``."""


@dataclass(frozen=True, eq=False)
class Beats:
    """One entry for each heartbeat."""

    time_s: Floats
    rr_s: Floats
    """The interval that ends at the beat; NaN where it would span unreadable time."""
    classes: np.ndarray | None = None
    """ECG only: ``b"N"`` normal, ``b"S"`` supraventricular, ``b"V"`` ventricular or ``b"P"`` paced."""
    foot_s: Floats | None = None
    """PPG only: the diastolic minimum before each pulse."""
    peak_s: Floats | None = None
    """PPG only: its systolic peak."""
    groups: Ints | None = None
    """ECG only: the group of beats with the same shape throughout the recording. Group 0 is the largest."""
    is_extra: Bools | None = None
    """PPG only: whether the pulse is that of an extra beat, or follows one that gave none."""


@dataclass(frozen=True)
class Pause:
    """An interval of 2 s or more. Without an ECG, it may be a beat that the sensor missed."""

    start_s: float
    duration_s: float


@dataclass(frozen=True)
class RateExtreme:
    """The rate over eight intervals in a row."""

    time_s: float
    rate_bpm: float


@dataclass(frozen=True)
class Events:
    """Counts and extremes. Without an ECG, premature beats have no class."""

    pauses: tuple[Pause, ...] = ()
    """Of 2 s or more."""
    slowest: RateExtreme | None = None
    fastest: RateExtreme | None = None
    n_premature: int = 0
    """Supraventricular and ventricular beats together. Without an ECG, the beats that look premature."""
    n_supraventricular: int | None = None
    n_ventricular: int | None = None
    n_paced: int | None = None


@dataclass(frozen=True, eq=False)
class Indexes:
    """One entry for each readable window of about two minutes."""

    start_s: Floats
    end_s: Floats
    values: dict[str, Floats]
    """An array for each index, by names such as ``rmssd`` and ``af_evidence``."""
    classes: tuple[str, ...] = ()
    """PPG only: the SVM's ``sinus``, ``af`` or ``other``; empty where the window has too few pulses."""


@dataclass(frozen=True, eq=False)
class Result:
    """All that was found in one recording. Times are seconds from its start.

    Look at ``urgency`` as well as at ``verdict``: a recording with AF can also hold a dangerous rhythm.

    Example:
        ```python
        result = analysis.analyze(analysis.read("holter.edf"))
        print(result.verdict, result.urgency)
        for episode in result.episodes:
            print(episode.rhythm, episode.start_s, episode.duration_s, episode.confidence)
        for finding in result.findings:
            print(finding.code, finding.urgency, finding.start_s, finding.measures)
        ```
    """

    source: Source
    """What was read."""
    verdict: Verdict
    """``af``, ``flutter``, ``other``, ``sinus`` or ``inconclusive``."""
    reason: str
    """Why the verdict is ``inconclusive`` or ``other``, as a sentence; otherwise empty."""
    analysable_s: float
    """The time that could be read."""
    af_burden_pct: float | None
    """The share of analysable time in AF episodes, from 0 to 100. None where AF could not be judged.

    Under 5 minutes it is only the share of the strip, and should not be shown as a burden.
    """
    flutter_burden_pct: float | None
    """The same for flutter. Only an ECG can show that, so without one a zero does not rule it out."""
    mean_hr_bpm: float | None
    """The heart rate over all intervals that were read. None if there are none."""
    episodes: tuple[Episode, ...]
    """The runs of AF and flutter in the order of time, brief ones included."""
    unreadable: tuple[Unreadable, ...]
    """The stretches that could not be read, each with its cause."""
    beats: Beats
    """Every heartbeat, as arrays."""
    warnings: tuple[str, ...] = ()
    """Sentences for the user, about the file and the analysis."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Every setting that made this result, by dotted name."""
    software_version: str = ""
    """The release that made it."""
    atrial: AtrialFindings | None = None
    """The atrial waves over all episodes. None without an ECG, or without an episode or brief run."""
    events: Events = Events()
    """Pauses, the extremes of the heart rate, and counts of premature beats."""
    indexes: Indexes | None = None
    """Measures of the intervals and pulses, in windows of about two minutes."""
    clean_shares: tuple[float, ...] = ()
    """ECG only: for each of the source's channels, the share of beats in which it is clean."""
    findings: tuple[Finding, ...] = ()
    """What was found beside the AF episodes, in the order of their starts."""
    searched_for: tuple[str, ...] = ()
    """The codes of the findings that were looked for. Empty in a result of 0.1.0, which lists none."""
    annotations: tuple[Annotation, ...] = ()
    """What the models saw in the waveform, from which the findings are worked out."""
    doubt: str = ""
    """Why AF could be neither shown nor ruled out, as a sentence; otherwise empty."""

    @property
    def urgency(self) -> Urgency | None:
        """That of the highest finding, and at least ``review`` unless the verdict is ``sinus``.

        None for a result of 0.1.0, which was not searched for urgent rhythms.
        """
        if not (self.searched_for or self.findings):
            return None
        least: Urgency = "routine" if self.verdict == "sinus" else "review"
        urgencies: list[Urgency] = [least, *(finding.urgency for finding in self.findings)]
        return max(urgencies, key=URGENCIES.index)

    def summary(self, *, beats: bool = False) -> dict[str, Any]:
        """The form that ``afscreen analyze --json`` and the API give, less the file's name.

        Args:
            beats: Whether to add the beats' times and, for an ECG, their classes and groups.

        Returns:
            Plain values, rounded, that ``json.dumps`` takes.
        """
        summary: dict[str, Any] = {
            "kind": self.source.kind,
            "fs_hz": _rounded(self.source.fs_hz, 4),
            "duration_s": _rounded(self.source.duration_s, 2),
            "analysable_s": _rounded(self.analysable_s, 2),
            "verdict": self.verdict,
            "reason": self.reason or None,
            "urgency": self.urgency,
            "findings": [finding.summary() for finding in self.findings] if self.urgency else None,
            "searched_for": list(self.searched_for),
            "af_burden_pct": _rounded(self.af_burden_pct, 3),
            "flutter_burden_pct": _rounded(self.flutter_burden_pct, 3),
            "mean_hr_bpm": _rounded(self.mean_hr_bpm, 1),
            "episodes": [
                {
                    "start_s": _rounded(episode.start_s, 2),
                    "end_s": _rounded(episode.end_s, 2),
                    "rhythm": episode.rhythm,
                    "brief": episode.brief,
                    "confidence": _rounded(episode.confidence, 3),
                }
                for episode in self.episodes
            ],
            "atrial": self._atrial_summary(),
            "warnings": list(self.warnings),
            "patient_marks_s": [mark.time_s for mark in self.source.marks.kept]
            if self.source.marks
            else None,
            "pauses": [
                {"start_s": round(p.start_s, 2), "duration_s": round(p.duration_s, 2)}
                for p in self.events.pauses
            ],
            "min_hr_bpm": _rounded(self.events.slowest.rate_bpm, 1) if self.events.slowest else None,
            "max_hr_bpm": _rounded(self.events.fastest.rate_bpm, 1) if self.events.fastest else None,
            "beat_counts": {
                "all": len(self.beats.time_s),
                "premature": self.events.n_premature,
                "supraventricular": self.events.n_supraventricular,
                "ventricular": self.events.n_ventricular,
                "paced": self.events.n_paced,
            },
        }
        if beats:
            summary["beats_s"] = np.round(self.beats.time_s, 3).tolist()
            if self.beats.classes is not None:
                summary["beat_classes"] = self.beats.classes.tobytes().decode()
                summary["beat_groups"] = None if self.beats.groups is None else self.beats.groups.tolist()
        return summary

    def _atrial_summary(self) -> dict[str, Any] | None:
        if self.atrial is None or self.verdict not in ("af", "flutter"):
            return None
        return {"frequency_hz": _rounded(self.atrial.frequency_hz, 2), "termination": self.atrial.termination}

    def save(self, file: str | Path | IO[bytes]) -> None:
        """Write one ``.npz`` archive: ``result.json`` and the arrays that it names. It holds no waveform.

        Args:
            file: A path, or a file that is open for writing bytes. An existing file is replaced.

        Example:
            ```python
            analysis.analyze(analysis.read("holter.edf")).save("holter.npz")
            print(analysis.Result.load("holter.npz").summary()["verdict"])
            ```
        """
        arrays: dict[str, Any] = {}
        document = {"format_version": FORMAT_VERSION, "result": _codec.encode(self, arrays)}
        arrays["result.json"] = np.frombuffer(json.dumps(document, allow_nan=False).encode(), np.uint8)
        if isinstance(file, str | Path):
            with Path(file).open("wb") as stream:
                np.savez(stream, **arrays)
        else:
            np.savez(file, **arrays)

    @classmethod
    def load(cls, file: str | Path | IO[bytes]) -> "Result":
        """Open what ``save`` wrote, in this release or an earlier one. Nothing is unpickled.

        Args:
            file: A path, or a file that is open for reading bytes.

        Raises:
            InputError: A newer release stored it, in a format that this one does not know.
        """
        with np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        document = json.loads(arrays.pop("result.json").tobytes())
        if document["format_version"] > FORMAT_VERSION:
            raise InputError("This result was stored by a newer afscreen: upgrade to open it.")
        result: Result = _codec.decode(document["result"], cls, arrays)
        return result


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
