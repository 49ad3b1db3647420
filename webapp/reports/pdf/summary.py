"""The first page: who, what was found, what the clinician makes of it, and the signature."""

import math
from datetime import date

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, Spacer

from webapp.reports.content import source
from webapp.reports.content.headline import DISCLAIMER, Alert, headline
from webapp.reports.content.measures import Measure, Measures
from webapp.reports.content.report import Report
from webapp.reports.pdf import style, timeline
from webapp.reports.pdf.origin import is_from_file_alone
from webapp.reports.pdf.style import HINT, SECTION, STRONG, WIDTH, grid, panel, text
from webapp.wording.quantities import counted

_Pairs = list[tuple[str, str]]
_MOST_KEY_MEASURES_IN_A_ROW = 5


def page(report: Report) -> list[Flowable]:
    head = headline(report)
    measures = Measures(report)
    blocks = [_two_columns(_patient(report), _recording(report, measures), 30 * mm)]
    if head.alerts:
        blocks += [Spacer(0, 3 * mm), _alerts(report, head.alerts)]
    blocks += [text(head.verdict, style.VERDICT), text(head.sentence)]
    if head.not_searched:
        notice = text(head.not_searched, style.NOTICE)
        blocks += [Spacer(0, 2 * mm), panel([[notice]], [WIDTH], style.CAUTION_SOFT)]
    blocks += [text(warning, style.WARNING) for warning in report.result.warnings]
    blocks += [Spacer(0, 3 * mm), _key_measures(report, measures.key)]
    if head.before_review:
        blocks += [Spacer(0, 1 * mm), text(head.before_review, style.NAME)]
    blocks += [*timeline.chart(report), *_measurements(report, measures)]
    if interpretation := report.interpretation.strip():
        blocks += [text("Interpretation", SECTION), text(interpretation)]
    return [*blocks, _signature(report)]


def _two_columns(left: _Pairs, right: _Pairs, name_width: float) -> Flowable:
    def column(pairs: _Pairs) -> Flowable | str:
        rows = [[text(name, style.NAME), text(value, style.CELL)] for name, value in pairs]
        return grid(rows, [name_width, WIDTH / 2 - name_width]) if rows else ""

    return grid([[column(left), column(right)]], [WIDTH / 2] * 2)


def _patient(report: Report) -> _Pairs:
    if (heading := report.heading) is None:
        return [("Patient", "De-identified")]
    born = date.fromisoformat(heading.patient_birth_date) if heading.patient_birth_date else None
    is_unchecked = is_from_file_alone(report) and bool(
        heading.patient_name or heading.patient_identifier or born
    )
    nobody = "Not named in the file" if is_from_file_alone(report) else "None assigned"
    pairs = [
        ("Patient", heading.patient_name or ("" if heading.patient_identifier else nobody)),
        ("Patient ID", heading.patient_identifier),
        ("Date of birth", f"{born.day} {born:%b %Y}" if born else ""),
        ("Sex", heading.patient_sex.capitalize()),
        ("Clinic", heading.clinic),
        ("Details", "As the file states them, not checked" if is_unchecked else ""),
    ]
    return [(name, value) for name, value in pairs if value]


def _recording(report: Report, measures: Measures) -> _Pairs:
    facts = source.describe(report)
    n_channels = len(report.result.source.channels)
    leads = f", {counted(n_channels, 'lead')}" if report.is_ecg and n_channels else ""
    pairs = [
        ("Recording", report.heading.title if report.heading else ""),
        ("Started", "\n".join(filter(None, [facts.started, _started_locally(report, facts)]))),
        ("Signal", facts.signal + leads),
        (measures.recorded_time.label, measures.recorded_time.text),
    ]
    return [(name, value) for name, value in pairs if value]


def _started_locally(report: Report, facts: source.SourceFacts) -> str:
    if not is_from_file_alone(report):
        return facts.started_in_clinic
    is_moved = facts.started_in_clinic and report.heading and report.heading.time_zone
    return f"{report.clock.label(0)} in {report.clock.zone}" if is_moved else ""


def _alerts(report: Report, alerts: list[Alert]) -> Flowable:
    """The first is the most urgent, and the largest."""
    rows: list[list[Flowable]] = []
    for alert in alerts:
        when = "" if alert.at_s is None else f"{alert.before_time} {report.clock.label(alert.at_s)}."
        rows.append([text(alert.text, style.FURTHER_ALERT if rows else style.ALERT), text(when, style.CELL)])
    return panel(rows, [WIDTH - 54 * mm, 54 * mm], style.PROBLEM_SOFT)


def _key_measures(report: Report, measures: list[Measure]) -> Flowable:
    cells = [
        [text(each.label, HINT), text(each.text, style.FIGURE), text(each.hint(report.clock), HINT)]
        for each in measures
    ]
    n_rows = math.ceil(len(cells) / _MOST_KEY_MEASURES_IN_A_ROW)
    n_columns = math.ceil(len(cells) / n_rows)
    cells += [[]] * (n_rows * n_columns - len(cells))
    rows = [cells[first : first + n_columns] for first in range(0, len(cells), n_columns)]
    return panel(rows, [WIDTH / n_columns] * n_columns, style.PANEL)


def _measurements(report: Report, measures: Measures) -> list[Flowable]:
    pairs = [
        (each.label, f"{each.text}{each.time(report.clock)}\n{each.note}")
        for each in (*measures.events, *measures.variability)
    ]
    if not pairs:
        return []
    half = math.ceil(len(pairs) / 2)
    notes = [measures.events_note]
    if measures.variability:
        notes.append(f"{measures.variability_title}: {measures.variability_note}")
    columns = _two_columns(pairs[:half], pairs[half:], 34 * mm)
    return [text("Measurements", SECTION), columns, text(" ".join(notes), HINT)]


def _signature(report: Report) -> Flowable:
    if not report.is_signed:
        unsigned = "Not signed. These findings are preliminary until a clinician checks and signs them."
        line = text(unsigned, style.UNSIGNED)
    elif report.heading and report.signed_at:
        when = report.clock.dated(report.signed_at)
        line = text(f"Signed electronically by {report.heading.signer} on {when}.", STRONG)
    else:
        line = text("Signed by a clinician.", STRONG)
    replaces = "This version replaces an earlier signed report. " if report.status == "amended" else ""
    box = grid(
        [[[line, text(replaces + DISCLAIMER, HINT)]]],
        [WIDTH],
        ("LINEABOVE", (0, 0), (-1, 0), 0.6, style.MUTED),
        ("TOPPADDING", (0, 0), (-1, -1), 5),
    )
    return KeepTogether([Spacer(0, 5 * mm), box, Spacer(0, 4 * mm)])
