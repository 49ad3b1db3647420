"""A report as lines for a terminal."""

import math
import textwrap
from collections.abc import Iterator

from analysis.result import Result
from webapp.reports.content import findings, listings
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.content.headline import headline
from webapp.reports.content.measures import Measure, Measures
from webapp.reports.content.report import Report

_COLUMNS = 80
# A screen has 24. One is left for the name of the PDF, and one for the prompt.
_MOST_LINES = 22
_MOST_RUNS = 5
_LABEL_WIDTH = 24
_INDENT = "  "
_MORE = f"{_INDENT}--full lists every finding and episode."

_Row = tuple[str, str]


def lines(name: str, result: Result, *, beats: bool = False, full: bool = False) -> list[str]:
    """A summary that fits a screen, or with ``full`` every finding and episode.

    Urgent findings and the verdict each take one line that starts with the file's name, so that they can
    be searched for. They, the burden and the warnings are never left out to save room.
    """
    report = Report(result, result, Clock(result.source.duration_s), Audience.IDENTIFIED)
    top = _top(name, report)
    warnings = _laid_out([("Warning", warning) for warning in result.warnings])
    if full:
        body = _laid_out(_everything(report))
    else:
        room = _MOST_LINES - _height(top) - _height(warnings)
        summaries = list(_summaries(report))
        body = next((summary for summary in summaries if len(summary) <= room), summaries[-1])
    if not beats:
        return [*top, *warnings, *body]
    beat_times = " ".join(map(str, result.beats.time_s.round(3).tolist()))
    return [*top, *warnings, *body, labelled("Beats (s)", beat_times)]


def labelled(label: str, text: str) -> str:
    """One row, however long. A colon parts a label that overruns its column from its text."""
    label = f"{label}:" if len(label) > _LABEL_WIDTH else label
    return f"{_INDENT}{label:<{_LABEL_WIDTH}} {text}"


def _top(name: str, report: Report) -> list[str]:
    head = headline(report)
    return [
        *(f"{name}: {alert.text}" for alert in head.alerts),
        f"{name}: {head.verdict}",
        *textwrap.wrap(head.sentence, _COLUMNS, initial_indent=_INDENT, subsequent_indent=_INDENT),
        *([f"{_INDENT}{head.not_searched}"] if head.not_searched else []),
    ]


def _everything(report: Report) -> list[_Row]:
    measures = Measures(report)
    by_code = {measure.code: measure for measure in (*measures.key, *measures.events)}
    rows = [_measure_row(report, measure) for measure in by_code.values()]
    for group in report.finding_groups:
        for finding in sorted(group.findings, key=lambda each: each.start_s):
            mark = findings.Mark(finding, group.kind.title)
            rows.append(_finding_row(report, mark, None if group.kind.is_overall else finding.start_s))
    return rows + _run_rows(report, len(report.result.episodes))


def _summaries(report: Report) -> Iterator[list[str]]:
    """From the longest to the shortest. The episodes give way first, then the least urgent findings."""
    key = Measures(report).key
    measures = [_measure_row(report, measure) for measure in key]
    kinds = findings.table(report)
    n_runs = len(report.result.episodes)
    for n_shown in range(min(n_runs, _MOST_RUNS), -1, -1):
        rows = [*measures, *_kind_rows(report, kinds, len(kinds)), *_run_rows(report, n_shown)]
        is_whole = n_shown == n_runs and not any(kind.listed for kind in kinds)
        yield _laid_out(rows) + ([] if is_whole else [_MORE])
    # The sentence under the verdict already gives the number of episodes and the longest.
    essential = [
        row
        for measure, row in zip(key, measures, strict=True)
        if measure.code.endswith("burden") or measure.code in ("mean-rate", "rate-in-af", "analysable-time")
    ]
    for n_detailed in range(len(kinds), -1, -1):
        yield [*_laid_out([*essential, *_kind_rows(report, kinds, n_detailed)]), _MORE]


def _measure_row(report: Report, measure: Measure) -> _Row:
    hint = measure.hint(report.clock)
    return measure.label, f"{measure.text} ({hint})" if hint else measure.text


def _kind_rows(report: Report, kinds: list[findings.KindRow], n_detailed: int) -> list[_Row]:
    """The kinds past ``n_detailed`` are only named, unless they already stand above the verdict."""
    rows = [
        _finding_row(report, kind.worst, kind.at_s, f"{kind.count}, the worst " if kind.listed else "")
        for kind in kinds[:n_detailed]
    ]
    if titles := [kind.worst.title for kind in kinds[n_detailed:] if not kind.worst.finding.is_urgent]:
        rows.append(("Also found", "; ".join(titles)))
    return rows


def _finding_row(report: Report, mark: findings.Mark, at_s: float | None, lead_in: str = "") -> _Row:
    where = "" if at_s is None else f" at {report.clock.label(at_s)}"
    return mark.title, f"{lead_in}{mark.description}{where} ({mark.urgency_label.lower()})"


def _run_rows(report: Report, most: int) -> list[_Row]:
    at = report.clock.label
    listing = listings.runs(report.result, most=most)
    rows = [
        (row.label, f"{at(row.run.start_s)} to {at(row.run.end_s)} ({row.duration})") for row in listing.rows
    ]
    if rows and listing.note:
        rows.insert(
            0, ("Episodes and brief runs", listing.note.replace("The 1 ", "The ").removesuffix(".") + ":")
        )
    return rows


def _laid_out(rows: list[_Row]) -> list[str]:
    hanging = labelled("", "")
    return [
        line
        for label, text in rows
        for line in textwrap.wrap(
            text,
            _COLUMNS,
            initial_indent=labelled(label, ""),
            subsequent_indent=hanging,
            break_on_hyphens=False,
        )
    ]


def _height(unwrapped: list[str]) -> int:
    """The terminal itself wraps a line that starts with a long name."""
    return sum(math.ceil(len(line) / _COLUMNS) for line in unwrapped)
