"""The tables of findings, of symptoms, and of episodes and brief runs."""

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from webapp.reports.content import listings, symptom_rows
from webapp.reports.content.findings import table as findings_table
from webapp.reports.content.report import Report
from webapp.reports.pdf import style
from webapp.reports.pdf.origin import pointing_to_full_lists
from webapp.reports.pdf.style import CELL, ruled, text
from webapp.wording.quantities import NO_VALUE

# About a page of them.
_MOST_RUNS = 40
_FINDING_COLUMNS_MM = {"Finding": 56, "Urgency": 22, "Count": 12, "Total time": 20, "Worst": 43, "At": 27}
_SYMPTOM_COLUMNS_MM = {"At": 27, "Symptom": 45, "Rhythm": 38, "Rate": 17, symptom_rows.NEAR_HEADING: 53}


def findings(report: Report) -> list[Flowable]:
    rows = []
    for kind in findings_table(report):
        worst = kind.worst
        rows.append(
            [
                [text(worst.title, style.CELL_STRONG), text(kind.group.kind.meaning, style.HINT)],
                text(worst.urgency_label, style.CELL_URGENT if worst.finding.is_urgent else CELL),
                kind.count,
                kind.total,
                [text(worst.description, CELL), text(kind.review, style.HINT)],
                text("Throughout" if kind.at_s is None else report.clock.label(kind.at_s), CELL),
            ]
        )
    if not rows:
        return []
    widths = [width_mm * mm for width_mm in _FINDING_COLUMNS_MM.values()]
    note = f"One row for each kind; the CSV lists every finding. {report.clock.basis}"
    note = pointing_to_full_lists(report, note, "--full")
    table = ruled([list(_FINDING_COLUMNS_MM), *rows], widths)
    return [text("Findings", style.SECTION), text(note, style.LEAD_IN), table, Spacer(0, 4 * mm)]


def symptoms(report: Report) -> list[Flowable]:
    rows = symptom_rows.all_rows(report)
    if not rows:
        return []
    cells = [
        [
            text(row.at, CELL),
            [
                text(row.symptom.label, CELL),
                text(row.symptom.origin_label if row.symptom.text else "", style.HINT),
            ],
            text(row.moment.label, style.CELL_URGENT if row.moment.is_urgent else CELL),
            row.rate,
            text("\n".join(row.moment.notes) or NO_VALUE, CELL),
        ]
        for row in symptom_rows.listed(rows)
    ]
    strips_note = symptom_rows.strips_note(rows) if report.open_signal else ""
    note = " ".join(filter(None, [*symptom_rows.notes(report, rows), strips_note, report.clock.basis]))
    note = pointing_to_full_lists(report, note, "--json")
    widths = [width_mm * mm for width_mm in _SYMPTOM_COLUMNS_MM.values()]
    table = ruled([list(_SYMPTOM_COLUMNS_MM), *cells], widths)
    return [text("Symptoms", style.SECTION), text(note, style.LEAD_IN), table, Spacer(0, 4 * mm)]


def episodes(report: Report) -> list[Flowable]:
    listing = listings.runs(report.result, most=_MOST_RUNS)
    if not listing.rows:
        return []
    at = report.clock.label
    columns = {
        "Start": [at(row.run.start_s) for row in listing.rows],
        "End": [at(row.run.end_s) for row in listing.rows],
        "Duration": [row.duration for row in listing.rows],
        "Rhythm": [row.label for row in listing.rows],
        "Mean rate": [row.mean_rate for row in listing.rows],
    }
    if any(row.review for row in listing.rows):
        columns["Review"] = [row.review or NO_VALUE for row in listing.rows]
    notes = [
        pointing_to_full_lists(report, f"{listing.note} The CSV lists all.", "--full")
        if listing.note
        else "",
        "Brief runs stay out of the burden." if any(row.run.brief for row in listing.rows) else "",
        report.clock.basis,
    ]
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    table = ruled(rows, [style.WIDTH / len(columns)] * len(columns))
    return [text("Episodes", style.SECTION), text(" ".join(filter(None, notes)), style.LEAD_IN), table]
