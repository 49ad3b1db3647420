"""The dashboard's Plotly figures. Cohorts shown side by side share their scales.

Each point's ``customdata`` is the address of its patients. No label holds a user's text.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from webapp.cohorts import links
from webapp.cohorts.definitions import SOURCES
from webapp.cohorts.statistics import Share, Statistics
from webapp.cohorts.templatetags.cohorts import interval
from webapp.recordings.plot_theme import theme
from webapp.wording.quantities import percent

Figure = dict[str, Any]
_COLOURS = {"ecg": "var(--af)", "pulse": "var(--accent)"}
# As on a patient's page, an open mark is a finding that no ECG has confirmed.
_SYMBOLS = {"ecg": "circle", "pulse": "diamond-open"}
_AXIS = {"gridcolor": "var(--grid)", "zeroline": False, "fixedrange": True, "automargin": True}
_ROW_HEIGHT_PX = 34
_MONTH_MARGIN = timedelta(days=15)


def distribution(shown: Statistics, every: Sequence[Statistics]) -> Figure | None:
    if not any(shown.months.values()):
        return None
    traces = [
        {
            "type": "bar",
            "name": SOURCES[source],
            "x": [
                label.replace("<", "&lt;").replace(" ", "<br>", 1).replace("<br>to ", " to<br>")
                for label in bands
            ],
            "y": [share.pct for share in bands.values()],
            "marker": {"color": _COLOURS[source], "pattern": {"shape": "" if source == "ecg" else "/"}},
            "hovertext": [
                f"{SOURCES[source]}: {each.n:,} of {each.total:,} patients" for each in bands.values()
            ],
            "customdata": [links.behind(shown.selection, share.behind) for share in bands.values()],
        }
        for source, bands in shown.burdens.items()
    ]
    top_pct = max(
        sum(share.pct or 0 for share in stack)
        for each in every
        for stack in zip(*(bands.values() for bands in each.burdens.values()), strict=True)
    )
    y_axis = {"range": [0, 1.05 * top_pct], "ticksuffix": "%", "title": {"text": "Patients"}}
    return _figure(
        traces, {"type": "category", "tickangle": 0, "title": {"text": "AF burden"}}, y_axis, barmode="stack"
    )


def over_time(shown: Statistics, every: Sequence[Statistics]) -> Figure | None:
    if not any(shown.months.values()):
        return None
    traces = [
        {
            "name": SOURCES[source],
            # No line: each month has other patients.
            "mode": "markers",
            "x": [f"{each.month}-01" for each in months],
            "y": [each.mean_burden_pct for each in months],
            "marker": _marker(source),
            "cliponaxis": False,
            "hovertext": [
                f"{_first_day(each.month):%b %Y}, {SOURCES[source]}: {percent(each.mean_burden_pct)}"
                f"<br>Patients: {each.n_patients:,}".replace(" <0", " &lt;0")
                for each in months
            ],
            "customdata": [links.behind(shown.selection, each.behind) for each in months],
        }
        for source, months in shown.months.items()
    ]
    points = [month for each in every for months in each.months.values() for month in months]
    first, last = (_first_day(end(each.month for each in points)) for end in (min, max))
    x_axis = {
        "type": "date",
        "range": [str(first - _MONTH_MARGIN), str(last + _MONTH_MARGIN)],
        "tickformat": "%b<br>%Y",
        "dtick": f"M{1 + (last - first).days // 215}",
    }
    top_pct = max(1, *(each.mean_burden_pct for each in points))
    y_axis = {
        "range": [-0.04 * top_pct, 1.08 * top_pct],
        "ticksuffix": "%",
        "title": {"text": "Mean AF burden"},
    }
    return _figure(traces, x_axis, y_axis)


def breakdown(shown: Statistics, every: Sequence[Statistics]) -> Figure | None:
    labels, shares = _breakdown_shares(shown)
    if not any(shares.values()):
        return None
    traces = [
        {
            "name": name,
            "mode": "markers",
            "x": [share.pct for share in shares[source].values()],
            "y": [row + shift for row in shares[source]],
            "error_x": {
                "array": [_ends(share)[1] - (share.pct or 0) for share in shares[source].values()],
                "arrayminus": [(share.pct or 0) - _ends(share)[0] for share in shares[source].values()],
                "color": _COLOURS[source],
                "thickness": 1.5,
                "width": 0,
            },
            "marker": _marker(source),
            "cliponaxis": False,
            "hovertext": [
                f"{name}: {share.n:,} of {share.total:,}<br>95% CI {interval(share).replace('<', '&lt;')}"
                for share in shares[source].values()
            ],
            "customdata": [links.behind(shown.selection, share.behind) for share in shares[source].values()],
        }
        for source, name, shift in (("ecg", "AF on ECG", -0.17), ("pulse", "AF suggested only", 0.17))
    ]
    others = [_breakdown_shares(each) for each in every]
    top_pct = max(_ends(share)[1] for _, each in others for rows in each.values() for share in rows.values())
    x_axis = {"range": [-0.03 * top_pct, 1.03 * top_pct], "ticksuffix": "%"}
    y_axis = {"range": [len(labels) - 0.5, -0.5], "tickvals": list(range(len(labels))), "ticktext": labels}
    n_rows = max(len(each) for each, _ in others)
    return _figure(traces, x_axis, y_axis | {"showgrid": False}, height=80 + _ROW_HEIGHT_PX * n_rows)


def _breakdown_shares(shown: Statistics) -> tuple[list[str], dict[str, dict[int, Share]]]:
    """The rows' labels, and each source's shares by row."""
    rows = [(f"{title}: {each.label}", each) for title, groups in shown.breakdowns.items() for each in groups]
    shares: dict[str, dict[int, Share]] = {source: {} for source in SOURCES}
    for row, (_, group) in enumerate(rows):
        for source, share in group.af_shares.items():
            if share and share.total:
                shares[source][row] = share
    return [label for label, _ in rows], shares


def _ends(share: Share) -> tuple[float, float]:
    assert share.interval_pct is not None
    return share.interval_pct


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
