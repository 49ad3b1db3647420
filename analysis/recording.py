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
    """One evenly sampled signal. Missing samples and gaps in time are NaN."""

    name: str
    kind: ChannelKind
    fs_hz: float
    n_samples: int
    unit: str
    source: Callable[[int, int], Floats] = field(repr=False, compare=False)
    """Gives samples ``start:stop`` in ``unit``. Only asked for ranges inside the channel."""

    @classmethod
    def from_array(
        cls, samples: Floats, fs_hz: float, name: str = "ECG", kind: ChannelKind = "ecg", unit: str = ""
    ) -> "Channel":
        """Wrap a one-dimensional array that is already in memory."""
        values = np.asarray(samples)
        if values.ndim != 1:
            raise ValueError(f"A channel takes a one-dimensional array, not one of shape {values.shape}.")
        return cls(name, kind, float(fs_hz), len(values), unit, lambda start, stop: values[start:stop])

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    @property
    def millivolts_per_unit(self) -> float | None:
        """None where the unit is not a voltage, as with raw converter counts."""
        return millivolts_per_unit(self.unit)

    def read(self, start: int = 0, stop: int | None = None) -> Floats:
        """Samples ``start:stop`` as float32. Positions outside the channel are NaN."""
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
    """The channels chosen for analysis, all starting at time zero, or a list of intervals."""

    channels: tuple[Channel, ...] = ()
    intervals: Intervals | None = None
    format: str = "array"
    start_time: datetime | None = None
    """As the device's clock showed it. Has a time zone only where the file states one."""
    warnings: tuple[str, ...] = ()
    rate_was_given: bool = False
    """The sampling rate came from the user, not from the file."""
    companions: tuple[Channel, ...] = ()
    """PPG that was recorded beside the ECG. It is only consulted about a rhythm that looks dangerous."""
    marks: PatientMarks = PatientMarks()

    @property
    def kind(self) -> Kind:
        """What decides the rhythm: ECG where there is any, then PPG, then intervals."""
        kinds = {channel.kind for channel in self.channels}
        return "ecg" if "ecg" in kinds else "ppg" if "ppg" in kinds else "rr"

    def channels_of(self, kind: str) -> tuple[Channel, ...]:
        return tuple(channel for channel in self.channels if channel.kind == kind)

    @property
    def fs_hz(self) -> float | None:
        """That of the first deciding channel; None for intervals."""
        return next((channel.fs_hz for channel in self.channels_of(self.kind)), None)

    @property
    def duration_s(self) -> float:
        if deciding := self.channels_of(self.kind):
            return max(channel.duration_s for channel in deciding)
        has_beats = self.intervals is not None and len(self.intervals.beats_s) > 0
        return float(self.intervals.beats_s[-1]) if self.intervals and has_beats else 0.0
