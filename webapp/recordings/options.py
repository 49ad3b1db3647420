"""Which of the analysis's settings apply to a recording, and which were changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis import InputError, Settings
from analysis.findings.catalogue import KINDS
from analysis.settings import Option
from webapp.recordings.models import Kind

_GROUPS_WITHOUT_ECG: dict[str, tuple[str, ...]] = {
    Kind.PPG: ("ppg", "episodes", "findings"),
    Kind.RR: ("episodes", "findings"),
}
# It is named after the pause of an ECG, but it also sets the long interval of other recordings.
_LIMITS_FOR_EVERY_KIND = ("findings.pause_s",)
# Methods that work on one kind of recording only.
_ONLY_FOR = {("episodes.detector", "anf"): Kind.ECG, ("episodes.detector", "svm"): Kind.PPG}


def group_of(option: Option) -> str:
    """The prefix of its name; empty for a setting of the whole chain."""
    return option.name.partition(".")[0] if "." in option.name else ""


def offered(kind: str) -> list[Option]:
    """The settings that act on this kind of recording, each with its default."""
    everything = [_with_fitting_choices(option, kind) for option in Settings().describe()]
    everything = [option for option in everything if not _limits_unseen_finding(option, kind)]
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
    for (name, method), needed in _ONLY_FOR.items():
        if chosen.get(name) == method and kind != needed:
            raise InputError(f"{name} = {method} works on {needed.label} only. Choose another.")
    return chosen


def _limits_unseen_finding(option: Option, kind: str) -> bool:
    """Whether its name holds the code of a finding that this kind of recording cannot show."""
    if group_of(option) != "findings" or option.name in _LIMITS_FOR_EVERY_KIND:
        return False
    words = f"_{option.name.removeprefix('findings.')}_"
    return any(f"_{code}_" in words and kind not in finding.recordings for code, finding in KINDS.items())


def _with_fitting_choices(option: Option, kind: str) -> Option:
    fitting = (choice for choice in option.choices if _ONLY_FOR.get((option.name, choice), kind) == kind)
    return replace(option, choices=tuple(fitting))
