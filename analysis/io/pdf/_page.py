"""What is on a page, in millimetres, with y upwards."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analysis._types import Floats

Box = tuple[float, float, float, float]
"""Left, bottom, right, top."""


class Stroke(NamedTuple):
    points: Floats
    """Rows of (x, y)."""
    width_mm: float
    clip: Box


class Glyph(NamedTuple):
    text: str
    x: float
    y: float
    advance_mm: float
    size_mm: float
    turns: int
    """Its writing direction, in quarter turns anticlockwise."""


@dataclass(repr=False)
class Page:
    number: int
    strokes: list[Stroke] = field(default_factory=list)
    specks: list[Box] = field(default_factory=list)
    """Thin filled shapes, of which some grids are made."""
    tiles_mm: list[float] = field(default_factory=list)
    """The sides of the square patterns that it fills with, of which other grids are made."""
    glyphs: list[Glyph] = field(default_factory=list)
    picture_mm2: float = 0.0


def turned(points: Floats, turns: int) -> Floats:
    """As seen once what ran in the direction ``turns`` runs to the right."""
    cosine, sine = ((1, 0), (0, 1), (-1, 0), (0, -1))[turns % 4]
    return points @ np.array([[cosine, -sine], [sine, cosine]], float) if turns % 4 else points


def turned_box(box: Box, turns: int) -> Box:
    return box_of(turned(np.reshape(box, (2, 2)), turns)) if turns % 4 else box


def box_of(points: Floats) -> Box:
    left, bottom = points.min(axis=0).tolist()
    right, top = points.max(axis=0).tolist()
    return left, bottom, right, top
