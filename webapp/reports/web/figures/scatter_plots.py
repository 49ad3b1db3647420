"""The Poincaré and Lorenz plots."""

import numpy as np

from webapp.reports.content import scatter
from webapp.reports.content.report import Report
from webapp.reports.web.figures.common import Figure, axis, css, layout, numbers


def poincare(report: Report) -> Figure | None:
    if (points := scatter.poincare(report)) is None:
        return None
    return {
        "data": [_cloud(cloud) for cloud in points.clouds],
        "layout": layout(
            0,
            1,
            250,
            margin={"l": 56, "r": 12, "t": 8, "b": 44},
            showlegend=True,
            legend={"itemsizing": "constant"},
            **_square_axes("Interval (ms)", "Next interval (ms)", points, n_ticks=5),
        ),
    }


def lorenz(report: Report) -> Figure | None:
    if (points := scatter.lorenz(report)) is None:
        return None
    return {
        "data": [*map(_cloud, points.clouds), _mask(scatter.LORENZ_MASKS_MS[report.kind])],
        "layout": layout(
            0,
            1,
            400,
            margin={"l": 56, "r": 12, "t": 30, "b": 44},
            showlegend=True,
            legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            **_square_axes("δRR(i−1) (ms)", "δRR(i) (ms)", points, n_ticks=7),
        ),
    }


def _square_axes(x_title: str, y_title: str, points: scatter.Scatter, n_ticks: int) -> Figure:
    scale = {"range": list(points.range_ms), "constrain": "domain", "nticks": n_ticks}
    return {
        "xaxis": axis(title={"text": x_title, "standoff": 6}, **scale),
        "yaxis": axis(title={"text": y_title, "standoff": 6}, scaleanchor="x", **scale),
    }


def _cloud(cloud: scatter.Cloud) -> Figure:
    size_px = 7 if len(cloud.points_ms) < 100 else 4
    return {
        "name": cloud.label,
        "x": numbers(cloud.points_ms[:, 0], 0),
        "y": numbers(cloud.points_ms[:, 1], 0),
        "mode": "markers",
        "marker": {"color": css(cloud.colour), "size": size_px, "opacity": 0.75},
        "hovertemplate": "%{x} ms, then %{y} ms<extra></extra>",
    }


def _mask(radius_ms: int) -> Figure:
    angles = np.linspace(0, 2 * np.pi, 49)
    return {
        "name": f"{radius_ms} ms mask",
        "x": numbers(radius_ms * np.cos(angles), 1),
        "y": numbers(radius_ms * np.sin(angles), 1),
        "mode": "lines",
        "line": {"color": "var(--ink)", "width": 1.2},
        "hoverinfo": "skip",
    }
