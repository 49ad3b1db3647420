"""The points of the Poincaré and Lorenz plots: a sample of intervals for each rhythm."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.result import Result
from analysis.spans import contains
from webapp.reports.content import lanes
from webapp.reports.content.report import Report

MOST_POINTS = 1500
"""For each rhythm, so that a short episode in two weeks is still seen."""

POINCARE_TITLE = "Poincaré plot"
POINCARE_NOTE = "Each interval against the next. Sinus rhythm hugs the diagonal; AF fans out."
LORENZ_MASKS_MS = {"ecg": 80, "rr": 80, "ppg": 140}
"""The same as in analysis.indexes.lorenz. Importing that would load numba into the web process."""

_FEWEST_POINCARE_POINTS = 30
_FEWEST_LORENZ_POINTS = 3
_LORENZ_STEP_MS = 200
_LEAST_LORENZ_REACH_MS = 400


@dataclass(frozen=True, eq=False)
class Cloud:
    label: str
    colour: str
    points_ms: np.ndarray
    """Shape (points, 2)."""


@dataclass(frozen=True)
class Scatter:
    clouds: list[Cloud]
    range_ms: tuple[float, float]
    """Of both axes. The farthest points may lie outside it."""


def poincare(report: Report) -> Scatter | None:
    """Each interval against the next."""
    if report.is_strip:
        return None
    beats = report.result.beats
    rr_ms = 1000 * beats.rr_s
    clouds = _clouds(report.result, np.column_stack([rr_ms[:-1], rr_ms[1:]]), beats.time_s[:-1])
    if sum(len(cloud.points_ms) for cloud in clouds) < _FEWEST_POINCARE_POINTS:
        return None
    reach_ms = 1.15 * max(float(np.percentile(cloud.points_ms, 99.5)) for cloud in clouds)
    return Scatter(clouds, (200, max(1200, round(reach_ms))))


def lorenz(report: Report) -> Scatter | None:
    """Each change of interval against the change before it."""
    beats = report.result.beats
    changes_ms = 1000 * np.diff(beats.rr_s)
    # A point spans three intervals, and takes the rhythm of the middle one.
    time_s = (beats.time_s[:-2] + beats.time_s[1:-1]) / 2
    clouds = _clouds(report.result, np.column_stack([changes_ms[:-1], changes_ms[1:]]), time_s)
    if sum(len(cloud.points_ms) for cloud in clouds) < _FEWEST_LORENZ_POINTS:
        return None
    widest_ms = max(np.percentile(np.abs(cloud.points_ms), 99) for cloud in clouds)
    reach_ms = max(_LEAST_LORENZ_REACH_MS, _LORENZ_STEP_MS * math.ceil(1.05 * widest_ms / _LORENZ_STEP_MS))
    return Scatter(clouds, (-reach_ms, reach_ms))


def _clouds(result: Result, points_ms: np.ndarray, time_s: np.ndarray) -> list[Cloud]:
    is_left = np.isfinite(points_ms).all(axis=1)
    clouds = []
    for group in (*lanes.dangerous(result, 0, math.inf), *lanes.runs(result, 0, math.inf)):
        is_inside = contains(np.array(group.spans_s), time_s)
        clouds.append(Cloud(group.label, group.colour, _sample(points_ms[is_inside & is_left])))
        is_left &= ~is_inside
    ground = lanes.ground(result, 0, math.inf)
    # The lane's colour for unclassified time is too pale for single points.
    colour = "unclassified-point" if ground.colour == "unclassified" else ground.colour
    clouds.insert(0, Cloud(ground.label, colour, _sample(points_ms[is_left])))
    return [cloud for cloud in clouds if len(cloud.points_ms)]


def _sample(points_ms: np.ndarray) -> np.ndarray:
    """At random, since every n-th point of bigeminy would show only one of its two clusters."""
    if len(points_ms) <= MOST_POINTS:
        return points_ms
    return points_ms[np.random.default_rng(0).choice(len(points_ms), MOST_POINTS, replace=False)]
