"""What an analysis found. Typed, versioned, and stored as JSON with arrays beside it."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from analysis import _codec
from analysis._types import Floats
from analysis.errors import InputError
from analysis.recording import Kind, Recording

FORMAT_VERSION = 1

Verdict = Literal["af", "flutter", "other", "sinus", "inconclusive"]
Rhythm = Literal["af", "flutter"]
UnreadableCause = Literal["missing", "flat", "saturated", "noise", "motion"]


@dataclass(frozen=True)
class Source:
    """What was read."""

    format: str
    kind: Kind
    fs_hz: float | None
    duration_s: float
    channels: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    start_time: datetime | None = None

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
        )


@dataclass(frozen=True)
class Episode:
    """A run of AF or flutter. A brief run is listed but stays out of the burden."""

    start_s: float
    end_s: float
    rhythm: Rhythm
    brief: bool
    mean_hr_bpm: float | None = None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Unreadable:
    """A stretch that counts as neither sinus rhythm nor AF."""

    start_s: float
    end_s: float
    cause: UnreadableCause


@dataclass(frozen=True, eq=False)
class Beats:
    """One entry for each heartbeat."""

    time_s: Floats
    rr_s: Floats
    """The interval that ends at the beat; NaN where it would span unreadable time."""


@dataclass(frozen=True, eq=False)
class Result:
    """The findings for one recording. Times are seconds from its start."""

    source: Source
    verdict: Verdict
    reason: str
    """Why the verdict is ``inconclusive`` or ``other``, as a sentence; otherwise empty."""
    analysable_s: float
    af_burden_pct: float | None
    flutter_burden_pct: float | None
    mean_hr_bpm: float | None
    episodes: tuple[Episode, ...]
    unreadable: tuple[Unreadable, ...]
    beats: Beats
    warnings: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    """Every setting that made this result, by dotted name."""
    software_version: str = ""

    def summary(self, *, beats: bool = False) -> dict[str, Any]:
        """The form that ``afscreen analyze --json`` and the API give, less the file's name."""
        summary: dict[str, Any] = {
            "kind": self.source.kind,
            "fs_hz": _rounded(self.source.fs_hz, 4),
            "duration_s": _rounded(self.source.duration_s, 2),
            "analysable_s": _rounded(self.analysable_s, 2),
            "verdict": self.verdict,
            "reason": self.reason or None,
            "af_burden_pct": _rounded(self.af_burden_pct, 3),
            "flutter_burden_pct": _rounded(self.flutter_burden_pct, 3),
            "mean_hr_bpm": _rounded(self.mean_hr_bpm, 1),
            "episodes": [
                {
                    "start_s": _rounded(episode.start_s, 2),
                    "end_s": _rounded(episode.end_s, 2),
                    "rhythm": episode.rhythm,
                    "brief": episode.brief,
                }
                for episode in self.episodes
            ],
            "atrial": None,
            "warnings": list(self.warnings),
        }
        if beats:
            summary["beats_s"] = np.round(self.beats.time_s, 3).tolist()
        return summary

    def save(self, file: str | Path | IO[bytes]) -> None:
        """Write one ``.npz`` archive: ``result.json`` and the arrays that it names."""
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
        """Open what :meth:`save` wrote, in this release or an earlier one."""
        with np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        document = json.loads(arrays.pop("result.json").tobytes())
        if document["format_version"] > FORMAT_VERSION:
            raise InputError("This result was stored by a newer afscreen: upgrade to open it.")
        result: Result = _codec.decode(document["result"], cls, arrays)
        return result


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
