"""What stands above a strip: its time, its symptoms, findings and rhythm, and the classes of its beats."""

import numpy as np
from reportlab.lib.colors import white
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from webapp.reports.content import findings
from webapp.reports.content.report import Report
from webapp.reports.content.strips import STRIP_S
from webapp.reports.content.symptoms import Symptom
from webapp.reports.pdf import axes, rhythm_lane
from webapp.reports.pdf.paper import GUTTER_MM, MM_PER_S, WIDTH_MM
from webapp.reports.pdf.style import BOLD, COLOURS, INK, SMALL_PT, SYMPTOM_SIGN, Drawn, label
from webapp.wording.rhythms import BEAT_CLASSES

_LEFT = GUTTER_MM * mm
_RIGHT = WIDTH_MM * mm
_LANE_Y = 3.2 * mm
_LANE_HEIGHT = 1.3 * mm
_MARK_ROW_HEIGHT = 3.6 * mm
_CAPTION_HEIGHT = 4.5 * mm
# Any more rows of findings would take the page from the signal.
_MOST_MARK_ROWS = 3
_SYMPTOM_CHARACTERS = 40


def ruler(report: Report, start_s: float) -> Flowable:
    end_s = min(start_s + STRIP_S, report.result.source.duration_s)
    rows = findings.mark_rows(report, start_s, end_s)[:_MOST_MARK_ROWS]
    marks_y = _LANE_Y + _LANE_HEIGHT + 0.4 * mm
    symptoms = report.symptoms_between(start_s, end_s)
    symptoms_y = marks_y + len(rows) * _MARK_ROW_HEIGHT
    caption_y = symptoms_y + (_MARK_ROW_HEIGHT if symptoms else 0) + 0.8 * mm

    def paint(canvas: Canvas) -> None:
        box = rhythm_lane.Box(_LEFT, _LANE_Y, _x(end_s - start_s) - _LEFT, _LANE_HEIGHT)
        entries = rhythm_lane.draw(canvas, report.result, (start_s, end_s), box)
        for number, marks in enumerate(reversed(rows)):
            _draw_marks(canvas, marks, start_s, marks_y + number * _MARK_ROW_HEIGHT)
        _draw_symptoms(canvas, symptoms, start_s, symptoms_y + 2)
        label(canvas, _LEFT, caption_y, report.clock.label(start_s), colour=INK)
        axes.legend(canvas, entries, _LEFT + 32 * mm, caption_y)
        label(canvas, _RIGHT, caption_y, _draw_letters(canvas, report, start_s, end_s), 1)

    return Drawn(_RIGHT, caption_y + _CAPTION_HEIGHT - 1 * mm, paint)


def _x(time_s: float) -> float:
    """Of a time that counts from the start of the strip."""
    return _LEFT + min(max(time_s, 0), STRIP_S) * MM_PER_S * mm


def _draw_marks(canvas: Canvas, marks: list[findings.Mark], start_s: float, y: float) -> None:
    """A bar over each finding. Its label goes inside it, or beside it where the bar is too short."""
    for mark in marks:
        left = _x(mark.finding.start_s - start_s)
        right = _x(mark.finding.end_s - start_s)
        colour = COLOURS[mark.finding.urgency]
        canvas.setFillColor(colour)
        canvas.rect(left, y, max(right - left, 1), _MARK_ROW_HEIGHT - 0.4 * mm, 0, 1)
        width = stringWidth(mark.label, BOLD, SMALL_PT) + 4
        if width <= right - left:
            label(canvas, left + 2, y + 2, mark.label, colour=white, font=BOLD)
        elif mark is marks[-1] and right + width <= _RIGHT:
            label(canvas, right + 2, y + 2, mark.label, colour=colour, font=BOLD)
        elif mark is marks[0] and left - width >= 0:
            label(canvas, left - 2, y + 2, mark.label, 1, colour, BOLD)


def _draw_symptoms(canvas: Canvas, symptoms: list[Symptom], start_s: float, y: float) -> None:
    """A sign over each one's moment, with its words where they end before the next sign."""
    xs = [_x(symptom.time_s - start_s) for symptom in symptoms]
    for symptom, x, next_x in zip(symptoms, xs, [*xs[1:], _RIGHT], strict=False):
        sign_width = label(canvas, x, y, SYMPTOM_SIGN, 0.5, INK)
        words = symptom.short_label(_SYMPTOM_CHARACTERS)
        if x + stringWidth(words, BOLD, SMALL_PT) + 2 * sign_width <= next_x:
            label(canvas, x + sign_width, y, words, colour=INK, font=BOLD)


def _draw_letters(canvas: Canvas, report: Report, start_s: float, end_s: float) -> str:
    """A letter over each beat that is not normal. Gives the key to those letters."""
    beats = report.result.beats
    if beats.classes is None:
        return ""
    shown = slice(*np.searchsorted(beats.time_s, [start_s, end_s]))
    letters = beats.classes[shown].astype("U1")
    for time_s, letter in zip(beats.time_s[shown], letters, strict=True):
        if letter != "N":
            label(canvas, _x(time_s - start_s), 0.7 * mm, letter, 0.5, INK, BOLD)
    return ", ".join(f"{letter} {name.lower()}" for letter, name in BEAT_CLASSES.items() if letter in letters)
