"""The Holter summary: extra beats, and the table by hour or, for a long recording, by day."""

from typing import Any

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from webapp.reports.content import holter
from webapp.reports.content.report import Report
from webapp.reports.pdf import style
from webapp.reports.pdf.origin import is_from_file_alone
from webapp.reports.pdf.style import CELL, ruled, text
from webapp.wording.quantities import NO_VALUE

_ECTOPY_COLUMNS_MM = {
    "Extra beats": 30,
    "All": 17,
    "Singles": 17,
    "Couplets": 18,
    "Runs": 14,
    "Longest run": 42,
    "Fastest run": 42,
}
_LABEL_MM = 22
# A column's share of the width that is left. One that is not named here has a share of 1.
_SHARES = {"Time read": 2.0, "Beats": 1.35, "Pulses": 1.35, "Couplets": 1.35, "Pauses": 1.2, "AF": 1.25}
_PERIODS_PT = 6.5


def section(report: Report) -> list[Flowable]:
    summary = holter.summary(report)
    if summary is None:
        return []
    blocks: list[Flowable] = [text("Holter summary", style.SECTION)]
    if summary.ectopy:
        blocks += [text(summary.ectopy_note, style.LEAD_IN), _ectopy(report, summary), Spacer(0, 3 * mm)]
    if rows := summary.hours or summary.days:
        notes = [
            ("By day." if is_from_file_alone(report) else "By day; the CSV has each hour.")
            if summary.days
            else "By hour.",
            "A ! marks an urgent or critical finding." if any(row.period.urgency for row in rows) else "",
            summary.periods_note,
        ]
        lead_in = text(" ".join(filter(None, notes)), style.LEAD_IN)
        blocks += [lead_in, _periods(summary, rows), Spacer(0, 4 * mm)]
    return blocks


def _ectopy(report: Report, summary: holter.Summary) -> Flowable:
    def run_cell(run: holter.Run | None) -> Flowable | str:
        return text(f"{run.text}\n{report.clock.label(run.start_s)}", CELL) if run else NO_VALUE

    rows = [
        [
            each.label,
            *(f"{count:,}" for count in (each.n_beats, each.n_singles, each.n_couplets, each.n_runs)),
            run_cell(each.longest),
            run_cell(each.fastest),
        ]
        for each in summary.ectopy
    ]
    return ruled(
        [list(_ECTOPY_COLUMNS_MM), *rows], [width_mm * mm for width_mm in _ECTOPY_COLUMNS_MM.values()]
    )


def _periods(summary: holter.Summary, rows: list[holter.Row]) -> Flowable:
    groups = [""]
    names = ["From"]
    commands: list[Any] = [
        ("FONT", (0, 0), (-1, -1), style.REGULAR, _PERIODS_PT),
        ("FONT", (0, 0), (-1, 1), style.BOLD, _PERIODS_PT),
        ("TEXTCOLOR", (0, 0), (-1, -1), style.INK),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("RIGHTPADDING", (0, 0), (-1, -1), 0),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, style.LINE),
    ]
    for group, own_names in summary.columns:
        commands.append(("SPAN", (len(names), 0), (len(names) + len(own_names) - 1, 0)))
        groups += [group, *[""] * (len(own_names) - 1)]
        names += own_names
    body = []
    for number, row in enumerate(rows, start=2):
        body.append([f"{row.label} !" if row.period.urgency else row.label, *row.cells])
        if row.period.urgency:
            commands.append(("TEXTCOLOR", (0, number), (0, number), style.COLOURS["urgent"]))
    shares = [_SHARES.get(name, 1) for name in names[1:]]
    share_width = (style.WIDTH - _LABEL_MM * mm) / sum(shares)
    widths = [_LABEL_MM * mm, *(share * share_width for share in shares)]
    return style.grid([groups, names, *body], widths, *commands, repeat=2)
