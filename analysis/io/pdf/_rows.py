"""Pieces of trace gathered into the rows of a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis._types import Floats
from analysis.io.pdf._limits import past_limit
from analysis.io.pdf._page import Stroke

TOUCHING_MM = 0.6
_OVERLAP_MM = 1.5
_SAME_ROW_MM = 9.0
_SHORTEST_STRETCH_MM = 8.0
_SHORTEST_TRACE_MM = 18.0
_FEWEST_CURVE_POINTS = 25
_MOST_FLAT_LEADS = 14
_MOST_ROWS = 200


@dataclass(frozen=True, eq=False)
class Row:
    pieces: tuple[Floats, ...]
    """From the left."""

    @property
    def left(self) -> float:
        return float(self.pieces[0][0, 0])

    @property
    def right(self) -> float:
        return float(self.pieces[-1][-1, 0])

    @property
    def width_mm(self) -> float:
        return self.right - self.left

    @cached_property
    def points(self) -> Floats:
        points = np.concatenate(self.pieces)
        return np.column_stack([np.maximum.accumulate(points[:, 0]), points[:, 1]])

    @cached_property
    def level(self) -> float:
        """The baseline. It is a median over time, since some makers draw more points in the QRS."""
        return float(np.median(np.interp(np.linspace(self.left, self.right, 200), *self.points.T)))

    def between(self, left: float, right: float) -> "Row | None":
        parts = (piece[(piece[:, 0] >= left) & (piece[:, 0] <= right)] for piece in self.pieces)
        kept = tuple(part for part in parts if len(part) > 2)
        return Row(kept) if kept else None


def rows_of(pieces: Sequence[Stroke]) -> tuple[list[Row], int]:
    """The rows from the top, and the number of other curves, such as trends, which another pen drew."""
    pens = {piece.width_mm for piece in pieces}
    if len(pens) > _MOST_ROWS:
        raise past_limit(_MOST_ROWS, "widths of line on a page")
    by_pen = {pen: _stretches(pieces, {pen}) for pen in pens}
    lively_by_pen = {pen: [each for each in own if _is_lively(each)] for pen, own in by_pen.items()}
    densities = {pen: _points_per_mm(own) for pen, own in lively_by_pen.items() if own}
    if not densities:
        return [], sum(len(each.points) >= _FEWEST_CURVE_POINTS for own in by_pen.values() for each in own)
    main_pen = max(densities, key=lambda pen: sum(len(each.points) for each in lively_by_pen[pen]))
    # A rhythm strip may be bolder than the other leads, but it is as finely drawn. A trend is not.
    trace_pens = {pen for pen, density in densities.items() if density > 0.6 * densities[main_pen]}
    stretches = by_pen[main_pen] if len(trace_pens) == 1 else _stretches(pieces, trace_pens)
    lively = [each for pen in trace_pens for each in lively_by_pen[pen]]
    margin = min(stretch.left for stretch in lively)
    # What is left for a last row may be very short.
    kept = [
        stretch
        for stretch in stretches
        if stretch.width_mm > _SHORTEST_STRETCH_MM or abs(stretch.left - margin) < 0.1
    ]
    is_level = [np.ptp(stretch.points[:, 1]) < 0.01 for stretch in kept]
    # A few level lines are leads that were off. So many are the rules of a grid.
    if sum(is_level) > _MOST_FLAT_LEADS:
        kept = [stretch for stretch, level in zip(kept, is_level, strict=True) if not level]
    n_others = sum(len(own) for pen, own in lively_by_pen.items() if pen not in trace_pens)
    rows = _gathered(_once_each(kept), np.inf)
    return sorted(rows, key=lambda row: -row.level), n_others


def _stretches(pieces: Sequence[Stroke], pens: set[float]) -> list[Row]:
    return _gathered([Row((piece.points,)) for piece in pieces if piece.width_mm in pens], TOUCHING_MM)


def _points_per_mm(stretches: Sequence[Row]) -> float:
    return sum(len(each.points) for each in stretches) / sum(each.width_mm for each in stretches)


def _is_lively(stretch: Row) -> bool:
    """It is long, and turns up and down often, as no frame, arrow or logo does."""
    if stretch.width_mm < _SHORTEST_TRACE_MM:
        return False
    steps = np.diff(stretch.points[:, 1])
    n_turns = np.count_nonzero(np.diff(np.sign(steps[steps != 0])))
    return bool(n_turns >= max(4, stretch.width_mm / 25))


def _is_same(one: Row, other: Row) -> bool:
    is_alike = len(one.points) == len(other.points)
    return is_alike and bool(np.abs(one.points - other.points).max() < 0.5)


def _once_each(stretches: list[Row]) -> list[Row]:
    """A trace may be drawn twice, for a shadow or a bolder line."""
    if len(stretches) > 5 * _MOST_ROWS:
        raise past_limit(5 * _MOST_ROWS, "stretches of trace on a page")
    kept: list[Row] = []
    for stretch in stretches:
        if not any(abs(other.left - stretch.left) < 0.5 and _is_same(stretch, other) for other in kept):
            kept.append(stretch)
    return kept


def _gathered(parts: list[Row], widest_gap_mm: float) -> list[Row]:
    """Each part continues the line that it fits best, or starts one."""
    lines: list[list[Row]] = []
    unfinished: list[list[Row]] = []
    for part in sorted(parts, key=lambda part: part.left):
        unfinished = [line for line in unfinished if part.left - line[-1].right <= widest_gap_mm]
        if len(unfinished) > _MOST_ROWS:
            raise past_limit(_MOST_ROWS, "rows of trace on a page")
        misfits_mm = [_misfit_mm(line[-1], part) for line in unfinished]
        if misfits_mm and min(misfits_mm) < _SAME_ROW_MM:
            unfinished[int(np.argmin(misfits_mm))].append(part)
        else:
            lines.append([part])
            unfinished.append(lines[-1])
    return [Row(tuple(piece for part in line for piece in part.pieces)) for line in lines]


def _misfit_mm(before: Row, after: Row) -> float:
    gap_mm = after.left - before.right
    if gap_mm < -min(_OVERLAP_MM, before.width_mm / 2, after.width_mm / 2):
        return np.inf
    step_mm = abs(float(after.pieces[0][0, 1] - before.pieces[-1][-1, 1]))
    if gap_mm <= TOUCHING_MM and min(before.width_mm, after.width_mm) < _SHORTEST_TRACE_MM:
        return step_mm
    return abs(after.level - before.level)
