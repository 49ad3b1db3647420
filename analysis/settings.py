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
    """Its dotted name, such as ``atrial.method``."""
    value: Any
    text: str
    """What it does, in a line."""
    choices: tuple[str, ...]
    """The allowed values of a method. Empty for a number."""
    low: float | None
    """The least allowed value of a number."""
    high: float | None
    """The greatest allowed value of a number."""


@dataclass(frozen=True)
class Settings(CheckedSettings):
    """The methods and limits of an analysis, grouped by stage. ``Settings()`` gives the defaults.

    Settings cannot be changed once they are made. Make others with ``from_options``.
    """

    filtering: FilterSettings = field(default_factory=FilterSettings)
    """The ECG's filters."""
    beats: BeatSettings = field(default_factory=BeatSettings)
    """The detection of beats in an ECG."""
    atrial: AtrialSettings = field(default_factory=AtrialSettings)
    """The extraction of the atrial signal from an ECG."""
    frequency: FrequencySettings = field(default_factory=FrequencySettings)
    """The tracking of the atrial waves' frequency."""
    ppg: PpgSettings = field(default_factory=PpgSettings)
    """The detection of pulses and motion in a PPG."""
    episodes: EpisodeSettings = field(default_factory=EpisodeSettings)
    """The AF detector, and what counts as an episode."""
    block_s: int = option(
        600, "Seconds of signal processed at a time. Results do not depend on it.", 10, 3600
    )
    """Seconds of signal processed at a time, from 10 to 3600. Results do not depend on it."""
    # Last, because programs may give the other fields by position.
    findings: FindingSettings = field(default_factory=FindingSettings)
    """The limits at which something becomes a finding, and at which its urgency rises."""

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Settings":
        """Build settings from dotted names.

        Args:
            options: Values by name. A setting that is left out takes its default. Numbers may be text.

        Raises:
            InputError: A name is unknown, or a value is outside its setting's choices or range.

        Example:
            ```python
            options = {"atrial.method": "svd", "episodes.min_episode_s": 60}
            result = analysis.analyze(analysis.read("holter.edf"), analysis.Settings.from_options(options))
            print(result.settings["atrial.method"])
            ```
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
        """The settings that a result names. Its other notes, such as a model's checksum, are passed over.

        Args:
            stored: A result's ``settings``.

        Raises:
            InputError: A value is outside its setting's choices or range.
        """
        known = cls().to_options()
        return cls.from_options({name: value for name, value in stored.items() if name in known})

    def describe(self) -> list[Option]:
        """Every setting that has a dotted name, with its present value, its meaning and what it allows.

        Example:
            ```python
            for option in analysis.Settings().describe():
                print(option.name, option.value, option.text)
            ```
        """
        return list(_walk(self, ""))

    def to_options(self) -> dict[str, Any]:
        """Every value by its dotted name, as ``from_options`` takes them."""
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
