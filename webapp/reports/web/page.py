"""What ``reports/report.html`` is given. All of it comes from the ``Report``, so its audience may see it."""

from typing import Any

from analysis.recording import millivolts_per_unit
from webapp.reports import review
from webapp.reports.content import atrial, findings, holter, indexes, leads, listings, scatter, source, strips
from webapp.reports.content.headline import DISCLAIMER, headline, standing
from webapp.reports.content.measures import Measures
from webapp.reports.content.report import Report
from webapp.reports.web.figures import charts, paper, scatter_plots, timeline

# Up to this length the viewer shows the whole recording, so the page needs no timeline.
_ONE_SCREEN_S = 12.0
_PULSE_WINDOW_S = 10
_INTERVALS_WINDOW_S = 120


def context(report: Report, data_url: str, revision: int = 0) -> dict[str, Any]:
    """The page adds ``window/``, ``atrial/``, ``hours/``, ``review/`` and file names to ``data_url``."""
    result = report.result
    has_waveform = report.open_signal is not None
    return {
        "report": report,
        "audience": report.audience,
        "clock": report.clock,
        "data_url": data_url,
        "headline": headline(report),
        "standing": standing(report),
        "disclaimer": DISCLAIMER,
        "measures": Measures(report),
        "can_settle": report.audience.can_edit and review.can_settle(result),
        "addable_kinds": review.addable_kinds(result),
        "findings": findings.table(report),
        "holter": holter.summary(report),
        "episodes": listings.runs(result, brief=False),
        "doubtful_episodes": listings.doubtful_episodes(result),
        "brief_runs": listings.runs(result, brief=True),
        "machine_runs": listings.runs(report.machine) if report.is_edited else None,
        "has_confidence": any(run.confidence is not None for run in report.machine.episodes),
        "pauses": listings.pauses(result),
        "source": source.describe(report),
        "timeline": None if _fits_screen(report) else timeline.figure(report),
        "charts": charts.charts(report),
        "has_waveform": has_waveform,
        "has_atrial_signal": report.open_atrial_signal is not None,
        "has_voltage": has_waveform and report.is_ecg and any(map(millivolts_per_unit, result.source.units)),
        "has_twelve_leads": has_waveform
        and bool(leads.twelve_lead_sheet(result.source.channels, result.source.units)),
        "gains": paper.GAINS_MM_PER_MV,
        "atrial": atrial.describe(result) if report.open_atrial_signal else None,
        "indexes": indexes.describe(result),
        "is_svm_deciding": result.settings.get("episodes.detector") == "svm",
        "lorenz": scatter_plots.lorenz(report),
        "lorenz_points": scatter.MOST_POINTS,
        "script": _script_settings(report, data_url, revision),
    }


def _script_settings(report: Report, data_url: str, revision: int) -> dict[str, Any]:
    """For report.js."""
    clock = report.clock
    marks = findings.marks(report, 0, clock.duration_s)
    return {
        "url": data_url,
        "revision": revision,
        "duration_s": clock.duration_s,
        "focus_s": strips.focus_s(report),
        "span_s": _opening_span_s(report),
        "clock": {"shifts": clock.shifts, "days": clock.days} if clock.is_known else None,
        "runs_s": [(round(run.start_s, 3), round(run.end_s, 3)) for run in report.result.episodes],
        "doubtful_s": [round(run.start_s, 3) for run in listings.doubtful(report.result)],
        "findings_s": [(round(mark.finding.start_s, 2), round(mark.finding.end_s, 2)) for mark in marks],
        "worst_s": {group.kind.code: group.worst.start_s for group in findings.timed_groups(report)},
    }


def _fits_screen(report: Report) -> bool:
    return report.result.source.duration_s <= _ONE_SCREEN_S


def _opening_span_s(report: Report) -> float | None:
    """None leaves it to the page, which shows as much as its width holds at 25 mm/s."""
    if _fits_screen(report):
        return report.result.source.duration_s
    if report.open_signal is None:
        return _INTERVALS_WINDOW_S
    return None if report.is_ecg else _PULSE_WINDOW_S
