"""What a strip can be about, which galleries a result has, and the orders in which they list it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.findings.catalogue import kind_of
from analysis.findings.runs import Runs, runs_of
from analysis.findings.wording import FindingGroup, grouped
from analysis.result import URGENCIES, Episode, Finding, Result, Urgency
from analysis.spans import covered_s, merged
from webapp.reports.content import holter, listings
from webapp.reports.content.report import Report
from webapp.wording.rhythms import BEAT_CLASSES

EPISODES = "episodes"
BRIEF_RUNS = "brief_af"
INTERVALS = "intervals"
ORDERS = {
    "urgency": "Most urgent",
    "length": "Longest",
    "fast": "Fastest",
    "slow": "Slowest",
    "doubt": "Most doubtful",
    "time": "By time",
}
_N_EXAMPLES = 12
# The classes of the beats that show a finding about the whole recording. Any beat shows the others.
_EXAMPLE_CLASSES = {"frequent_ectopy": (b"S", b"V"), "paced": (b"P",)}
_SURROUNDINGS_S = 5.0


class Subject(NamedTuple):
    """A tuple, since two weeks hold tens of thousands and each request lists them."""

    code: str
    """That of its gallery."""
    start_s: float
    end_s: float
    rate_bpm: float | None = None
    found: Episode | Finding | None = None
    """None where there is nothing to confirm or reject."""
    n_beats: int = 0
    """Of a couplet or a run of extra beats."""

    @property
    def key(self) -> str:
        """Names it to the page and back."""
        return f"{self.code}:{1000 * self.start_s:.0f}:{1000 * self.end_s:.0f}"

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def urgency(self) -> Urgency:
        if isinstance(self.found, Finding):
            return self.found.urgency
        return "review" if self.found else "routine"

    @property
    def is_undecided(self) -> bool:
        return self.found is not None and not self.found.review


@dataclass(frozen=True)
class Gallery:
    code: str
    title: str
    note: str
    count: int | None
    """None where the strips are only examples."""
    subjects: Callable[[], list[Subject]]
    """The worst first."""
    takes_decisions: bool = False
    beat_class: str = ""
    """The letter of the beats that its subjects are made of, if they follow from the beats' classes."""


def galleries(report: Report) -> list[Gallery]:
    """Those that hold something. The first holds all that can be decided on, and is there even if empty."""
    result = report.result
    groups = report.finding_groups
    deciding = _deciding(result, groups)
    everything = [subject for each in deciding for subject in each.subjects()]
    examples = [_of_examples(result, group) for group in groups if group.kind.is_overall]
    others = [*deciding, *_of_extra_beats(result), _of_intervals(result), *examples]
    whole = _of_decisions("", "All findings and episodes", "", everything)
    return [whole, *(each for each in others if each.count != 0)]


def decidable(result: Result) -> dict[str, Subject]:
    """By their keys."""
    deciding = _deciding(result, grouped(result.findings))
    return {subject.key: subject for each in deciding for subject in each.subjects()}


def ordered(result: Result, subjects: list[Subject], order: str) -> list[Subject]:
    """No order depends on a decision, so that a confirmed strip stays where the reviewer saw it."""
    if order == "doubt":
        return _by_doubt(result, subjects)
    keys: dict[str, Callable[[Subject], float]] = {
        "urgency": lambda subject: -URGENCIES.index(subject.urgency),
        "length": lambda subject: -subject.duration_s,
        "fast": lambda subject: -(subject.rate_bpm or 0),
        "slow": lambda subject: subject.rate_bpm or np.inf,
        "time": lambda subject: subject.start_s,
    }
    return sorted(subjects, key=keys[order])


def _by_doubt(result: Result, subjects: list[Subject]) -> list[Subject]:
    """Kinds that may be artefact lead. Then comes low confidence, or much unreadable signal around."""
    starts_s = np.array([subject.start_s for subject in subjects]) - _SURROUNDINGS_S
    ends_s = np.array([subject.end_s for subject in subjects]) + _SURROUNDINGS_S
    unreadable_s = merged([(stretch.start_s, stretch.end_s) for stretch in result.unreadable])
    readable_shares = 1 - covered_s(unreadable_s, starts_s, ends_s) / (ends_s - starts_s)
    warnings = {code for code in {subject.code for subject in subjects} if kind_of(code).is_warning}

    def sureness(pair: tuple[Subject, float]) -> tuple[bool, float]:
        subject, readable_share = pair
        confidence = subject.found.confidence if isinstance(subject.found, Episode) else None
        return subject.code not in warnings, min(readable_share, 1 if confidence is None else confidence)

    pairs = zip(subjects, readable_shares.round(6).tolist(), strict=True)
    return [subject for subject, _ in sorted(pairs, key=sureness)]


def _deciding(result: Result, groups: Sequence[FindingGroup]) -> list[Gallery]:
    timed = [group for group in groups if not group.kind.is_overall and group.kind.code != BRIEF_RUNS]
    runs = listings.ranked(result.episodes)
    episodes = [_of_run(EPISODES, run) for run in runs if not run.brief]
    # A brief run is also a finding. Only one that a reviewer added as a finding has no run.
    brief = [_of_run(BRIEF_RUNS, run) for run in runs if run.brief]
    brief += [
        _of_finding(each) for each in result.findings if (each.code, each.review) == (BRIEF_RUNS, "added")
    ]
    return [
        *(_of_group(group) for group in timed if group.worst.is_urgent),
        _of_decisions(EPISODES, "Episodes", "Runs that are long enough to count in the burden.", episodes),
        *(_of_group(group) for group in timed if not group.worst.is_urgent),
        _of_decisions(BRIEF_RUNS, "Brief runs", kind_of(BRIEF_RUNS).meaning, brief),
    ]


def _of_run(code: str, run: Episode) -> Subject:
    return Subject(code, run.start_s, run.end_s, run.mean_hr_bpm, run)


def _of_finding(finding: Finding) -> Subject:
    return Subject(finding.code, finding.start_s, finding.end_s, finding.measures.get("rate_bpm"), finding)


def _of_group(group: FindingGroup) -> Gallery:
    kind = group.kind
    return _of_decisions(kind.code, kind.title, kind.meaning, list(map(_of_finding, group.findings)))


def _of_decisions(code: str, title: str, note: str, subjects: list[Subject]) -> Gallery:
    return Gallery(code, title, note, len(subjects), subjects.copy, takes_decisions=True)


def _of_extra_beats(result: Result) -> list[Gallery]:
    """The runs and couplets that the Holter summary counts."""
    beats = result.beats
    if beats.classes is None:
        return []
    found = []
    for letter in holter.CLASSES:
        runs = runs_of(beats.time_s, beats.rr_s, beats.classes.view(np.uint8) == ord(letter))
        for name, size, is_own in (
            ("runs", "Three or more", runs.n_beats > 2),
            ("couplets", "Two", runs.n_beats == 2),
        ):
            code = f"{letter}-{name}"
            title = f"{BEAT_CLASSES[letter]} {name}"
            note = f"{size} beats in a row, at any rate. They follow the beats’ classes."
            subjects = partial(_extra_beats, code, runs, is_own)
            found.append(Gallery(code, title, note, int(is_own.sum()), subjects, beat_class=letter))
    return found


def _extra_beats(code: str, runs: Runs, is_own: np.ndarray) -> list[Subject]:
    places = np.flatnonzero(is_own)
    places = places[np.argsort(-runs.n_beats[places], kind="stable")]
    columns = (values[places].tolist() for values in (runs.start_s, runs.end_s, runs.rate_bpm, runs.n_beats))
    return [
        Subject(code, start_s, end_s, rate_bpm, None, n_beats)
        for start_s, end_s, rate_bpm, n_beats in zip(*columns, strict=True)
    ]


def _of_intervals(result: Result) -> Gallery:
    """All that a result of 0.1.0 has for pauses."""
    pauses = listings.all_pauses(result)

    def subjects() -> list[Subject]:
        ranked = sorted(pauses, key=lambda pause: -pause.duration_s)
        return [Subject(INTERVALS, pause.start_s, pause.start_s + pause.duration_s) for pause in ranked]

    note = "Every stretch of 2 s or more between beats, whether or not it is a finding."
    return Gallery(INTERVALS, "Intervals of 2 s or more", note, len(pauses), subjects)


def _of_examples(result: Result, group: FindingGroup) -> Gallery:
    kind = group.kind

    def subjects() -> list[Subject]:
        times_s = result.beats.time_s
        if result.beats.classes is not None and kind.code in _EXAMPLE_CLASSES:
            is_shown = np.isin(result.beats.classes, _EXAMPLE_CLASSES[kind.code])
            times_s = times_s[is_shown] if is_shown.any() else times_s
        # Strips of a short recording would only repeat one another.
        n_shown = min(_N_EXAMPLES, len(times_s), max(int(result.source.duration_s / 10), 1))
        places = ((np.arange(n_shown) + 0.5) * len(times_s) / max(n_shown, 1)).astype(int)
        return [Subject(kind.code, time_s, time_s) for time_s in times_s[places].tolist()]

    note = f"{group.sentence} That describes the whole recording, so these are examples from all over it."
    return Gallery(kind.code, kind.title, note, None, subjects)
