"""The facts that a report's text and tables draw from a result."""

from collections import Counter
from dataclasses import dataclass

from analysis.result import Episode, Result

# A two-week recording can hold thousands of runs. The timeline still draws them all.
_MAX_ROWS = 500
_CAUSES = {
    "missing": "No samples",
    "flat": "Flat signal or lead off",
    "saturated": "Saturated signal",
    "noise": "Noise",
    "motion": "Motion",
}


@dataclass(frozen=True)
class Listing:
    """The longest of some runs, in order of time."""

    rows: list[Episode]
    total: int


@dataclass(frozen=True)
class UnreadableTotal:
    label: str
    n_stretches: int
    duration_s: float
    first_s: float


@dataclass(frozen=True)
class Overview:
    episodes: Listing
    brief_runs: Listing
    longest: Episode | None
    analysable_pct: float | None
    unreadable: list[UnreadableTotal]
    focus_s: float
    """Where the viewer opens: on what most needs checking."""


def describe(result: Result) -> Overview:
    episodes = [episode for episode in result.episodes if not episode.brief]
    longest_run = max(result.episodes, key=lambda run: (not run.brief, run.duration_s), default=None)
    duration_s = result.source.duration_s
    first_beat_s = float(result.beats.time_s[0]) if len(result.beats.time_s) else 0.0
    return Overview(
        episodes=listing(episodes),
        brief_runs=listing([run for run in result.episodes if run.brief]),
        longest=longest_run if episodes else None,
        analysable_pct=100 * result.analysable_s / duration_s if duration_s else None,
        unreadable=_unreadable_totals(result),
        focus_s=longest_run.start_s if longest_run else first_beat_s,
    )


def listing(runs: list[Episode]) -> Listing:
    longest = sorted(runs, key=lambda run: -run.duration_s)[:_MAX_ROWS]
    return Listing(sorted(longest, key=lambda run: run.start_s), len(runs))


def _unreadable_totals(result: Result) -> list[UnreadableTotal]:
    totals = []
    for cause, n_stretches in Counter(stretch.cause for stretch in result.unreadable).most_common():
        stretches = [stretch for stretch in result.unreadable if stretch.cause == cause]
        duration_s = sum(stretch.end_s - stretch.start_s for stretch in stretches)
        totals.append(UnreadableTotal(_CAUSES[cause], n_stretches, duration_s, stretches[0].start_s))
    return totals
