"""Every choice of method and parameter, grouped by stage."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis._options import CheckedSettings, choices_of, option
from analysis.atrial.settings import AtrialSettings
from analysis.beats.settings import BeatSettings
from analysis.episodes.settings import EpisodeSettings
from analysis.errors import InputError
from analysis.filtering.settings import FilterSettings
from analysis.findings.settings import FindingSettings
from analysis.frequency.settings import FrequencySettings
from analysis.pulses.settings import PpgSettings


@dataclass(frozen=True)
class Option:
    """One setting, described for a form or a help text."""

    name: str
    value: Any
    text: str
    choices: tuple[str, ...]
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Settings(CheckedSettings):
    filtering: FilterSettings = field(default_factory=FilterSettings)
    beats: BeatSettings = field(default_factory=BeatSettings)
    atrial: AtrialSettings = field(default_factory=AtrialSettings)
    frequency: FrequencySettings = field(default_factory=FrequencySettings)
    ppg: PpgSettings = field(default_factory=PpgSettings)
    episodes: EpisodeSettings = field(default_factory=EpisodeSettings)
    block_s: int = option(
        600, "Seconds of signal processed at a time. Results do not depend on it.", 10, 3600
    )
    # Last, because programs may give the other fields by position.
    findings: FindingSettings = field(default_factory=FindingSettings)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Settings":
        """Build settings from dotted names, such as ``{"filtering.cascade": "case_3"}``.

        Numbers may be given as text.
        """
        settings = cls()
        known = {item.name: item for item in settings.describe()}
        for name, value in options.items():
            if name not in known:
                raise InputError(f"There is no setting '{name}'. The settings are: {', '.join(known)}.")
            settings = _replaced(settings, name, _converted(known[name], value))
        return settings

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Settings":
        """The settings that a result names. Its other notes, such as a model's checksum, are passed over."""
        known = cls().to_options()
        return cls.from_options({name: value for name, value in stored.items() if name in known})

    def describe(self) -> list[Option]:
        return list(_walk(self, ""))

    def to_options(self) -> dict[str, Any]:
        return {item.name: item.value for item in self.describe()}


def _walk(group: Any, prefix: str) -> Iterator[Option]:
    for entry in dataclasses.fields(group):
        value, about = getattr(group, entry.name), entry.metadata
        if dataclasses.is_dataclass(value):
            yield from _walk(value, f"{prefix}{entry.name}.")
        elif about:
            yield Option(
                prefix + entry.name, value, about["text"], choices_of(entry), about["low"], about["high"]
            )


def _converted(known: Option, value: Any) -> Any:
    if known.choices:
        return value
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{known.name} takes a number, not '{value}'.") from None
    if isinstance(known.value, int):
        if not number.is_integer():
            raise InputError(f"{known.name} takes a whole number, not '{value}'.")
        return int(number)
    return number


def _replaced(group: Any, name: str, value: Any) -> Any:
    head, _, rest = name.partition(".")
    return dataclasses.replace(
        group, **{head: _replaced(getattr(group, head), rest, value) if rest else value}
    )
