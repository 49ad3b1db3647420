"""Consecutive rows of a table, as numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.spans import true_runs

# Fewer empty rows than this are the sheet's layout; more are samples that were lost.
DROPOUT_ROWS = 8


@dataclass(frozen=True, eq=False)
class Chunk:
    values: Floats
    """Shape (columns, rows). Timestamps are seconds since the first."""
    lines: Ints
    """Each row's line in the file, counted from one."""


def without_spacing(chunks: Iterator[tuple[Chunk, Bools]]) -> Iterator[Chunk]:
    """Drop empty rows at the end and short runs of them anywhere."""
    pending = 0
    for chunk, is_empty in chunks:
        if is_empty.all():
            pending += len(is_empty)
            continue
        kept, carried, pending = ~is_empty, pending, 0
        for start, stop in true_runs(is_empty).tolist():
            if stop == len(kept):
                pending = stop - start
            else:
                kept[start:stop] = stop - start + (carried if start == 0 else 0) >= DROPOUT_ROWS
        if carried and (carried >= DROPOUT_ROWS or (is_empty[0] and kept[0])):
            yield Chunk(np.full((len(chunk.values), carried), np.nan), np.full(carried, chunk.lines[0]))
        yield chunk if kept.all() else Chunk(chunk.values[:, kept], chunk.lines[kept])
