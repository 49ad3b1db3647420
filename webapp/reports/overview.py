"""The facts that a report's text and tables draw from a result."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Generic, TypeVar

import numpy as np

from analysis.result import Episode, Events, Pause, Result

# A two-week recording can hold thousands of runs. The timeline and the viewer still reach them all.
_MAX_ROWS = 100
_CAUSES = {
    "missing": "No samples",
    "flat": "Flat signal or lead off",
    "saturated": "Saturated signal",
    "noise": "Noise",
    "motion": "Motion",
}
_Span = TypeVar("_Span", Episode, Pause)


@dataclass(frozen=True)
class Listing(Generic[_Span]):
    """The longest of some runs or pauses, in order of time."""

    rows: list[_Span]
    total: int


@dataclass(frozen=True)
class UnreadableTotal:
    label: str
    n_stretches: int
    duration_s: float
    first_s: float


@dataclass(frozen=True)
class BeatCount:
    label: str
    n_beats: int
    share_pct: float
    first_s: float | None


@dataclass(frozen=True)
class ChannelFacts:
    name: str
    unit: str
    clean_pct: float | None


@dataclass(frozen=True)
class Overview:
    episodes: Listing[Episode]
    brief_runs: Listing[Episode]
    has_evidence: bool
    has_events: bool
    pauses: Listing[Pause]
    longest_pause: Pause | None
    beat_counts: list[BeatCount]
    channels: list[ChannelFacts]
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
        has_evidence=any(run.confidence is not None for run in result.episodes),
        # A result stored without events must not read as free of them.
        has_events=result.events != Events() and result.mean_hr_bpm is not None,
        pauses=listing(result.events.pauses),
        longest_pause=max(result.events.pauses, key=lambda pause: pause.duration_s, default=None),
        beat_counts=_beat_counts(result),
        channels=_channels(result),
        longest=longest_run if episodes else None,
        analysable_pct=100 * result.analysable_s / duration_s if duration_s else None,
        unreadable=_unreadable_totals(result),
        focus_s=longest_run.start_s if longest_run else first_beat_s,
    )


def listing(runs: Sequence[_Span]) -> Listing[_Span]:
    longest = sorted(runs, key=lambda run: -run.duration_s)[:_MAX_ROWS]
    return Listing(sorted(longest, key=lambda run: run.start_s), len(runs))


def _beat_counts(result: Result) -> list[BeatCount]:
    events, beats = result.events, result.beats
    counts = [
        ("Supraventricular", b"S", events.n_supraventricular),
        ("Ventricular", b"V", events.n_ventricular),
        ("Paced", b"P", events.n_paced or None),
        ("Premature", b"", events.n_premature if events.n_ventricular is None else None),
    ]
    rows = []
    for label, letter, n_beats in counts:
        if n_beats is not None:
            own_s = np.empty(0) if beats.classes is None else beats.time_s[beats.classes == letter]
            first_s = float(own_s[0]) if len(own_s) else None
            rows.append(BeatCount(label, n_beats, 100 * n_beats / max(len(beats.time_s), 1), first_s))
    return rows


def _channels(result: Result) -> list[ChannelFacts]:
    columns = zip_longest(result.source.channels, result.source.units, result.clean_shares)
    return [
        ChannelFacts(name, unit or "", None if clean is None else 100 * clean)
        for name, unit, clean in columns
    ]


def _unreadable_totals(result: Result) -> list[UnreadableTotal]:
    totals = []
    for cause, n_stretches in Counter(stretch.cause for stretch in result.unreadable).most_common():
        stretches = [stretch for stretch in result.unreadable if stretch.cause == cause]
        duration_s = sum(stretch.end_s - stretch.start_s for stretch in stretches)
        totals.append(UnreadableTotal(_CAUSES[cause], n_stretches, duration_s, stretches[0].start_s))
    return totals
