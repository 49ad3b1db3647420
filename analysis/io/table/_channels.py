"""From rows of numbers to channels with gaps."""

import itertools
from collections.abc import Iterable
from pathlib import Path

from analysis._types import Floats, Tick
from analysis.io._pieces import Piece, Source, joined
from analysis.io.table._chunks import Chunk
from analysis.io.table._clock import Clock, Run
from analysis.io.table._layout import find_layout
from analysis.io.table._rows import read_rows
from analysis.recording import Channel
from analysis.signal import Signal


def read_columns(path: Path, fs_hz: float, n_header_lines: int, tick: Tick) -> tuple[Channel, ...]:
    """Every column as a channel, for a format whose own header gives the rate."""
    layout = find_layout(path, n_header_lines)
    stores = stored(read_rows(path, layout, layout.columns, tick), len(layout.columns))
    return tuple(
        Channel(column.label, "unknown", fs_hz, store.n_samples, "", source_of(store))
        for column, store in zip(layout.columns, stores, strict=True)
    )


def stored(rows: Iterable[Chunk], n_signals: int, clock: Clock | None = None) -> list[Signal]:
    """The first ``n_signals`` columns. The last column goes to the clock."""
    stores = [Signal(1.0, ("",), ("",)) for _ in range(n_signals)]
    for chunk in rows:
        for store, values in zip(stores, chunk.values, strict=False):
            store.append(values[None])
        if clock:
            clock.feed(chunk.values[-1], chunk.lines)
    if clock:
        clock.finish()
    return stores


def source_of(store: Signal) -> Source:
    def read(start: int, stop: int) -> Floats:
        return store.read(start, stop)[0]

    return read


def positions_of(runs: list[Run], step: float) -> list[int]:
    """Where each run starts, in samples. No run touches the one before."""
    positions = [0]
    for before, run in itertools.pairwise(runs):
        positions.append(max(round(run.onset / step), positions[-1] + before.n_rows + 1))
    return positions


def with_gaps(store: Signal, runs: list[Run], positions: list[int]) -> Source:
    source = source_of(store)
    places = zip(runs, positions, strict=True)
    return joined([Piece(position, run.n_rows, source, run.first_row) for run, position in places])
