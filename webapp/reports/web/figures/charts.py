"""The report's small charts."""

from dataclasses import dataclass

import numpy as np

from webapp.reports.content import scatter
from webapp.reports.content.charts import BarChart, Series, bar_charts
from webapp.reports.content.report import Report
from webapp.reports.web.figures import scatter_plots
from webapp.reports.web.figures.common import Figure, axis, css, layout, numbers

_MOST_HATCHED_BARS = 72
_MOST_CATEGORY_TICKS = 20
# On a scale of counts up to this, Plotly would put ticks between whole numbers.
_SMALL_COUNT = 8


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    note: str
    figure: Figure
    is_timed: bool = False
    """Whether its x axis is the recording's time, so that a click on it can move the viewer."""


def charts(report: Report) -> list[Chart]:
    found = []
    for chart in bar_charts(report):
        note = f"{chart.note} Click an hour to see it." if chart.is_timed else chart.note
        found.append(Chart(chart.name, chart.title, note, _figure(chart), chart.is_timed))
    if figure := scatter_plots.poincare(report):
        found.append(Chart("poincare", scatter.POINCARE_TITLE, scatter.POINCARE_NOTE, figure))
    return found


def _figure(chart: BarChart) -> Figure:
    y_axis = axis(title={"text": chart.y_title}, rangemode="tozero")
    if chart.y_top:
        y_axis["range"] = [0, chart.y_top]
    elif not chart.unit and np.sum([each.values for each in chart.series], axis=0).max() <= _SMALL_COUNT:
        y_axis["dtick"] = 1
    return {
        "data": [_bars(chart, series) for series in chart.series],
        "layout": layout(
            0,
            1,
            250,
            margin={"l": 56, "r": 16, "t": 28, "b": 28},
            barmode="stack" if chart.is_stacked else "group",
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            xaxis=_x_axis(chart),
            yaxis=y_axis,
        ),
    }


def _x_axis(chart: BarChart) -> Figure:
    x_axis = axis(showgrid=False, automargin=True, ticklabelstandoff=5)
    if chart.edges is None:
        is_crowded = len(chart.categories) > _MOST_CATEGORY_TICKS
        return x_axis | {"type": "category"} | ({"dtick": 4} if is_crowded else {})
    if chart.is_timed:
        return x_axis | {"type": "linear", "range": [0, float(chart.edges[-1])]}
    return x_axis | {"type": "linear", "title": {"text": chart.x_title}}


def _bars(chart: BarChart, series: Series) -> Figure:
    # plot.js puts the clock time of each bar of a timed chart into its customdata.
    where = "%{customdata}" if chart.is_timed else "%{x}"
    bars: Figure = {
        "type": "bar",
        "name": series.label,
        "x": chart.categories
        if chart.edges is None
        else numbers((chart.edges[:-1] + chart.edges[1:]) / 2, 0),
        "y": numbers(series.values, 2),
        "marker": {"color": css(series.colour), "line": {"width": 0}},
        "hovertemplate": f"{series.label}, {where}: %{{y}}{chart.unit}<extra></extra>",
    }
    if chart.is_timed and chart.edges is not None:
        bars["width"] = numbers(0.9 * np.diff(chart.edges), 0)
    if series.colour == "unreadable":
        bars["opacity"] = 0.3
    # Some readers cannot tell the two beat classes' colours apart, so one is hatched where there is room.
    if series.colour == "ventricular" and len(chart.series) > 1 and len(series.values) <= _MOST_HATCHED_BARS:
        bars["marker"]["pattern"] = {"shape": "/"}
    return bars
