"""The rhythm over time as a coloured band."""

from dataclasses import dataclass

import numpy as np
from reportlab.pdfgen.canvas import Canvas

from analysis.result import Result
from webapp.reports.content import lanes
from webapp.reports.pdf.axes import THINNEST_PT
from webapp.reports.pdf.style import COLOURS


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float


def draw(canvas: Canvas, result: Result, span_s: tuple[float, float], box: Box) -> list[tuple[str, str]]:
    """Gives the label and colour of each rhythm that can be seen, for a legend."""
    ground = lanes.ground(result, *span_s)
    groups = lanes.stretches(result, *span_s)
    columns = lanes.columns(groups, *span_s)
    for group in [ground] if columns else [ground, *groups]:
        canvas.setFillColor(COLOURS[group.colour])
        # Widening brief runs and noise as well would flood a long recording.
        least = THINNEST_PT if group.colour in lanes.ALWAYS_SHOWN else 0
        for left, right in np.interp(group.spans_s, span_s, (box.x, box.x + box.width)):
            canvas.rect(left, box.y, max(right - left, least), box.height, 0, 1)
    for layer in columns:
        _draw_layer(canvas, layer, box)
    visible = groups if _covers(groups, span_s) else [ground, *groups]
    return [(group.label, group.colour) for group in visible]


def _draw_layer(canvas: Canvas, layer: lanes.ColumnLayer, box: Box) -> None:
    """As one outline, since separate columns would show seams."""
    xs = np.repeat(np.linspace(box.x, box.x + box.width, len(layer.edges_s)), 2)
    ys = box.y + box.height * np.pad(np.repeat(layer.tops, 2), 1)
    path = canvas.beginPath()
    path.moveTo(box.x, box.y)
    for x, y in zip(xs.round(2).tolist(), ys.round(2).tolist(), strict=True):
        path.lineTo(x, y)
    canvas.setFillColor(COLOURS[layer.colour])
    canvas.drawPath(path, stroke=0, fill=1)


def _covers(groups: list[lanes.Stretches], span_s: tuple[float, float]) -> bool:
    covered_to_s = span_s[0]
    for start_s, end_s in sorted(span for group in groups for span in group.spans_s):
        if start_s <= covered_to_s + 1e-6:
            covered_to_s = max(covered_to_s, end_s)
    return covered_to_s >= span_s[1] - 1e-6
