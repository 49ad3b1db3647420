"""The report's bar charts and its Poincaré plot, drawn as vectors."""

import math
from collections.abc import Callable

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from webapp.reports.content import scatter
from webapp.reports.content.charts import BarChart, bar_charts
from webapp.reports.content.report import Report
from webapp.reports.pdf import axes, time_axis
from webapp.reports.pdf.axes import BOTTOM, LEFT, Axes, Ticks
from webapp.reports.pdf.style import COLOURS, LEAD_IN, REGULAR, SECTION, SMALL_PT, WIDTH, Drawn, grid, text

FULL_WIDTH = WIDTH - LEFT - 4 * mm
_HALF_WIDTH = WIDTH / 2 - LEFT - 7 * mm
_FULL_HEIGHT = 24 * mm
_HALF_HEIGHT = 42 * mm
_MOST_NAMES_IN_HALF = 4
_POINCARE_STEP_MS = 400


def details(report: Report) -> list[Flowable]:
    """A wide chart has a row to itself, and the others go two to a row."""
    rows: list[Flowable] = []
    halves = []
    for chart in bar_charts(report):
        if chart.is_timed or len(chart.categories) > _MOST_NAMES_IN_HALF:
            rows.append(grid([[_bars(report, chart, FULL_WIDTH, _FULL_HEIGHT)]], [WIDTH]))
        else:
            halves.append(_bars(report, chart, _HALF_WIDTH, _HALF_HEIGHT))
    if points := scatter.poincare(report):
        halves.append(_poincare(points))
    for first in range(0, len(halves), 2):
        pair = halves[first : first + 2]
        rows.append(grid([pair], [WIDTH / 2] * len(pair)))
    return rows


def titled(
    title: str, note: str, width: float, height: float, paint: Callable[[Canvas], None]
) -> list[Flowable]:
    return [text(title, SECTION), text(note, LEAD_IN), Drawn(width, BOTTOM + height + 3 * mm, paint)]


def _bars(report: Report, chart: BarChart, width: float, height: float) -> list[Flowable]:
    edges = np.arange(len(chart.categories) + 1.0) if chart.edges is None else chart.edges
    # Rounding keeps a stack that adds up to 100% from needing a scale beyond it.
    values = np.nan_to_num([series.values for series in chart.series]).round(6)
    highs = values.cumsum(axis=0).round(4) if chart.is_stacked else values
    least_top = 1 if chart.unit else 5
    y_ticks = axes.round_ticks(chart.y_top or max(float(highs.max()), least_top), chart.unit)

    def paint(canvas: Canvas) -> None:
        plot = Axes(canvas, width, height, (edges[0], edges[-1]), (0, y_ticks[-1][0]))
        plot.frame(_x_ticks(report, chart, width), y_ticks)
        for index, series in enumerate(chart.series):
            colour = COLOURS[series.colour]
            if chart.is_stacked:
                plot.bars(edges, highs[index] - values[index], highs[index], colour)
            else:
                # Bars side by side would be too thin to tell apart in print, so each series is an outline.
                steps = np.pad(np.repeat(values[index], 2), 1)
                axes.polyline(canvas, plot.x(np.repeat(edges, 2)), plot.y(steps), colour, 1.3)
        entries = [(series.label, series.colour) for series in chart.series]
        axes.legend(canvas, entries, LEFT, BOTTOM + height + 2.5 * mm)

    note = f"{chart.note} Across: {chart.x_title.lower()}." if chart.x_title else chart.note
    return titled(chart.title, note, LEFT + width, height + 3 * mm, paint)


def _x_ticks(report: Report, chart: BarChart, width: float) -> Ticks:
    if chart.is_timed:
        return time_axis.ticks(report.clock)
    if chart.edges is not None:
        return [(edge, f"{edge:g}") for edge in chart.edges[::4]]
    widest = max(stringWidth(name, REGULAR, SMALL_PT) for name in chart.categories)
    step = math.ceil((widest + 2) * len(chart.categories) / width)
    return [(index + 0.5, name) for index, name in enumerate(chart.categories)][::step]


def _poincare(points: scatter.Scatter) -> list[Flowable]:
    low_ms, high_ms = points.range_ms
    step_ms = _POINCARE_STEP_MS * math.ceil(high_ms / _POINCARE_STEP_MS / 5)
    ticks = [(tick_ms, str(tick_ms)) for tick_ms in range(step_ms, int(high_ms) + 1, step_ms)]

    def paint(canvas: Canvas) -> None:
        plot = Axes(canvas, _HALF_HEIGHT, _HALF_HEIGHT, points.range_ms, points.range_ms)
        plot.frame(ticks, ticks)
        for cloud in points.clouds:
            is_inside = ((cloud.points_ms >= low_ms) & (cloud.points_ms <= high_ms)).all(axis=1)
            this_ms, next_ms = cloud.points_ms[is_inside].T
            plot.dots(this_ms, next_ms, COLOURS[cloud.colour], 1.2)
        entries = [(cloud.label, cloud.colour) for cloud in points.clouds]
        axes.legend(canvas, entries, LEFT, BOTTOM + _HALF_HEIGHT + 2.5 * mm)

    note = f"{scatter.POINCARE_NOTE} In ms."
    return titled(scatter.POINCARE_TITLE, note, WIDTH / 2, _HALF_HEIGHT + 3 * mm, paint)
