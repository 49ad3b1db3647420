"""The whole recording: lanes for symptoms, findings, the rhythm and the SVM's classes, over the rate."""

import math

from analysis.result import Indexes, Result
from analysis.spans import merged
from webapp.reports.content import intervals
from webapp.reports.content.indexes import SVM_CLASSES
from webapp.reports.content.lanes import Stretches
from webapp.reports.content.report import Report
from webapp.reports.web.figures import finding_marks, symptom_marks
from webapp.reports.web.figures.bands import band, rhythm_lane
from webapp.reports.web.figures.common import Figure, axis, layout, numbers
from webapp.wording.rhythms import rate_name

_RATE_PX = 132
_LANE_PX = 26
_LANE_GAP_PX = 5
_LEGEND_ROW_PX = 19
# A longer legend is laid out in columns, about five to a row.
_MOST_ENTRIES_IN_ONE_ROW = 7
_ENTRIES_PER_ROW = 5
_CLASS_COLOURS = {"sinus": "no-af", "other": "other-class", "af": "af"}
_NEIGHBOURING_WINDOWS_S = 1.0
# Of more stretches than this, those are joined that would touch on any screen.
_JOIN_ABOVE = 1000
_INVISIBLE_GAP_SHARE = 1 / 4000


def figure(report: Report) -> Figure:
    result = report.result
    duration_s = max(result.source.duration_s, 1.0)
    data = rhythm_lane(result, 0, duration_s, "y2")
    lane_labels = {"yaxis2": "Reviewed" if report.is_edited else "Rhythm"}
    if report.is_edited:
        named = {trace["name"] for trace in data}
        before = rhythm_lane(report.machine, 0, duration_s, "y4")
        data += [trace | {"showlegend": trace["name"] not in named} for trace in before]
        lane_labels["yaxis4"] = "Machine"
    if result.indexes and (classes := _class_bands(result.indexes, duration_s)):
        data += classes
        lane_labels["yaxis3"] = "SVM"
    # findings.js knows this axis by its number, so that a click in its lane opens a finding.
    if marks := finding_marks.lane(report, "y5"):
        data += marks
        lane_labels = {"yaxis5": "Findings", **lane_labels}
    # timeline.js knows this one likewise.
    if symptoms := symptom_marks.lane(report, "y6"):
        data += symptoms
        lane_labels = {"yaxis6": "Symptoms", **lane_labels}

    plot_px = _RATE_PX + _LANE_PX * len(lane_labels)
    lanes = {
        name: _lane(label, plot_px - row * _LANE_PX, plot_px)
        for row, (name, label) in enumerate(lane_labels.items())
    }
    rate_domain = [0, (_RATE_PX - _LANE_GAP_PX) / plot_px]
    data += heart_rate(result, duration_s)
    n_entries = sum(trace.get("showlegend", True) for trace in data)
    n_legend_rows = 1 if n_entries <= _MOST_ENTRIES_IN_ONE_ROW else math.ceil(n_entries / _ENTRIES_PER_ROW)
    margin = {"l": 76, "r": 28, "t": 11 + _LEGEND_ROW_PX * n_legend_rows, "b": 28}
    return {
        "data": data,
        "layout": layout(
            0,
            duration_s,
            plot_px + margin["t"] + margin["b"],
            margin=margin,
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            yaxis=axis(domain=rate_domain, title={"text": "Rate (bpm)"}, rangemode="tozero"),
            **lanes,
        ),
    }


def heart_rate(result: Result, duration_s: float) -> list[Figure]:
    """The rate and then, where beats are too many to draw, its spread."""
    rates = intervals.rate_over_time(result, duration_s)
    rate = {
        "x": numbers(rates.time_s, 1),
        "y": numbers(rates.rate_bpm, 0),
        "hovertemplate": "%{y} bpm at %{customdata}<extra></extra>",
    }
    if rates.low_bpm is None or rates.high_bpm is None:
        marker = {"color": "var(--trace)", "size": 6 if len(rates.time_s) < 200 else 3}
        return [rate | {"name": "Each beat", "mode": "markers", "marker": marker}]
    spread = {
        "type": "bar",
        "name": "5th to 95th percentile",
        "x": rate["x"],
        "base": numbers(rates.low_bpm, 0),
        "y": numbers(rates.high_bpm - rates.low_bpm, 0),
        "width": rates.bin_s,
        "marker": {"color": "var(--spread)", "line": {"width": 0}},
        "hoverinfo": "skip",
    }
    name = f"Mean {rate_name(result.source.kind)}"
    return [rate | {"name": name, "mode": "lines", "line": {"color": "var(--trace)", "width": 1.3}}, spread]


def _lane(label: str, top_px: int, plot_px: int) -> Figure:
    domain = [(top_px - _LANE_PX + _LANE_GAP_PX) / plot_px, top_px / plot_px]
    return axis(domain=domain, range=[0, 1], tickvals=[0.5], ticktext=[f"{label} "], showgrid=False)


def _class_bands(indexes: Indexes, duration_s: float) -> list[Figure]:
    bands = []
    for name, colour in _CLASS_COLOURS.items():
        if own := [window for window, found in enumerate(indexes.classes) if found == name]:
            windows_s = list(zip(indexes.start_s[own], indexes.end_s[own], strict=True))
            spans_s = merged(windows_s, _NEIGHBOURING_WINDOWS_S)
            if len(spans_s) > _JOIN_ABOVE:
                spans_s = merged(spans_s, _INVISIBLE_GAP_SHARE * duration_s)
            bands.append(band(Stretches(f"SVM: {SVM_CLASSES[name]}", colour, spans_s.tolist()), "y3"))
    return bands
