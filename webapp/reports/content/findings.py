"""Findings as rows of a table and as marks on a time axis. Nothing here knows any one kind."""

from dataclasses import dataclass
from typing import Any

from analysis.findings.wording import FindingGroup, describe, grouped, length
from analysis.result import URGENCIES, Finding, Result, Urgency
from webapp.reports.content.listings import Listing
from webapp.reports.content.report import Report
from webapp.wording.quantities import NO_VALUE

URGENCY_LABELS: dict[Urgency, str] = {
    "routine": "Routine",
    "review": "Needs review",
    "urgent": "Urgent",
    "critical": "Critical",
}
# Two weeks can hold thousands of findings of one kind. The exports and the viewer reach them all.
_MOST_LISTED = 20
_MOST_IN_VIEW = 5
_N_CELLS = 300


@dataclass(frozen=True)
class Mark:
    """One finding in words."""

    finding: Finding
    title: str

    @property
    def description(self) -> str:
        return describe(self.finding)

    @property
    def label(self) -> str:
        review = f", {self.finding.review} in review" if self.finding.review else ""
        return f"{self.title}: {self.description}{review}"

    @property
    def urgency_label(self) -> str:
        return URGENCY_LABELS[self.finding.urgency]


@dataclass(frozen=True)
class KindRow:
    """All the findings of one kind. One that describes the whole recording has no count and no time."""

    group: FindingGroup
    worst: Mark
    count: str
    total: str
    at_s: float | None
    listed: list[Mark]
    """The worst ones, worst first. Empty where ``worst`` is the only one."""

    @property
    def review(self) -> str:
        return review_note(self.group)

    @property
    def listed_title(self) -> str:
        n_findings = len(self.group.findings)
        if len(self.listed) < n_findings:
            return f"{self.worst.title}: the {len(self.listed)} worst of {n_findings:,}"
        return f"{self.worst.title}: all {n_findings}"


def table(report: Report) -> list[KindRow]:
    """The most urgent kind first."""
    return [_row(group) for group in report.finding_groups]


def n_reviewed(group: FindingGroup, review: str) -> int:
    """How many of its findings a reviewer ``confirmed``, or ``added``."""
    return sum(finding.review == review for finding in group.findings)


def review_note(group: FindingGroup) -> str:
    """Such as "Confirmed in review" or "2 confirmed and 1 added in review". Empty where none was."""
    counts = {review: count for review in ("confirmed", "added") if (count := n_reviewed(group, review))}
    if not counts:
        return ""
    if len(group.findings) == 1:
        return f"{group.worst.review.capitalize()} in review"
    return " and ".join(f"{count:,} {review}" for review, count in counts.items()) + " in review"


def reviewed(result: Result) -> list[dict[str, Any]]:
    """For programs: each finding that a reviewer confirmed or added."""
    return [finding.summary() | {"review": finding.review} for finding in result.findings if finding.review]


def in_view(report: Report, start_s: float, end_s: float) -> Listing[Mark]:
    """The few findings of a window that most need a decision, the most urgent first."""
    inside = [mark for row in _inside(report, start_s, end_s) for mark in row]
    inside.sort(key=lambda mark: -URGENCIES.index(mark.finding.urgency))
    return Listing(inside[:_MOST_IN_VIEW], len(inside))


def timed_groups(report: Report) -> list[FindingGroup]:
    """The kinds whose findings have a place in the recording."""
    return [group for group in report.finding_groups if not group.kind.is_overall]


def marks(report: Report, start_s: float, end_s: float) -> list[Mark]:
    """The findings to draw in a window where all kinds share one lane, the most urgent first."""
    inside = [mark for row in _inside(report, start_s, end_s) for mark in row]
    # The sort is stable, so findings of one urgency keep their order from worst to mildest.
    inside.sort(key=lambda mark: -URGENCIES.index(mark.finding.urgency))
    return _thinned(inside, start_s, end_s)


def mark_rows(report: Report, start_s: float, end_s: float) -> list[list[Mark]]:
    """The same where each kind has a row of its own, so that no kind covers another."""
    rows = [_thinned(row, start_s, end_s) for row in _inside(report, start_s, end_s)]
    return by_kind([mark for row in rows for mark in row])


def by_kind(all_marks: list[Mark]) -> list[list[Mark]]:
    """A list for each kind, in the order of time."""
    rows: dict[str, list[Mark]] = {}
    for mark in all_marks:
        rows.setdefault(mark.finding.code, []).append(mark)
    return [sorted(row, key=lambda mark: mark.finding.start_s) for row in rows.values()]


def _inside(report: Report, start_s: float, end_s: float) -> list[list[Mark]]:
    """The marks of each kind in a window: the most urgent kind first, and in each the worst first."""
    inside = [each for each in report.result.findings if each.start_s < end_s and each.end_s > start_s]
    return [
        [Mark(finding, group.kind.title) for finding in group.findings]
        for group in grouped(inside)
        if not group.kind.is_overall
    ]


def _thinned(worst_first: list[Mark], start_s: float, end_s: float) -> list[Mark]:
    """Of very many marks, only the worst in each narrow cell is kept, since it would cover the others.

    The worst of each kind always stays, and so does any that is wide enough to be seen beside that one.
    """
    if len(worst_first) <= _N_CELLS:
        return worst_first
    cell_s = (end_s - start_s) / _N_CELLS
    kept = []
    seen_codes = set()
    taken_cells = set()
    for mark in worst_first:
        finding = mark.finding
        cell = (finding.start_s - start_s) // cell_s
        if finding.code not in seen_codes or cell not in taken_cells or finding.duration_s > 2 * cell_s:
            kept.append(mark)
            seen_codes.add(finding.code)
            taken_cells.add(cell)
    return kept


def _row(group: FindingGroup) -> KindRow:
    worst = Mark(group.worst, group.kind.title)
    if group.kind.is_overall:
        return KindRow(group, worst, NO_VALUE, NO_VALUE, None, [])
    listed = [Mark(finding, group.kind.title) for finding in group.findings[:_MOST_LISTED]]
    return KindRow(
        group=group,
        worst=worst,
        count=f"{len(group.findings):,}",
        total=length(group.total_s),
        at_s=group.worst.start_s,
        listed=listed if len(listed) > 1 else [],
    )
