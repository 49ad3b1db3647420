"""Taking out of a result all the text that came from the file, which could say anything."""

import re
from dataclasses import replace

from analysis.result import Result

_STANDARD_CHANNEL = re.compile(
    r"(ECG |Lead )?(I{1,3}|aV[RLF]|V[1-9]?R?|MLI{1,3}|MCL[1-6]?)|ECG ?\d?|PPG|PLETH|BVP", re.IGNORECASE
)
_STANDARD_UNIT = re.compile(r"[mµμun]?V|counts|NU", re.IGNORECASE)
_WITHHELD = "The analysis gave warnings, left out here because they can quote the file."


def channel_name(name: str, channels: tuple[str, ...]) -> str:
    if _STANDARD_CHANNEL.fullmatch(name):
        return name
    return f"Channel {channels.index(name) + 1}" if name in channels else "Channel"


def without_warnings(result: Result) -> Result:
    return replace(result, warnings=(_WITHHELD,) if result.warnings else ())


def with_standard_names(result: Result) -> Result:
    channels = result.source.channels
    source = replace(
        result.source,
        channels=tuple(channel_name(name, channels) for name in channels),
        units=tuple(unit if _STANDARD_UNIT.fullmatch(unit) else "" for unit in result.source.units),
    )
    episodes = tuple(
        replace(run, atrial=replace(run.atrial, lead=channel_name(run.atrial.lead, channels)))
        if run.atrial
        else run
        for run in result.episodes
    )
    return replace(result, source=source, episodes=episodes)
