"""A page's strokes sorted into pieces of trace, calibration pulses, and the rest."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from analysis._types import Floats
from analysis.io.pdf._page import Box, Stroke, turned, turned_box

# Rounded coordinates let a trace step back by a hair.
_STEP_BACK_MM = 0.12
_FEWEST_POINTS = 6
_FEWEST_POINTS_PER_MM = 0.5
_RULE_MM = 12.0
_PULSE_HEIGHTS_MM = (1.8, 32.0)
_PULSE_WIDTHS_MM = (0.7, 16.0)
_PULSE_REACH_MM = 22.0
_STRAIGHT_MM = 0.02


@dataclass(frozen=True)
class Pulse:
    left: float
    foot: float
    width_mm: float
    height_mm: float


@dataclass
class Lines:
    pieces: list[Stroke] = field(default_factory=list)
    """Each runs to the right and holds only what its clipping lets show."""
    pulses: list[Pulse] = field(default_factory=list)
    others: list[Floats] = field(default_factory=list)


def sort_lines(strokes: Sequence[Stroke], turns: int) -> Lines:
    lines = Lines()
    for chain in _chains(strokes, turns):
        points = chain.points
        if len(points) < 4:
            lines.others.append(points)
            continue
        clip = turned_box(chain.clip, turns)
        runs = [_visible(_without_pulses(run, lines.pulses), clip) for run in _rightward_runs(points)]
        pieces = [run for run in runs if _could_be_trace(run)]
        lines.pieces += (chain._replace(points=piece) for piece in pieces)
        if not pieces:
            lines.others.append(points)
    return lines


def drawing_direction(strokes: Sequence[Stroke]) -> int:
    """The way that the pen travelled in lines of many points, in quarter turns."""
    travel_mm: Counter[int] = Counter()
    for chain in _chains(strokes, 0, keeps_direction=True):
        if len(chain.points) >= 50:
            across, upwards = chain.points[-1] - chain.points[0]
            turns = int(np.argmax([across, upwards, -across, -upwards]))
            travel_mm[turns] += round(np.hypot(across, upwards))
    return travel_mm.most_common(1)[0][0] if travel_mm else 0


def _chains(strokes: Sequence[Stroke], turns: int, keeps_direction: bool = False) -> Iterator[Stroke]:
    """Strokes that start where another ended are one line, even if others were drawn between them."""
    chains: list[tuple[Stroke, list[Floats]]] = []
    open_ends: dict[tuple[object, ...], list[Floats]] = {}
    latest: list[Floats] = []
    for stroke in strokes:
        points = turned(stroke.points, turns)
        (x0, y0), (x1, y1) = points[0].tolist(), points[-1].tolist()
        start = (round(x0, 2), round(y0, 2), stroke.width_mm, stroke.clip)
        end = (round(x1, 2), round(y1, 2), stroke.width_mm, stroke.clip)
        is_upright_backwards = start[0] == end[0] and start not in open_ends and end in open_ends
        if not keeps_direction and (end[0] < start[0] or is_upright_backwards):
            points = points[::-1]
            start, end = end, start
        # A rule of the grid may happen to start on the end of a trace.
        is_rule = len(points) == 2 and max(abs(x1 - x0), abs(y1 - y0)) > _RULE_MM
        if start in open_ends and (not is_rule or open_ends[start] is latest):
            latest = open_ends.pop(start)
            latest.append(points[1:])
        else:
            latest = [points]
            chains.append((stroke, latest))
        if not is_rule or len(latest) > 1 or start[0] == end[0]:
            open_ends[end] = latest
    for first, parts in chains:
        yield first._replace(points=np.concatenate(parts) if len(parts) > 1 else parts[0])


def _rightward_runs(points: Floats) -> Iterator[Floats]:
    """One path may hold several rows, with the pen drawn back between them."""
    if len(points) <= 12 and np.allclose(points[0], points[-1]):
        return  # A box is no calibration pulse.
    returns = np.flatnonzero(np.diff(points[:, 0]) < -_STEP_BACK_MM) + 1
    for first, last in pairwise([0, *returns.tolist(), len(points)]):
        if last - first >= 4:
            run = points[first:last]
            moved = np.concatenate([[True], np.diff(run, axis=0).any(axis=1)])
            yield np.column_stack([np.maximum.accumulate(run[:, 0]), run[:, 1]])[moved]


def _without_pulses(run: Floats, pulses: list[Pulse]) -> Floats:
    """A calibration pulse stands alone, or is drawn in one line with the start or the end of a trace."""
    if found := _opening_pulse(run):
        pulses.append(found[0])
        run = run[found[1] :]
    if found := _opening_pulse(run[::-1] * (-1, 1)):
        pulse, n_points = found
        pulses.append(Pulse(-pulse.left - pulse.width_mm, pulse.foot, pulse.width_mm, pulse.height_mm))
        run = run[: len(run) - n_points]
    return run


def _opening_pulse(run: Floats) -> tuple[Pulse, int] | None:
    """Also gives the number of points up to the end of the pulse's foot."""
    if len(run) < 4:
        return None
    x, y = run[: np.searchsorted(run[:, 0], run[0, 0] + _PULSE_REACH_MM) + 1].T
    is_low = np.abs(y - y[0]) < _STRAIGHT_MM
    rise = int(is_low.argmin())
    if rise == 0 or not is_low[rise:].any():
        return None
    fall = rise + int(is_low[rise:].argmax())
    top = np.flatnonzero(y[:fall] > y[:fall].max() - _STRAIGHT_MM)
    pulse = Pulse(x[rise - 1], y[0], (x[fall] - x[rise - 1] + x[top[-1]] - x[top[0]]) / 2, y[top[0]] - y[0])
    is_upright = x[top[0]] - x[rise - 1] < 0.35 and x[fall] - x[top[-1]] < 0.35
    # Half gain in the chest leads is shown by a step in the pulse.
    is_stepped = len(np.unique(y[rise:fall].round(1))) == 2 and x[rise] - x[rise - 1] < 0.35
    is_sized = (
        _PULSE_HEIGHTS_MM[0] < pulse.height_mm < _PULSE_HEIGHTS_MM[1]
        and _PULSE_WIDTHS_MM[0] < x[top[-1]] - x[top[0]] < _PULSE_WIDTHS_MM[1]
    )
    if not (is_sized and (is_upright or is_stepped)):
        return None
    return pulse, len(y) if is_low[fall:].all() else fall + int(is_low[fall:].argmin())


def _visible(run: Floats, clip: Box) -> Floats:
    """Rows may each draw the whole recording through a window. Peaks above the window are still true."""
    left, bottom, right, top = clip
    shown = run[(run[:, 0] >= left - 0.005) & (run[:, 0] <= right + 0.005)]
    return shown if ((shown[:, 1] >= bottom) & (shown[:, 1] <= top)).any() else shown[:0]


def _could_be_trace(run: Floats) -> bool:
    if len(run) < _FEWEST_POINTS:
        return False
    width_mm = run[-1, 0] - run[0, 0]
    across, upwards = np.abs(np.diff(run, axis=0)).T
    # Grids are drawn as one winding line too, and then most of their length is long upright strokes.
    n_rules = np.count_nonzero((across < _STRAIGHT_MM) & (upwards > 4))
    return bool(width_mm > 0.2 and len(run) > _FEWEST_POINTS_PER_MM * width_mm and n_rules < len(run) / 5)
