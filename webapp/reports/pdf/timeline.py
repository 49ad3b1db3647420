"""The whole recording on the first page: its findings, its rhythm and its rate."""

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from webapp.reports.content import findings, intervals
from webapp.reports.content.report import Report
from webapp.reports.pdf import axes, rhythm_lane, time_axis
from webapp.reports.pdf.axes import BOTTOM, LEFT, Axes
from webapp.reports.pdf.charts import FULL_WIDTH, titled
from webapp.reports.pdf.style import COLOURS, INK, SYMPTOM_SIGN, WIDTH, label
from webapp.wording.rhythms import rate_name

_HIGHEST_BPM = 250
_SPREAD = HexColor("#b9c6d2")
_NARROWEST_MARK_PT = 1.2


def chart(report: Report) -> list[Flowable]:
    result = report.result
    span_s = (0.0, result.source.duration_s)
    rates = intervals.rate_over_time(result, span_s[1])
    marks = findings.marks(report, *span_s)
    rate_height = 28 * mm if result.mean_hr_bpm else 0
    lane = rhythm_lane.Box(LEFT, BOTTOM + rate_height + 2 * mm, FULL_WIDTH, 4 * mm)
    symptoms_s = [symptom.time_s for symptom in report.symptoms_between(*span_s)]
    findings_height = 3 * mm if marks else 0
    marks_height = findings_height + (3 * mm if symptoms_s else 0)
    highest_bpm = rates.rate_bpm if rates.high_bpm is None else rates.high_bpm
    y_ticks = axes.round_ticks(min(highest_bpm[np.isfinite(highest_bpm)].max(initial=100), _HIGHEST_BPM))

    def paint(canvas: Canvas) -> None:
        plot = Axes(canvas, FULL_WIDTH, rate_height, span_s, (0, y_ticks[-1][0]))
        plot.frame(time_axis.ticks(report.clock), y_ticks if rate_height else [])
        _draw_rates(plot, rates)
        entries = rhythm_lane.draw(canvas, result, span_s, lane)
        entries += _draw_marks(plot, marks, lane.y + lane.height + 0.7 * mm)
        for x in plot.x(symptoms_s):
            label(canvas, x, lane.y + lane.height + findings_height + 0.7 * mm, SYMPTOM_SIGN, 0.5, INK)
        axes.legend(canvas, entries, LEFT, lane.y + 6 * mm + marks_height)

    shown = "the mean, and the 5th to 95th percentile" if rates.bin_s else "a dot for each beat"
    title = f"Rhythm and {rate_name(report.kind)}" if rate_height else "Rhythm"
    note = f"Rate in bpm: {shown}. " if rate_height else ""
    if marks:
        note += "Findings are marked above the rhythm. "
    if symptoms_s:
        note += f"{SYMPTOM_SIGN} marks a symptom. "
    return titled(title, note + report.clock.basis, WIDTH, rate_height + 8 * mm + marks_height, paint)


def _draw_rates(plot: Axes, rates: intervals.RateSeries) -> None:
    if rates.low_bpm is None or rates.high_bpm is None:
        plot.dots(rates.time_s, rates.rate_bpm, INK, 2.6 if len(rates.time_s) < 300 else 1.1)
        return
    edges_s = rates.bin_s * np.arange(len(rates.time_s) + 1)
    plot.bars(edges_s, rates.low_bpm, rates.high_bpm, _SPREAD, gap=-0.1)
    axes.polyline(plot.canvas, plot.x(rates.time_s), plot.y(rates.rate_bpm), INK, 0.6)


def _draw_marks(plot: Axes, marks: list[findings.Mark], y: float) -> list[tuple[str, str]]:
    """Gives the legend's entries. The most urgent findings are drawn last, so that they lie on top."""
    for mark in reversed(marks):
        left, right = plot.x([mark.finding.start_s, mark.finding.end_s])
        plot.canvas.setFillColor(COLOURS[mark.finding.urgency])
        plot.canvas.rect(left, y, max(right - left, _NARROWEST_MARK_PT), 2.3 * mm, 0, 1)
    return list(dict.fromkeys((mark.urgency_label, mark.finding.urgency) for mark in marks))
