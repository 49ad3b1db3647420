"""The dashboard's Plotly charts. Each takes the figures to draw, and all that are compared with them.

Cohorts side by side share their scales. Each point's ``customdata`` is the address of its patients.
Plotly reads labels as HTML, so no label holds a user's text.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from webapp.cohorts.dashboard.definitions import BURDEN_BANDS, SOURCES
from webapp.cohorts.dashboard.links import patients_url
from webapp.cohorts.dashboard.proportions import Proportion
from webapp.cohorts.dashboard.statistics import Statistics
from webapp.recordings.plot_theme import theme
from webapp.wording.quantities import percent

Figure = dict[str, Any]
_COLOURS = {"ecg": "var(--af)", "pulse": "var(--accent)"}
# As on a patient's page, an open mark stands for AF that no ECG has confirmed.
_SYMBOLS = {"ecg": "circle", "pulse": "diamond-open"}
_AXIS = {"gridcolor": "var(--grid)", "zeroline": False, "fixedrange": True, "automargin": True}
_ROW_HEIGHT_PX = 34
_MONTH_MARGIN = timedelta(days=15)


def burden_distribution(statistics: Statistics, compared: Sequence[Statistics]) -> Figure | None:
    if not any(band.n for bands in statistics.burdens.values() for band in bands.values()):
        return None
    traces = [
        {
            "type": "bar",
            "name": SOURCES[source],
            "x": [_on_two_lines(label) for label in bands],
            "y": [band.pct for band in bands.values()],
            "marker": {"color": _COLOURS[source], "pattern": {"shape": "" if source == "ecg" else "/"}},
            "hovertext": [
                f"{SOURCES[source]}: {band.n:,} of {band.total:,} patients" for band in bands.values()
            ],
            "customdata": [patients_url(statistics.selection, band.criteria) for band in bands.values()],
        }
        for source, bands in statistics.burdens.items()
    ]
    top_pct = max(
        sum(cohort.burdens[source][label].pct or 0 for source in SOURCES)
        for cohort in compared
        for label in BURDEN_BANDS
    )
    x_axis = {"type": "category", "tickangle": 0, "title": {"text": "AF burden"}}
    y_axis = {"range": [0, 1.05 * top_pct], "ticksuffix": "%", "title": {"text": "Patients"}}
    return _figure(traces, x_axis, y_axis, barmode="stack")


def burden_by_month(statistics: Statistics, compared: Sequence[Statistics]) -> Figure | None:
    if not any(statistics.months.values()):
        return None
    traces = [
        {
            "name": SOURCES[source],
            # No line joins the marks, because each month holds different patients.
            "mode": "markers",
            "x": [f"{point.month}-01" for point in points],
            "y": [point.mean_burden_pct for point in points],
            "marker": _marker(source),
            "cliponaxis": False,
            "hovertext": [
                f"{_first_day(point.month):%b %Y}, {SOURCES[source]}: "
                f"{_escaped(percent(point.mean_burden_pct))}<br>Patients: {point.n_patients:,}"
                for point in points
            ],
            "customdata": [patients_url(statistics.selection, point.criteria) for point in points],
        }
        for source, points in statistics.months.items()
    ]
    all_points = [point for cohort in compared for points in cohort.months.values() for point in points]
    first = _first_day(min(point.month for point in all_points))
    last = _first_day(max(point.month for point in all_points))
    x_axis = {
        "type": "date",
        "range": [str(first - _MONTH_MARGIN), str(last + _MONTH_MARGIN)],
        "tickformat": "%b<br>%Y",
        # The step grows by a month for every seven months shown, so that the labels do not collide.
        "dtick": f"M{1 + (last - first).days // 215}",
    }
    top_pct = max(1, *(point.mean_burden_pct for point in all_points))
    y_axis = {
        "range": [-0.04 * top_pct, 1.08 * top_pct],
        "ticksuffix": "%",
        "title": {"text": "Mean AF burden"},
    }
    return _figure(traces, x_axis, y_axis)


def af_by_subgroup(statistics: Statistics, compared: Sequence[Statistics]) -> Figure | None:
    if not any(_af_by_row(statistics, source) for source in SOURCES):
        return None
    traces = [
        _subgroup_trace(statistics, "ecg", "AF on ECG", row_shift=-0.17),
        _subgroup_trace(statistics, "pulse", "AF suggested only", row_shift=0.17),
    ]
    top_pct = max(
        _interval_pct(proportion)[1]
        for cohort in compared
        for source in SOURCES
        for proportion in _af_by_row(cohort, source).values()
    )
    labels = [group.label for group in statistics.subgroups]
    x_axis = {"range": [-0.03 * top_pct, 1.03 * top_pct], "ticksuffix": "%"}
    y_axis = {
        "range": [len(labels) - 0.5, -0.5],
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "showgrid": False,
    }
    n_rows = max(len(cohort.subgroups) for cohort in compared)
    return _figure(traces, x_axis, y_axis, height=80 + _ROW_HEIGHT_PX * n_rows)


def without_links(figure: Figure | None) -> Figure | None:
    """The chart for a reader who may not list patients."""
    if figure is None:
        return None
    traces = [{key: value for key, value in trace.items() if key != "customdata"} for trace in figure["data"]]
    return figure | {"data": traces}


def _subgroup_trace(statistics: Statistics, source: str, name: str, row_shift: float) -> Figure:
    by_row = _af_by_row(statistics, source)
    points = by_row.values()
    return {
        "name": name,
        "mode": "markers",
        "x": [point.pct for point in points],
        "y": [row + row_shift for row in by_row],
        "error_x": {
            "array": [_interval_pct(point)[1] - (point.pct or 0) for point in points],
            "arrayminus": [(point.pct or 0) - _interval_pct(point)[0] for point in points],
            "color": _COLOURS[source],
            "thickness": 1.5,
            "width": 0,
        },
        "marker": _marker(source),
        "cliponaxis": False,
        "hovertext": [
            f"{name}: {point.n:,} of {point.total:,}<br>95% CI {_escaped(point.interval_text)}"
            for point in points
        ],
        "customdata": [patients_url(statistics.selection, point.criteria) for point in points],
    }


def _af_by_row(statistics: Statistics, source: str) -> dict[int, Proportion]:
    """The proportion with AF in each subgroup that has one, by the subgroup's row in the chart."""
    return {
        row: proportion
        for row, group in enumerate(statistics.subgroups)
        if (proportion := group.af_by_source[source]) and proportion.total
    }


def _interval_pct(proportion: Proportion) -> tuple[float, float]:
    assert proportion.interval_pct is not None
    return proportion.interval_pct


def _escaped(text: str) -> str:
    return text.replace("<", "&lt;")


def _on_two_lines(label: str) -> str:
    """Breaks a band's label after "to", or else after its first word."""
    return _escaped(label).replace(" ", "<br>", 1).replace("<br>to ", " to<br>")


def _first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


def _marker(source: str) -> dict[str, Any]:
    colour = _COLOURS[source]
    return {"color": colour, "symbol": _SYMBOLS[source], "size": 9, "line": {"color": colour, "width": 2}}


def _figure(traces: list[Figure], x_axis: Figure, y_axis: Figure, **more: Any) -> Figure:
    legend = {"orientation": "h", "y": 1.0, "yanchor": "bottom", "traceorder": "normal"}
    layout = {
        "height": 290,
        "margin": {"l": 56, "r": 16, "t": 32, "b": 40},
        **theme(),
        "hovermode": "closest",
        "showlegend": True,
        "legend": legend | {"itemclick": False, "itemdoubleclick": False},
        "xaxis": _AXIS | x_axis,
        "yaxis": _AXIS | y_axis,
    }
    return {"data": [trace | {"hoverinfo": "text"} for trace in traces], "layout": layout | more}
