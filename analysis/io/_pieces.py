"""A channel made of stretches with gaps between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis._types import Floats

Source = Callable[[int, int], Floats]


@dataclass(frozen=True)
class Piece:
    position: int
    """Where it starts in the channel, in samples."""
    length: int
    source: Source
    offset: int = 0
    """Where it starts in its source."""


def joined(pieces: Sequence[Piece]) -> Source:
    """A source that is NaN between the pieces, which are in order of position."""
    positions = np.array([piece.position for piece in pieces], np.int64)

    def read(start: int, stop: int) -> Floats:
        samples = np.full(stop - start, np.nan, np.float32)
        first_piece = max(int(np.searchsorted(positions, start, "right")) - 1, 0)
        for piece in pieces[first_piece : int(np.searchsorted(positions, stop))]:
            first, last = max(start, piece.position), min(stop, piece.position + piece.length)
            if first < last:
                shift = piece.offset - piece.position
                samples[first - start : last - start] = piece.source(first + shift, last + shift)
        return samples

    return read
