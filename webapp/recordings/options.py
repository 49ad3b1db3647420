"""Which of the analysis's settings apply to a recording, and which were changed."""

from collections.abc import Mapping
from typing import Any

from analysis import InputError, Settings
from analysis.settings import Option
from webapp.recordings.models import Kind

_GROUPS_WITHOUT_ECG: dict[str, tuple[str, ...]] = {Kind.PPG: ("ppg", "episodes"), Kind.RR: ("episodes",)}


def group_of(option: Option) -> str:
    """The prefix of its name; empty for a setting of the whole chain."""
    return option.name.partition(".")[0] if "." in option.name else ""


def offered(kind: str) -> list[Option]:
    """The settings that act on this kind of recording, each with its default."""
    everything = Settings().describe()
    if kind == Kind.ECG:
        return [option for option in everything if group_of(option) != "ppg"]
    return [option for option in everything if group_of(option) in _GROUPS_WITHOUT_ECG[kind]]


def changed(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of ``values`` that differ from this release's defaults."""
    defaults = Settings().to_options()
    return {name: value for name, value in values.items() if value != defaults.get(name)}


def checked(kind: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """What a job stores of a person's choice. Raises ``InputError`` for one that cannot be used."""
    chosen = changed(Settings.from_options(values).to_options())
    if idle := chosen.keys() - {option.name for option in offered(kind)}:
        raise InputError(
            f"Leave out what has no effect on this kind of recording: {', '.join(sorted(idle))}."
        )
    return chosen
