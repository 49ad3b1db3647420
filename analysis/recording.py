"""What a reader returns: a description of the channels, with samples read by range."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

from analysis._types import Floats

Kind = Literal["ecg", "ppg", "rr"]
ChannelKind = Literal["ecg", "ppg", "acc", "other", "unknown"]

_MILLIVOLTS_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}
_G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "millig": 1e-3} | dict.fromkeys(("m/s2", "m/s/s", "ms-2"), 1 / 9.81)


def millivolts_per_unit(unit: str) -> float | None:
    """None where the unit is not a voltage."""
    return _MILLIVOLTS_PER_UNIT.get(unit.strip().lower())


def g_per_unit(unit: str) -> float | None:
    """None where the unit is not one of acceleration."""
    plain = unit.lower().replace("²", "2").replace("⁻", "-").replace("sec", "s")
    return _G_PER_UNIT.get(re.sub(r"[\s^*·()\[\]]", "", plain))


@dataclass(frozen=True)
class Channel:
    """One evenly sampled signal. Missing samples and gaps in time are NaN.

    Use ``from_array`` for samples in memory. For a signal too long for that, give a ``source`` that reads
    a range.
    """

    name: str
    """Such as ``II``."""
    kind: ChannelKind
    """``ecg``, ``ppg``, ``acc`` for an axis of an accelerometer, ``other`` or ``unknown``."""
    fs_hz: float
    """The sampling rate. An ECG needs 100 Hz to 20 kHz, and a PPG 25 Hz to 20 kHz."""
    n_samples: int
    """How many samples it has, missing ones included."""
    unit: str
    """Such as ``mV``, ``uV`` or ``g``. An ECG without a voltage gives no amplitudes."""
    source: Callable[[int, int], Floats] = field(repr=False, compare=False)
    """Gives samples ``start:stop`` in ``unit``. Only asked for ranges inside the channel."""

    @classmethod
    def from_array(
        cls, samples: Floats, fs_hz: float, name: str = "ECG", kind: ChannelKind = "ecg", unit: str = ""
    ) -> "Channel":
        """Wrap an array that is already in memory. A NumPy array is not copied.

        Args:
            samples: One dimension, with NaN for missing samples.
            fs_hz: The sampling rate in hertz.
            name: What results call the channel.
            kind: ``"ecg"``, ``"ppg"``, or ``"acc"`` for an axis of an accelerometer beside a PPG.
            unit: That of the samples, such as ``"mV"``. Leave it empty if it is not known.

        Raises:
            ValueError: The array has more or fewer dimensions than one.

        Example:
            ```python
            lead = analysis.Channel.from_array(samples_mv, fs_hz=250, name="II", unit="mV")
            print(lead.duration_s, lead.read(0, 500).shape)
            ```
        """
        values = np.asarray(samples)
        if values.ndim != 1:
            raise ValueError(f"A channel takes a one-dimensional array, not one of shape {values.shape}.")
        return cls(name, kind, float(fs_hz), len(values), unit, lambda start, stop: values[start:stop])

    @property
    def duration_s(self) -> float:
        """Its length in seconds."""
        return self.n_samples / self.fs_hz

    @property
    def millivolts_per_unit(self) -> float | None:
        """The factor from ``unit`` to millivolts. None where that is no voltage, as with converter counts."""
        return millivolts_per_unit(self.unit)

    def read(self, start: int = 0, stop: int | None = None) -> Floats:
        """Samples ``start:stop`` as float32, in ``unit``. Positions outside the channel are NaN.

        Args:
            start: The index of the first sample.
            stop: The index after the last. By default, the channel's end.
        """
        stop = self.n_samples if stop is None else stop
        first, last = max(start, 0), min(stop, self.n_samples)
        samples = np.empty(stop - start, np.float32)
        if (first, last) != (start, stop):
            samples.fill(np.nan)
        if first < last:
            with np.errstate(over="ignore"):
                samples[first - start : last - start] = self.source(first, last)
            samples[np.isinf(samples)] = np.nan
        return samples


@dataclass(frozen=True)
class Intervals:
    """A list of beats with no waveform."""

    beats_s: Floats
    """Beat times, from the beat that opens the first interval."""
    rr_s: Floats
    """The interval that ends at each beat; NaN for the first beat and after skipped ones."""

    @classmethod
    def from_beats(cls, beats_s: Floats) -> "Intervals":
        """Make intervals from the times of beats.

        Args:
            beats_s: In seconds and in rising order, from any origin. The first beat becomes time zero.

        Example:
            ```python
            intervals = analysis.Intervals.from_beats(beat_times_s)
            print(analysis.analyze(analysis.Recording(intervals=intervals)).verdict)
            ```
        """
        times_s = np.asarray(beats_s, np.float64)
        return cls(times_s - times_s[:1], np.diff(times_s, prepend=np.nan))


@dataclass(frozen=True)
class Mark:
    """A moment that the patient marked, by the recorder's button or by naming a symptom."""

    time_s: float
    text: str = ""
    """The file's own words, which may identify someone. Empty for a bare press."""


@dataclass(frozen=True)
class PatientMarks:
    """What a file says about symptoms. It never bears on the rhythm that is found."""

    kept: tuple[Mark, ...] = ()
    """In the order of time."""
    n_left_out: int = 0
    """Marks past the limit, or outside the recorded time."""
    n_other_notes: int = 0
    """Annotations that are not the patient's, such as beat labels and the recorder's own messages."""


@dataclass(frozen=True)
class Recording:
    """The channels chosen for analysis, all starting at time zero, or a list of intervals.

    Example:
        ```python
        lead = analysis.Channel.from_array(samples_mv, fs_hz=250, name="II", unit="mV")
        print(analysis.analyze(analysis.Recording((lead,))).verdict)
        ```
    """

    channels: tuple[Channel, ...] = ()
    """Up to 16 leads of ECG; or PPG, with its accelerometer if it has one. They may last up to 30 days."""
    intervals: Intervals | None = None
    """The beats, where there is no waveform."""
    format: str = "array"
    """The name of the file's format."""
    start_time: datetime | None = None
    """As the device's clock showed it. Has a time zone only where the file states one."""
    warnings: tuple[str, ...] = ()
    """What the reader has to tell the user, as sentences. The result repeats them."""
    rate_was_given: bool = False
    """The sampling rate came from the user, not from the file."""
    companions: tuple[Channel, ...] = ()
    """PPG that was recorded beside the ECG. It is only consulted about a rhythm that looks dangerous."""
    marks: PatientMarks = PatientMarks()
    """The moments that the patient marked."""

    @property
    def kind(self) -> Kind:
        """What decides the rhythm: ECG where there is any, then PPG, then intervals."""
        kinds = {channel.kind for channel in self.channels}
        return "ecg" if "ecg" in kinds else "ppg" if "ppg" in kinds else "rr"

    def channels_of(self, kind: str) -> tuple[Channel, ...]:
        """The channels of one kind, such as ``"ecg"``."""
        return tuple(channel for channel in self.channels if channel.kind == kind)

    @property
    def fs_hz(self) -> float | None:
        """The sampling rate of the first channel that decides the rhythm. None for intervals."""
        return next((channel.fs_hz for channel in self.channels_of(self.kind)), None)

    @property
    def duration_s(self) -> float:
        """The length of the longest channel that decides the rhythm, or the time of the last beat."""
        if deciding := self.channels_of(self.kind):
            return max(channel.duration_s for channel in deciding)
        has_beats = self.intervals is not None and len(self.intervals.beats_s) > 0
        return float(self.intervals.beats_s[-1]) if self.intervals and has_beats else 0.0
