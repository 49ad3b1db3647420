"""The pages of waveform: all of a short recording, and the chosen strips of a long one."""

import math

import numpy as np
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, Spacer

from analysis.traces import Trace, Window
from webapp.reports.content import leads, symptom_rows
from webapp.reports.content.report import Report
from webapp.reports.content.strips import STRIP_S, WHOLE_UP_TO_S, for_pdf
from webapp.reports.pdf import paper
from webapp.reports.pdf.paper import MM_PER_MV, MM_PER_S, Row, Segment
from webapp.reports.pdf.ruler import ruler
from webapp.reports.pdf.style import LEAD_IN, SECTION, text

_N_LEADS = 2
# The height of a page that is left for a strip's ruler and its rows.
_ROOM_MM = 160


def pages(report: Report) -> list[Flowable]:
    if report.open_signal is None:
        return []
    signal = report.open_signal()
    duration_s = report.result.source.duration_s
    if duration_s <= WHOLE_UP_TO_S:
        return _twelve_leads(report, signal) + _whole(report, signal)
    cleanest = leads.cleanest(report, signal, _N_LEADS)
    strips = []
    for strip in (*for_pdf(report), *symptom_rows.strips(symptom_rows.all_rows(report))):
        start_s = strip.start_s(duration_s)
        rows = [_row(report, signal, start_s, [lead]) for lead in cleanest]
        strips.append(_strip(report, strip.title, start_s, rows))
    return strips


def _whole(report: Report, signal: Trace) -> list[Flowable]:
    n_strips = max(math.ceil((signal.n_samples - 1) / signal.fs_hz / STRIP_S - 0.01), 1)
    strips: list[Flowable] = []
    for start_s in range(0, STRIP_S * n_strips, STRIP_S):
        rows = [_row(report, signal, start_s, [lead]) for lead in range(len(signal.names))]
        for page_rows in _by_page(rows, _room_mm(ruler(report, start_s))):
            is_continued = start_s > 0 and len(rows) == 1
            title = "" if is_continued else "The whole recording" + (", continued" if strips else "")
            strips.append(_strip(report, title, start_s, page_rows))
    return strips


def _by_page(rows: list[Row], room_mm: float) -> list[list[Row]]:
    """Tall leads go on to another page, so that none is clipped to share one."""
    groups: list[list[Row]] = [[]]
    for row in rows:
        needed_mm = paper.SQUARE_MM * sum(sum(each.squares()) for each in [*groups[-1], row])
        if groups[-1] and needed_mm > room_mm:
            groups.append([])
        groups[-1].append(row)
    return groups


def _twelve_leads(report: Report, signal: Trace) -> list[Flowable]:
    sheet = leads.twelve_lead_sheet(signal.names, signal.units)
    if sheet is None or signal.n_samples / signal.fs_hz < STRIP_S - 0.1:
        return []
    if any(sheet.units[lead] != "mV" for row in sheet.rows for lead in row):
        return []
    window = sheet.window(signal, 0, STRIP_S)
    rows = [Row(_segments(window, sheet.labels, 0, row), is_mv=True) for row in sheet.rows]
    return [_strip(report, "Twelve-lead ECG", 0, rows, sheet.note)]


def _row(report: Report, signal: Trace, start_s: float, row_leads: list[int]) -> Row:
    window = signal.window(start_s, start_s + STRIP_S, max_points=signal.n_samples)
    segments = _segments(window, signal.names, start_s, row_leads)
    return Row(segments, report.is_ecg and signal.units[row_leads[0]] == "mV")


def _segments(window: Window, names: tuple[str, ...], start_s: float, row_leads: list[int]) -> list[Segment]:
    """Several leads share the row in turn."""
    time_s = window.start_s - start_s + window.step_s * np.arange(window.values.shape[1])
    turns = (time_s * len(row_leads) // STRIP_S).clip(0, len(row_leads) - 1)
    return [
        Segment(names[lead], time_s[turns == turn], window.values[lead, turns == turn])
        for turn, lead in enumerate(row_leads)
    ]


def _strip(report: Report, title: str, start_s: float, rows: list[Row], remark: str = "") -> Flowable:
    note = f"{MM_PER_S} mm/s, {_gain(report, rows)}. Filtered signal. Print at 100%. {remark}".strip()
    heading = [text(title, SECTION), text(note, LEAD_IN)] if title else [Spacer(0, 3 * mm)]
    above = ruler(report, start_s)
    return KeepTogether([*heading, above, *paper.rows(rows, _room_mm(above), report.is_ecg)])


def _room_mm(above: Flowable) -> float:
    """What a page has left for rows under that ruler."""
    return _ROOM_MM - above.height / mm


def _gain(report: Report, rows: list[Row]) -> str:
    if not report.is_ecg:
        return "pulse wave in arbitrary units"
    parts = []
    if any(row.is_mv for row in rows):
        parts.append(f"{MM_PER_MV} mm/mV; the mark is 1 mV by 0.2 s")
    if not all(row.is_mv for row in rows):
        parts.append("the file gives no voltage unit, so height is not to scale")
    return "; ".join(parts)
