"""Which stretches of the waveform are printed: all of a short recording, the telling parts of a long one."""

import math

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, KeepTogether, Spacer

from analysis.traces import Trace
from webapp.reports.outputs import wording
from webapp.reports.outputs.pdf import axes, paper, times
from webapp.reports.outputs.pdf.paper import GUTTER_MM, MM_PER_MV, MM_PER_S, ROW_S, Row, Segment
from webapp.reports.outputs.pdf.style import BOLD, INK, LEAD_IN, SECTION, Drawn, label, text
from webapp.reports.outputs.report import Report
from webapp.wording.quantities import bpm, duration

_WHOLE_UP_TO_S = 61
_N_EPISODES, _N_LEADS, _BEFORE_ONSET_S = 3, 2, 4
_PAGE_MM = 150
_STANDARD_ROWS = (("i", "avr", "v1", "v4"), ("ii", "avl", "v2", "v5"), ("iii", "avf", "v3", "v6"), ("ii",))


def pages(report: Report) -> list[Flowable]:
    if report.open_trace is None:
        return []
    trace = report.open_trace()
    if report.findings.source.duration_s <= _WHOLE_UP_TO_S:
        return _standard_twelve(report, trace) + _whole(report, trace)
    leads = _cleanest_leads(report, trace)
    return [
        _strip(report, title, start_s, [_row(report, trace, start_s, [lead]) for lead in leads])
        for title, start_s in _telling(report)
    ]


def _telling(report: Report) -> list[tuple[str, float]]:
    findings, events = report.findings, report.findings.events
    chosen = []
    ranked = sorted(findings.episodes, key=lambda run: (run.brief, -run.duration_s))
    # The longest of each rhythm is printed even where others outlast it.
    firsts = {run.rhythm: run for run in reversed(ranked)}.values()
    for rank, run in enumerate(ranked):
        if rank < _N_EPISODES or run in firsts:
            which = "Onset" if run.start_s >= 1 else "Under way at the start"
            title = f"{which}: {wording.rhythm(report, run)}, lasting {duration(run.duration_s)}"
            chosen.append((title, run.start_s - _BEFORE_ONSET_S))
    if pause := max(events.pauses, key=lambda each: each.duration_s, default=None):
        lead_in_s = max((ROW_S - pause.duration_s) / 2, 2)
        chosen.append((f"Longest pause: {pause.duration_s:.1f} s", pause.start_s - lead_in_s))
    for name, extreme in (("Slowest", events.slowest), ("Fastest", events.fastest)):
        if extreme:
            lead_in_s = max((ROW_S - 8 * 60 / extreme.rate_bpm) / 2, 0.5)
            chosen.append((f"{name} 8 beats: {bpm(extreme.rate_bpm)}", extreme.time_s - lead_in_s))
    last_s = findings.source.duration_s - ROW_S
    return [(title, min(max(start_s, 0), last_s)) for title, start_s in chosen] or [
        ("Start of the recording", 0)
    ]


def _cleanest_leads(report: Report, trace: Trace) -> list[int]:
    shares = report.findings.clean_shares
    if len(shares) != len(trace.names):
        shares = (1.0,) * len(trace.names)
    # Among leads about as clean, II and V1 show the atria best.
    ranks = [
        (-round(share, 1), name.lower() not in ("ii", "v1"))
        for share, name in zip(shares, trace.names, strict=True)
    ]
    return sorted(sorted(range(len(ranks)), key=ranks.__getitem__)[:_N_LEADS])


def _whole(report: Report, trace: Trace) -> list[Flowable]:
    n_rows = math.ceil((trace.n_samples - 1) / trace.fs_hz / ROW_S - 0.01)
    strips: list[Flowable] = []
    for start_s in range(0, ROW_S * max(n_rows, 1), ROW_S):
        rows = [_row(report, trace, start_s, [lead]) for lead in range(len(trace.names))]
        # Tall leads go on to another page, and are not clipped to share one.
        groups: list[list[Row]] = [[]]
        for row in rows:
            needed_mm = paper.SQUARE_MM * sum(sum(each.squares()) for each in [*groups[-1], row])
            if groups[-1] and needed_mm > _PAGE_MM:
                groups.append([])
            groups[-1].append(row)
        for group in groups:
            is_continued = start_s > 0 and len(rows) == 1
            title = "" if is_continued else "The whole recording" + (", continued" if strips else "")
            strips.append(_strip(report, title, start_s, group))
    return strips


def _standard_twelve(report: Report, trace: Trace) -> list[Flowable]:
    leads = {name.lower(): lead for lead, name in enumerate(trace.names) if trace.units[lead] == "mV"}
    if trace.n_samples / trace.fs_hz < ROW_S - 0.1 or not all(
        set(row) <= set(leads) for row in _STANDARD_ROWS
    ):
        return []
    rows = [_row(report, trace, 0, [leads[name] for name in names]) for names in _STANDARD_ROWS]
    return [_strip(report, "Twelve-lead ECG", 0, rows)]


def _row(report: Report, trace: Trace, start_s: float, leads: list[int]) -> Row:
    """Several leads share the row in turn."""
    window = trace.window(start_s, start_s + ROW_S, max_points=trace.n_samples)
    time_s = window.start_s - start_s + window.step_s * np.arange(window.values.shape[1])
    turns = (time_s * len(leads) // ROW_S).clip(0, len(leads) - 1)
    segments = [
        Segment(
            report.channel_name(trace.names[lead]), time_s[turns == turn], window.values[lead, turns == turn]
        )
        for turn, lead in enumerate(leads)
    ]
    return Row(segments, report.is_ecg and trace.units[leads[0]] == "mV")


def _strip(report: Report, title: str, start_s: float, rows: list[Row]) -> Flowable:
    gains = {
        f"{MM_PER_MV} mm/mV; the mark is 1 mV by 0.2 s": any(row.is_mv for row in rows),
        "the file gives no voltage unit, so height is not to scale": report.is_ecg
        and not all(row.is_mv for row in rows),
        "pulse wave in arbitrary units": not report.is_ecg,
    }
    gain = "; ".join(words for words, holds in gains.items() if holds)
    note = f"{MM_PER_S} mm/s, {gain}. Filtered signal. Print at 100%."
    heading = [text(title, SECTION), text(note, LEAD_IN)] if title else [Spacer(0, 3 * mm)]
    return KeepTogether([*heading, _ruler(report, start_s), *paper.rows(rows, _PAGE_MM, report.is_ecg)])


def _ruler(report: Report, start_s: float) -> Flowable:
    """The time, the rhythm, and a letter over each beat that is not normal."""
    findings, left = report.findings, GUTTER_MM * mm
    end_s = min(start_s + ROW_S, findings.source.duration_s)

    def paint(canvas: Canvas) -> None:
        width = (end_s - start_s) * MM_PER_S * mm
        kinds = axes.lane(canvas, findings, (start_s, end_s), left, 3.2 * mm, width, 1.3 * mm)
        label(canvas, left, 5.5 * mm, times.at(report, start_s), colour=INK)
        axes.legend(canvas, report, kinds, left + 32 * mm, 5.5 * mm)
        if findings.beats.classes is None:
            return
        shown = slice(*np.searchsorted(findings.beats.time_s, [start_s, end_s]))
        letters = findings.beats.classes[shown].astype("U1")
        for time_s, letter in zip(findings.beats.time_s[shown], letters, strict=True):
            if letter != "N":
                label(canvas, left + (time_s - start_s) * MM_PER_S * mm, 0.7 * mm, letter, 0.5, INK, BOLD)
        names = {"S": "supraventricular", "V": "ventricular", "P": "paced"}
        key = ", ".join(f"{letter} {name}" for letter, name in names.items() if letter in letters)
        label(canvas, paper.WIDTH_MM * mm, 5.5 * mm, key, 1)

    return Drawn(paper.WIDTH_MM * mm, 9 * mm, paint)
