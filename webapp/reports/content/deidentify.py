"""Taking out of a result its date and all the text that came from the file, which could say anything."""

import re
from copy import copy
from dataclasses import replace

from analysis.recording import Mark, PatientMarks
from analysis.result import Episode, Result
from analysis.traces import Trace

_STANDARD_CHANNEL = re.compile(
    r"(ECG |Lead )?(I{1,3}|aV[RLF]|V[1-9]?R?|MLI{1,3}|MCL[1-6]?)|ECG ?\d?|PPG|PLETH|BVP", re.IGNORECASE
)
_STANDARD_UNIT = re.compile(r"[mµμun]?V|counts|NU", re.IGNORECASE)
_WITHHELD = "The analysis gave warnings, left out here because they can quote the file."


def result(original: Result) -> Result:
    channels = original.source.channels
    source = replace(
        original.source,
        channels=_channel_names(channels),
        units=_units(original.source.units),
        start_time=None,
        marks=_marks(original.source.marks),
    )
    return replace(
        original,
        source=source,
        episodes=tuple(_episode(run, channels) for run in original.episodes),
        warnings=(_WITHHELD,) if original.warnings else (),
    )


def trace(original: Trace) -> Trace:
    renamed = copy(original)
    renamed.names = _channel_names(original.names)
    renamed.units = _units(original.units)
    return renamed


def _marks(marks: PatientMarks | None) -> PatientMarks | None:
    return replace(marks, kept=tuple(Mark(mark.time_s) for mark in marks.kept)) if marks else None


def _episode(run: Episode, channels: tuple[str, ...]) -> Episode:
    if run.atrial is None or _STANDARD_CHANNEL.fullmatch(run.atrial.lead):
        return run
    return replace(run, atrial=replace(run.atrial, lead=_channel_name(run.atrial.lead, channels)))


def _channel_names(channels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(_channel_name(name, channels) for name in channels)


def _channel_name(name: str, channels: tuple[str, ...]) -> str:
    if _STANDARD_CHANNEL.fullmatch(name):
        return name
    return f"Channel {channels.index(name) + 1}" if name in channels else "Channel"


def _units(units: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(unit if _STANDARD_UNIT.fullmatch(unit) else "" for unit in units)
