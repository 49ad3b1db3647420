"""A report as lines for a terminal."""

from analysis.result import Result
from webapp.reports.content import findings, listings
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.content.headline import headline
from webapp.reports.content.measures import Measure, Measures
from webapp.reports.content.report import Report

_LABEL_WIDTH = 24


def lines(name: str, result: Result, *, beats: bool = False) -> list[str]:
    """Urgent findings and the verdict each start with the file's name, so that they can be searched for."""
    report = Report(result, result, Clock(result.source.duration_s), Audience.IDENTIFIED)
    at = report.clock.label
    head = headline(report)
    rows = [(measure.label, _measure(report, measure)) for measure in Measures(report).key]
    for kind in findings.table(report):
        where = "" if kind.at_s is None else f" at {at(kind.at_s)}"
        count = f"{kind.count}, the worst " if kind.listed else ""
        urgency = kind.worst.urgency_label.lower()
        rows.append((kind.worst.title, f"{count}{kind.worst.description}{where} ({urgency})"))
    for run in result.episodes:
        rows.append((listings.run_row(result, run).label, f"{at(run.start_s)} to {at(run.end_s)}"))
    rows += [("Warning", warning) for warning in result.warnings]
    if beats:
        rows.append(("Beats (s)", " ".join(map(str, result.beats.time_s.round(3).tolist()))))
    return [
        *(f"{name}: {alert.text}" for alert in head.alerts),
        f"{name}: {head.verdict}",
        *(f"  {sentence}" for sentence in (head.sentence, head.not_searched) if sentence),
        *(f"  {label:<{_LABEL_WIDTH}} {text}" for label, text in rows),
    ]


def _measure(report: Report, measure: Measure) -> str:
    hint = measure.hint(report.clock)
    return f"{measure.text} ({hint})" if hint else measure.text
