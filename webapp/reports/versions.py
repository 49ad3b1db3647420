"""A recording's analyses: what made each, and how two of them differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analysis.result import Result
from webapp.recordings import options, storage
from webapp.recordings.models import Recording, StoredResult
from webapp.wording import quantities as words
from webapp.wording import rhythms


@dataclass(frozen=True)
class Version:
    stored: StoredResult
    changed: dict[str, Any]
    """The settings that differ from the defaults."""


@dataclass(frozen=True)
class Row:
    label: str
    first: str
    second: str

    @property
    def differs(self) -> bool:
        return self.first != self.second


def listing(recording: Recording) -> list[Version]:
    """Newest first."""
    return [
        Version(stored, options.changed(storage.load_options(stored)))
        for stored in recording.results.order_by("-version")
    ]


def findings(pair: Sequence[StoredResult], results: Sequence[Result]) -> list[Row]:
    """Leaves out what neither analysis has a value for."""
    first, second = map(_findings, pair, results)
    rows = [Row(label, first[label], second[label]) for label in first]
    return [row for row in rows if row.differs or row.first != words.NO_VALUE]


def differing_settings(first: Result, second: Result) -> list[Row]:
    """A setting that one release did not have shows as a dash."""
    return [
        Row(name, *(words.setting(result.settings.get(name)) for result in (first, second)))
        for name in first.settings | second.settings
        if first.settings.get(name) != second.settings.get(name)
    ]


def _findings(stored: StoredResult, result: Result) -> dict[str, str]:
    episodes = [run for run in result.episodes if not run.brief]
    measured = [run.atrial for run in episodes if run.atrial]
    n_usable = sum(not measures.problem for measures in measured)
    atrial = result.atrial
    return {
        "Finding": rhythms.verdict_label(stored.kind, stored.verdict),
        "AF burden": words.percent(result.af_burden_pct),
        "Flutter burden": words.percent(result.flutter_burden_pct or None),
        "Episodes": str(len(episodes)),
        "Brief runs": str(len(result.episodes) - len(episodes)),
        "Mean rate": words.bpm(result.mean_hr_bpm),
        "Analysable time": words.duration(result.analysable_s),
        "Episodes with a usable extraction": f"{n_usable} of {len(measured)}" if measured else words.NO_VALUE,
        "Atrial rate": words.atrial_rate(atrial.frequency_hz if atrial else None),
        "Termination rule (research measure)": rhythms.termination_label(
            atrial.termination if atrial else None
        ),
        "afscreen release": result.software_version or words.NO_VALUE,
    }
