"""Symptoms on a time axis: a lane of symbols in the timeline, and lines through the viewer's signal."""

from webapp.reports.content.report import Report
from webapp.reports.web.figures.common import Figure, css, numbers, plain

_LABEL_CHARACTERS = 40
# Labels are placed by this estimate, since only the browser can measure them.
_CHARACTER_PX = 7


def lane(report: Report, yaxis: str) -> list[Figure]:
    symptoms = report.symptoms_between(0, report.clock.duration_s)
    if not symptoms:
        return []
    return [
        {
            "name": "Symptom",
            "x": numbers([symptom.time_s for symptom in symptoms], 2),
            "y": [0.5] * len(symptoms),
            "yaxis": yaxis,
            "mode": "markers",
            "marker": {"symbol": "triangle-down", "size": 11, "color": css("ink")},
            "text": [plain(symptom.short_label(_LABEL_CHARACTERS)) for symptom in symptoms],
            "hovertemplate": "%{text} at %{customdata}<extra></extra>",
            "cliponaxis": False,
            "showlegend": False,
        }
    ]


def add_to(figure: Figure, report: Report, start_s: float, end_s: float, width_px: int) -> None:
    """A dashed line at each symptom in a figure of that window, with its words where they have room."""
    symptoms = report.symptoms_between(start_s, end_s)
    if not symptoms:
        return
    layout = figure["layout"]
    # One shape for all, since Plotly is slow with many.
    lines = {
        "type": "path",
        "path": "".join(f"M{symptom.time_s:.3f},0V1" for symptom in symptoms),
        "yref": "paper",
        "line": {"color": css("accent"), "width": 1.5, "dash": "dash"},
    }
    layout.setdefault("shapes", []).append(lines)
    free_from_s = start_s
    for symptom in symptoms:
        words = symptom.short_label(_LABEL_CHARACTERS)
        width_s = _CHARACTER_PX * (len(words) + 2) * (end_s - start_s) / width_px
        left_s = max(min(symptom.time_s, end_s - width_s), start_s)
        if left_s >= free_from_s:
            layout.setdefault("annotations", []).append(_label(words, left_s))
            free_from_s = left_s + width_s


def _label(words: str, left_s: float) -> Figure:
    return {
        "text": plain(words),
        "x": left_s,
        "xanchor": "left",
        "yref": "paper",
        "y": 0,
        "yanchor": "bottom",
        "showarrow": False,
        "bgcolor": css("accent-soft"),
        "bordercolor": css("accent"),
        "font": {"color": css("ink"), "weight": 600},
    }
