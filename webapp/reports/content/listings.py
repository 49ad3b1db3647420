"""Lists of runs and pauses, cut to a length that a person can read. The exports hold them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from analysis.result import Episode, Pause, Result
from analysis.spans import contains, merged
from webapp.wording.quantities import bpm, duration
from webapp.wording.rhythms import is_doubtful, run_label

MOST_ROWS = 100
_MOST_DOUBTFUL = 10
_Span = TypeVar("_Span", Episode, Pause)
_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Listing(Generic[_Row]):
    rows: list[_Row]
    total: int
    chosen_as: str = "longest"

    @property
    def note(self) -> str:
        """Says that rows were left out, if any were."""
        return (
            f"The {len(self.rows)} {self.chosen_as} of {self.total:,}." if len(self.rows) < self.total else ""
        )


@dataclass(frozen=True)
class RunRow:
    """An episode or a brief run in words."""

    run: Episode
    label: str
    colour: str
    duration: str
    mean_rate: str
    review: str


def run_row(result: Result, run: Episode) -> RunRow:
    return RunRow(
        run=run,
        label=run_label(result, run),
        colour="brief" if run.brief else run.rhythm,
        duration=duration(run.duration_s),
        mean_rate=bpm(run.mean_hr_bpm),
        review=run.review.capitalize(),
    )


def runs(result: Result, *, brief: bool | None = None, most: int = MOST_ROWS) -> Listing[RunRow]:
    """The episodes, the brief runs, or by default both. Then episodes get their places first."""
    chosen = [run for run in result.episodes if brief is None or run.brief == brief]
    return Listing([run_row(result, run) for run in _in_order(ranked(chosen)[:most])], len(chosen))


def doubtful(result: Result) -> list[Episode]:
    """What a reviewer should check first: episodes before brief runs, and among each the least sure first."""
    unsure = [run for run in result.episodes if is_doubtful(result, run)]
    return sorted(unsure, key=lambda run: (run.brief, run.confidence))


def doubtful_episodes(result: Result) -> Listing[RunRow]:
    """Empty where there is only one episode, and so no order to give."""
    episodes = [run for run in result.episodes if not run.brief]
    unsure = [run for run in doubtful(result) if not run.brief] if len(episodes) > 1 else []
    return Listing([run_row(result, run) for run in unsure[:_MOST_DOUBTFUL]], len(unsure), "least sure")


def pauses(result: Result) -> Listing[Pause]:
    found = all_pauses(result)
    longest = sorted(found, key=lambda pause: -pause.duration_s)[:MOST_ROWS]
    return Listing(_in_order(longest), len(found))


def all_pauses(result: Result) -> list[Pause]:
    """The intervals of 2 s or more, and the pauses that no beat ends or that a reviewer added."""
    findings = [finding for finding in result.findings if finding.code == "pause"]
    intervals = result.events.pauses
    middles_s = np.array([pause.start_s + pause.duration_s / 2 for pause in intervals])
    is_finding = contains(merged([(finding.start_s, finding.end_s) for finding in findings]), middles_s)
    others = [pause for pause, is_listed in zip(intervals, is_finding, strict=True) if not is_listed]
    return _in_order([*others, *(Pause(finding.start_s, finding.duration_s) for finding in findings)])


def ranked(all_runs: Sequence[Episode]) -> list[Episode]:
    """Episodes before brief runs, and among each the longest first."""
    return sorted(all_runs, key=lambda run: (run.brief, -run.duration_s))


def _in_order(spans: list[_Span]) -> list[_Span]:
    return sorted(spans, key=lambda span: span.start_s)
