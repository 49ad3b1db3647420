"""Axes, bars, dots and lines, drawn as vectors."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from reportlab.lib.colors import Color
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from webapp.reports.pdf.style import COLOURS, LINE, MUTED, label

Ticks = Sequence[tuple[float, str]]
LEFT = 10 * mm
BOTTOM = 5 * mm
THINNEST_PT = 0.3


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

    def bars(
        self, edges: np.ndarray, lows: np.ndarray, highs: np.ndarray, colour: Color, gap: float = 0.08
    ) -> None:
        self.canvas.setFillColor(colour)
        for left, right, low, high in zip(self.x(edges[:-1]), self.x(edges[1:]), lows, highs, strict=True):
            if high > low:
                inset = gap * (right - left)
                height = max(self.y(high) - self.y(low), THINNEST_PT)
                self.canvas.rect(left + inset, self.y(low), right - left - 2 * inset, height, 0, 1)

    def dots(self, xs: np.ndarray, ys: np.ndarray, colour: Color, size_pt: float) -> None:
        known = np.isfinite(xs + ys)
        self.canvas.saveState()
        self.canvas.setStrokeColor(colour)
        self.canvas.setLineWidth(size_pt)
        self.canvas.setLineCap(1)
        points = zip(self.x(xs[known]).round(1), self.y(ys[known]).round(1), strict=True)
        self.canvas.lines([(x, y, x + 0.01, y) for x, y in points])
        self.canvas.restoreState()


def polyline(canvas: Canvas, xs: np.ndarray, ys: np.ndarray, colour: Color, width_pt: float) -> None:
    """Broken wherever a value is NaN."""
    path = canvas.beginPath()
    is_pen_down = False
    for x, y in zip(xs.round(2).tolist(), ys.round(2).tolist(), strict=True):
        if not math.isnan(y):
            (path.lineTo if is_pen_down else path.moveTo)(x, y)
        is_pen_down = not math.isnan(y)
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


def legend(canvas: Canvas, entries: Iterable[tuple[str, str]], x: float, y: float) -> None:
    """Each entry is a label and the name of its colour."""
    for words, colour in entries:
        canvas.setFillColor(COLOURS[colour])
        canvas.rect(x, y - 0.5, 6, 6, 0, 1)
        x += 17 + label(canvas, x + 9, y, words)
