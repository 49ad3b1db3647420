"""Which of the analysis's settings apply to a recording, and which were changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis import InputError, Settings
from analysis.settings import Option
from webapp.recordings.models import Kind

_GROUPS_WITHOUT_ECG: dict[str, tuple[str, ...]] = {
    Kind.PPG: ("ppg", "episodes"),
    Kind.RR: ("episodes",),
}
# Every other limit acts only on an ECG. A test varies each one to hold this list to what the detectors do.
_LIMITS_WITHOUT_ECG = (
    "findings.pause_s",
    "findings.bradycardia_bpm",
    "findings.bradycardia_beats",
    "findings.tachycardia_bpm",
    "findings.tachycardia_beats",
    "findings.slow_mean_bpm",
    "findings.fast_mean_bpm",
    "findings.frequent_ectopy_pct",
)
# Methods that work on one kind of recording only.
_ONLY_FOR = {("episodes.detector", "anf"): Kind.ECG, ("episodes.detector", "svm"): Kind.PPG}


def group_of(option: Option) -> str:
    """The prefix of its name; empty for a setting of the whole chain."""
    return option.name.partition(".")[0] if "." in option.name else ""


def offered(kind: str) -> list[Option]:
    """The settings that act on this kind of recording, each with its default."""
    everything = [_with_fitting_choices(option, kind) for option in Settings().describe()]
    if kind == Kind.ECG:
        return [option for option in everything if group_of(option) != "ppg"]
    groups = _GROUPS_WITHOUT_ECG[kind]
    return [
        option for option in everything if group_of(option) in groups or option.name in _LIMITS_WITHOUT_ECG
    ]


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


def _with_fitting_choices(option: Option, kind: str) -> Option:
    fitting = (choice for choice in option.choices if _ONLY_FOR.get((option.name, choice), kind) == kind)
    return replace(option, choices=tuple(fitting))
