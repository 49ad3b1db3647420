"""One page, turned so that time runs to the right, with all that was found on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.io.pdf import _printed
from analysis.io.pdf._grid import grid_zooms
from analysis.io.pdf._limits import Budget
from analysis.io.pdf._lines import Pulse, drawing_direction, sort_lines
from analysis.io.pdf._page import Page, turned
from analysis.io.pdf._rows import Row, rows_of
from analysis.io.pdf._text import Phrase, lines_of, phrases_of, writing_direction

_PULSE_NEAR_MM = 30.0
_LARGE_PICTURE_MM2 = 5000.0


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    number: int
    phrases: list[Phrase]
    lines: list[str]
    has_picture: bool
    rows: tuple[Row, ...] = ()
    n_other_curves: int = 0
    pulses: tuple[Pulse, ...] = ()
    grid_zooms: tuple[float, float] | None = None

    @cached_property
    def speeds_mm_per_s(self) -> list[float]:
        return sorted({speed for line in self.lines for speed in _printed.speeds_mm_per_s(line)})

    @cached_property
    def speed_captions(self) -> list[tuple[float, float]]:
        """The height at which each speed is printed, and that speed."""
        return [(each.y, speed) for each in self.phrases for speed in _printed.speeds_mm_per_s(each.text)]

    @property
    def is_ecg_paper(self) -> bool:
        """Curves alone do not show it, since letters and reports hold charts."""
        names_a_scale = self.speeds_mm_per_s or _printed.names_a_gain(self.lines)
        return bool(self.rows and (names_a_scale or self.pulses or self.grid_zooms))


def sheet_of(page: Page, budget: Budget) -> Sheet:
    turns = writing_direction(page.glyphs)
    text = lines_of(phrases_of(page.glyphs, turns))
    has_picture = page.picture_mm2 > _LARGE_PICTURE_MM2
    lines = sort_lines(page.strokes, turns)
    budget.spend("pieces of trace", len(lines.pieces))
    rows, n_other_curves = rows_of(lines.pieces)
    # Traces may run up a page whose heading is upright. Without text, only the pen says which way is up.
    if not rows or not page.glyphs:
        pen_turns = drawing_direction(page.strokes)
        if pen_turns != turns:
            turns = pen_turns
            lines = sort_lines(page.strokes, turns)
            budget.spend("pieces of trace", len(lines.pieces))
            rows, n_other_curves = rows_of(lines.pieces)
    if not rows:
        upright = phrases_of(page.glyphs, writing_direction(page.glyphs))
        return Sheet(page.number, upright, text, has_picture, n_other_curves=n_other_curves)
    area = (
        min(row.left for row in rows),
        rows[-1].level - 10,
        max(row.right for row in rows),
        rows[0].level + 10,
    )
    pulses = tuple(
        pulse for pulse in lines.pulses if any(abs(pulse.foot - row.level) < _PULSE_NEAR_MM for row in rows)
    )
    specks = turned(np.reshape(page.specks, (-1, 2)), turns).reshape(-1, 4)
    zooms = grid_zooms(lines.others, specks, page.tiles_mm, area)
    phrases = phrases_of(page.glyphs, turns)
    return Sheet(page.number, phrases, text, has_picture, tuple(rows), n_other_curves, pulses, zooms)
