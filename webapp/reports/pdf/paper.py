"""One row of ECG paper at true scale, with its calibration mark."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import shorten

import numpy as np
from reportlab.lib.colors import HexColor, white
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from webapp.reports.content.strips import STRIP_S
from webapp.reports.pdf.axes import polyline
from webapp.reports.pdf.style import ACCENT, BOLD, INK, LINE, SMALL_PT, Drawn, label

MM_PER_S = 25
MM_PER_MV = 10
GUTTER_MM = 10
SQUARE_MM = 5
WIDTH_MM = GUTTER_MM + STRIP_S * MM_PER_S
_UNSCALED_MM = 18
_ECG_RULES = ((1, 0.2, HexColor("#f8dede")), (SQUARE_MM, 0.45, HexColor("#e9aeae")))
# A pulse wave on pink paper could pass for an ECG.
_PLAIN_RULES = ((SQUARE_MM, 0.45, LINE),)


@dataclass(frozen=True, eq=False)
class Segment:
    name: str
    time_s: np.ndarray
    """From the start of the row."""
    values: np.ndarray


@dataclass(frozen=True)
class Row:
    segments: Sequence[Segment]
    is_mv: bool

    def traces_mm(self) -> list[np.ndarray]:
        if self.is_mv:
            return [MM_PER_MV * each.values.astype(float) for each in self.segments]
        return [
            _UNSCALED_MM * each.values.astype(float) / (np.ptp(each.values) or 1) for each in self.segments
        ]

    def squares(self) -> tuple[int, int]:
        """How many it needs below and above the baseline; never too few for the calibration mark."""
        all_mm = np.concatenate(self.traces_mm())
        below_mm = -all_mm.min(initial=-1)
        above_mm = all_mm.max(initial=MM_PER_MV) + 1
        return math.ceil(below_mm / SQUARE_MM), math.ceil(above_mm / SQUARE_MM)


def rows(wanted: Sequence[Row], room_mm: float, is_ecg: bool) -> list[Drawn]:
    """Rows that fit ``room_mm`` together. The tallest are clipped, and say so; the gain never changes."""
    squares = np.array([row.squares() for row in wanted]).clip(max=room_mm // SQUARE_MM).astype(int)
    # Each row keeps one square below its baseline and three above, for the calibration mark and its name.
    spare = squares - [1, 3]
    while squares.sum() * SQUARE_MM > room_mm and spare.max() > 0:
        tallest = np.unravel_index(spare.argmax(), spare.shape)
        squares[tallest] -= 1
        spare[tallest] -= 1
    return [
        _drawn(row, is_ecg, *(SQUARE_MM * each).tolist()) for row, each in zip(wanted, squares, strict=True)
    ]


def _drawn(row: Row, is_ecg: bool, below_mm: int, above_mm: int) -> Drawn:
    height_mm = below_mm + above_mm

    def paint(canvas: Canvas) -> None:
        for step_mm, width_pt, colour in _ECG_RULES if is_ecg else _PLAIN_RULES:
            canvas.setLineWidth(width_pt)
            canvas.setStrokeColor(colour)
            canvas.grid(*([n * mm for n in range(0, end + 1, step_mm)] for end in (WIDTH_MM, height_mm)))
        if row.is_mv:
            mark_mm = np.array([[1, 3, 3, 8, 8, 9.5], [0, 0, MM_PER_MV, MM_PER_MV, 0, 0]])
            polyline(canvas, mark_mm[0] * mm, (below_mm + mark_mm[1]) * mm, INK, 0.7)
        for segment, trace_mm in zip(row.segments, row.traces_mm(), strict=True):
            shown_mm = trace_mm.clip(-below_mm, above_mm)
            xs = (GUTTER_MM + MM_PER_S * segment.time_s) * mm
            name = shorten(segment.name, 80, placeholder="…") + (
                "" if (shown_mm == trace_mm).all() else " (clipped)"
            )
            x = 1 * mm if segment is row.segments[0] else xs[0] + 1 * mm
            y = (height_mm - 3) * mm
            if segment is not row.segments[0]:
                # The mark between two leads stays off the baseline, where it could pass for a pacing spike.
                polyline(canvas, np.repeat(xs[0], 2), (height_mm - np.array([0, 4])) * mm, ACCENT, 1)
            canvas.setFillColor(white)
            canvas.rect(x - 1, y - 1.5, stringWidth(name, BOLD, SMALL_PT) + 2, 8.5, 0, 1)
            label(canvas, x, y, name, colour=INK, font=BOLD)
            polyline(canvas, xs, (below_mm + shown_mm) * mm, INK, 0.55)

    return Drawn(WIDTH_MM * mm, height_mm * mm, paint)
