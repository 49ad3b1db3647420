"""The table of episodes and brief runs."""

from collections.abc import Callable

from reportlab.platypus import Flowable

from analysis.result import Episode
from webapp.reports.outputs import wording
from webapp.reports.outputs.pdf import style, times
from webapp.reports.outputs.pdf.style import grid, text
from webapp.reports.outputs.report import Report
from webapp.wording.quantities import NO_VALUE, bpm, duration

# About a page. The CSV has them all.
_MAX_ROWS = 40


def table(report: Report) -> list[Flowable]:
    runs = report.findings.episodes
    if not runs:
        return []
    longest = sorted(runs, key=lambda run: (run.brief, -run.duration_s))[:_MAX_ROWS]
    listed = sorted(longest, key=lambda run: run.start_s)
    columns: dict[str, Callable[[Episode], str]] = {
        "Start": lambda run: times.at(report, run.start_s),
        "End": lambda run: times.at(report, run.end_s),
        "Duration": lambda run: duration(run.duration_s),
        "Rhythm": lambda run: wording.rhythm(report, run),
        "Mean rate": lambda run: bpm(run.mean_hr_bpm),
    }
    if any(run.review for run in listed):
        columns["Review"] = lambda run: run.review.capitalize() or NO_VALUE
    notes = [
        f"The {len(listed)} longest of {len(runs):,}; the CSV lists all." if len(listed) < len(runs) else "",
        "Brief runs stay out of the burden." if any(run.brief for run in listed) else "",
        times.basis(report),
    ]
    rows = grid(
        [list(columns), *([cell(run) for cell in columns.values()] for run in listed)],
        [style.WIDTH / len(columns)] * len(columns),
        ("FONT", (0, 0), (-1, 0), style.BOLD, 8),
        ("TEXTCOLOR", (0, 0), (-1, -1), style.INK),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, style.LINE),
        repeat=1,
    )
    return [text("Episodes", style.SECTION), text(" ".join(filter(None, notes)), style.LEAD_IN), rows]
