"""Axes, bars, dots and the rhythm lane, drawn as vectors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from reportlab.lib.colors import Color
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from analysis._types import Floats
from analysis.result import Result
from webapp.reports.outputs.pdf import measures
from webapp.reports.outputs.pdf.style import LINE, MUTED, RHYTHM_COLOURS, label
from webapp.reports.outputs.report import Report

Ticks = Sequence[tuple[float, str]]
LEFT, BOTTOM = 10 * mm, 5 * mm
_THINNEST_PT = 0.3


@dataclass(frozen=True)
class Axes:
    canvas: Canvas
    width: float
    height: float
    x_range: tuple[float, float]
    y_range: tuple[float, float]

    def x(self, value: Any) -> Any:
        return LEFT + np.interp(value, self.x_range, (0, self.width))

    def y(self, value: Any) -> Any:
        return BOTTOM + np.interp(value, self.y_range, (0, self.height))

    def frame(self, x_ticks: Ticks, y_ticks: Ticks) -> None:
        self.canvas.setLineWidth(0.4)
        self.canvas.setStrokeColor(LINE)
        for value, words in y_ticks:
            self.canvas.line(LEFT, self.y(value), LEFT + self.width, self.y(value))
            label(self.canvas, LEFT - 3, self.y(value) - 2.5, words, 1)
        self.canvas.setStrokeColor(MUTED)
        self.canvas.line(LEFT, BOTTOM, LEFT + self.width, BOTTOM)
        for value, words in x_ticks:
            self.canvas.line(self.x(value), BOTTOM, self.x(value), BOTTOM - 2)
            label(self.canvas, self.x(value), BOTTOM - 10, words, 0.5)

    def bars(self, edges: Floats, lows: Floats, highs: Floats, colour: Color, gap: float = 0.08) -> None:
        self.canvas.setFillColor(colour)
        for left, right, low, high in zip(self.x(edges[:-1]), self.x(edges[1:]), lows, highs, strict=True):
            if high > low:
                inset, height = gap * (right - left), max(self.y(high) - self.y(low), _THINNEST_PT)
                self.canvas.rect(left + inset, self.y(low), right - left - 2 * inset, height, 0, 1)

    def dots(self, xs: Floats, ys: Floats, colour: Color, size_pt: float) -> None:
        known = np.isfinite(xs + ys)
        self.canvas.saveState()
        self.canvas.setStrokeColor(colour)
        self.canvas.setLineWidth(size_pt)
        self.canvas.setLineCap(1)
        points = zip(self.x(xs[known]).round(1), self.y(ys[known]).round(1), strict=True)
        self.canvas.lines([(x, y, x + 0.01, y) for x, y in points])
        self.canvas.restoreState()


def polyline(canvas: Canvas, xs: Floats, ys: Floats, colour: Color, width_pt: float) -> None:
    """Broken wherever a value is NaN."""
    path, is_down = canvas.beginPath(), False
    for x, y in zip(xs.round(2).tolist(), ys.round(2).tolist(), strict=True):
        if not math.isnan(y):
            (path.lineTo if is_down else path.moveTo)(x, y)
        is_down = not math.isnan(y)
    if np.isfinite(ys).any():
        canvas.setStrokeColor(colour)
        canvas.setLineWidth(width_pt)
        canvas.setLineJoin(1)
        canvas.drawPath(path)


def round_ticks(highest: float, unit: str = "", most: int = 5) -> Ticks:
    """From zero to the first round number at or over ``highest``."""
    decade = 10 ** math.floor(math.log10(highest / most))
    step = next(decade * n for n in (1, 2, 5, 10) if highest / (decade * n) <= most + 1e-9)
    return [(n * step, f"{n * step:g}{unit}") for n in range(math.ceil(highest / step - 1e-9) + 1)]


def lane(
    canvas: Canvas,
    findings: Result,
    span_s: tuple[float, float],
    x: float,
    y: float,
    width: float,
    height: float,
) -> list[str]:
    """The rhythm over time. Gives the kinds that it drew."""
    is_judged = findings.verdict != "inconclusive"
    canvas.setFillColor(RHYTHM_COLOURS["none"] if is_judged else LINE)
    canvas.rect(x, y, width, height, 0, 1)
    drawn: list[str] = []
    covered_to_s = span_s[0]
    all_spans_s = []
    for kind in ("brief", "flutter", "af", "unreadable"):
        spans_s = measures.spans_s(findings, kind).clip(*span_s)
        spans_s = spans_s[spans_s[:, 1] > spans_s[:, 0]]
        canvas.setFillColor(RHYTHM_COLOURS[kind])
        # An episode always shows. Widening brief runs and noise too would flood a long recording.
        least = _THINNEST_PT if kind in ("af", "flutter") else 0
        for left, right in np.interp(spans_s, span_s, (x, x + width)):
            canvas.rect(left, y, max(right - left, least), height, 0, 1)
        drawn += [kind] if len(spans_s) else []
        all_spans_s += spans_s.tolist()
    for start_s, end_s in sorted(all_spans_s):
        if start_s <= covered_to_s + 1e-6:
            covered_to_s = max(covered_to_s, end_s)
    return drawn if covered_to_s >= span_s[1] - 1e-6 else ["none" if is_judged else "unjudged", *drawn]


def legend(canvas: Canvas, report: Report, kinds: Sequence[str], x: float, y: float) -> None:
    names = {
        "none": "No AF",
        "unjudged": "Not judged",
        "brief": "Brief run",
        "flutter": "Flutter",
        "af": "AF" if report.is_ecg else "Suggestive of AF",
        "unreadable": "Unreadable",
    }
    for kind in kinds:
        canvas.setFillColor(RHYTHM_COLOURS.get(kind, LINE))
        canvas.rect(x, y - 0.5, 6, 6, 0, 1)
        x += 17 + label(canvas, x + 9, y, names[kind])
