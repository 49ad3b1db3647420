"""How much a page was shrunk or enlarged, as its grid shows."""

from collections.abc import Sequence

import numpy as np

from analysis._types import Floats
from analysis.io.pdf._page import Box

_SAME_RULE_MM = 0.15
_FEWEST_RULES = 10
_SHORTEST_RULE_MM = 9.0
# A dot counts as this much of a rule, so that a column of dots is one.
_DOT_MM = 1.0
_ZOOMS = (0.36, 1.7)
_SQUARES_MM = (1, 5)


def grid_zooms(
    lines: Sequence[Floats], specks: Floats, tiles_mm: Sequence[float], area: Box
) -> tuple[float, float] | None:
    """Across and upwards. None without a grid of 1 mm or 5 mm squares in ``area``."""
    segments = [np.hstack([line[:-1], line[1:]]) for line in lines]
    ends = np.concatenate([*segments, specks]).reshape(-1, 2, 2)
    lows, highs = ends.min(axis=1), ends.max(axis=1)
    is_near = ((highs >= area[:2]) & (lows <= area[2:])).all(axis=1)
    across, upwards = (_zoom(_spacing_mm(lows[is_near], highs[is_near], axis)) for axis in (0, 1))
    if across:
        # Rows that each have a grid of their own need not share their level rules.
        is_comparable = upwards is not None and 0.7 < upwards / across < 1.4
        return across, upwards if upwards and is_comparable else across
    tiled = next(filter(None, map(_zoom, tiles_mm)), None)
    return (tiled, tiled) if tiled else None


def _zoom(spacing_mm: float | None) -> float | None:
    for square_mm in _SQUARES_MM if spacing_mm else ():
        zoom = (spacing_mm or 0) / square_mm
        if _ZOOMS[0] < zoom < _ZOOMS[1]:
            return 1.0 if abs(zoom - 1) < 0.001 else zoom
    return None


def _spacing_mm(lows: Floats, highs: Floats, axis: int) -> float | None:
    sizes_mm = highs - lows
    is_rule = sizes_mm[:, axis] < 0.45
    places = ((lows + highs) / 2)[is_rule, axis]
    order = np.argsort(places)
    places = places[order]
    lengths_mm = np.maximum(sizes_mm[is_rule, 1 - axis], _DOT_MM)[order]
    starts = np.flatnonzero(np.diff(places, prepend=-np.inf) > _SAME_RULE_MM)
    if len(starts) < _FEWEST_RULES:
        return None
    rules = places[starts][np.add.reduceat(lengths_mm, starts) >= _SHORTEST_RULE_MM]
    if len(rules) < _FEWEST_RULES:
        return None
    steps_mm = np.diff(rules)
    usual_mm = np.median(steps_mm)
    is_usual = np.abs(steps_mm - usual_mm) < 0.05 * usual_mm + 0.1
    if is_usual.mean() < 0.6:
        return None
    # Rounding errors cancel over the whole span, which includes the steps over a missing rule.
    n_squares = np.round(steps_mm / usual_mm)
    is_whole = (np.abs(steps_mm - n_squares * usual_mm) < 0.05 * usual_mm + 0.1) & (n_squares > 0)
    return float(steps_mm[is_whole].sum() / n_squares[is_whole].sum())
