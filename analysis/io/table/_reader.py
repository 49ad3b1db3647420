"""From a table's columns to channels."""

import itertools
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from analysis._types import Floats, Tick
from analysis.errors import InputError, NeedsInputError
from analysis.io._intervals import RATE_SERIES_ADVICE, is_rate_like, is_rate_name, is_wave_like
from analysis.io._names import kind_from_name
from analysis.io._pieces import Piece, Source, joined
from analysis.io._request import Request
from analysis.io.guard import refusing_damage
from analysis.io.table._beat_lists import interval_column, read_beat_list
from analysis.io.table._chunks import Chunk
from analysis.io.table._clock import SECONDS_PER_UNIT, Clock, Run
from analysis.io.table._columns import time_and_values
from analysis.io.table._layout import Column, Layout, find_layout
from analysis.io.table._rows import read_rows
from analysis.io.table._transposed import is_transposed, write_upright
from analysis.limits import check_duration
from analysis.recording import Channel, Recording
from analysis.signal import Signal

_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _-]*(?:rate|freq\w*)|\bfs\b|abtastrate)[ _]*(?:[(\[]?(?:in )?hz[)\]]?)?[\s:=,;\"']*"
    r"(\d+(?:[.,]\d+)?)\s*(?:(k?)(?:hz|hertz)|samples|[,;\t\"']|$)",
    re.IGNORECASE,
)


def read(path: Path, request: Request) -> Recording:
    with refusing_damage(path, "table"), TemporaryDirectory(prefix="afscreen-") as folder:
        if is_transposed(path):
            write_upright(path, Path(folder) / path.name)
            path = Path(folder) / path.name
        layout = find_layout(path)
        time, values = time_and_values(layout)
        if listed := interval_column(time, values, request):
            return read_beat_list(path, layout, time, listed, values)
        return _read_waveforms(path, layout, time, values, request)


def _read_waveforms(
    path: Path, layout: Layout, time: Column | None, signals: list[Column], request: Request
) -> Recording:
    if not signals:
        raise InputError(
            f"'{path.name}' has no column of samples. Export the waveform with one sample in each row."
        )
    preview = {column.label: column.first_numbers for column in signals}
    if all(_is_heart_rate(column, preview[column.label], request) for column in signals):
        raise InputError(f"'{path.name}' {RATE_SERIES_ADVICE}")
    stated_hz = _stated_rate_hz(layout.preamble)
    if not (time or stated_hz or request.fs_hz):
        raise NeedsInputError("fs", "No time column and no sampling rate: give the rate", preview=preview)

    rows = read_rows(path, layout, [*signals, time] if time else signals, request.tick)
    clock = Clock(path.name)
    stores = _stored(rows, len(signals), clock if time else None)

    fs_hz, runs = stated_hz or request.fs_hz, [Run(0, stores[0].n_samples, 0.0)]
    start_time: datetime | None = None
    is_timed = False
    if time and clock.step:
        unit_s = (
            1.0
            if time.has_timestamps
            else SECONDS_PER_UNIT.get(time.unit.lower() or time.name.lower()) or clock.likely_unit_s()
        )
        if unit_s:
            is_timed = True
            fs_hz, start_time = (
                clock.rate_hz(unit_s),
                time.start_time if time.has_timestamps else clock.start_time(unit_s),
            )
        runs = clock.runs()
    if not fs_hz:
        raise NeedsInputError(
            "fs",
            f"Column '{time.label if time else ''}' does not show the sampling rate: give the rate",
            preview=preview,
        )
    # Polar's optical channels have only numbers, beside one for ambient light.
    is_optical = any(column.name.lower() == "ambient" for column in signals)
    positions = _positions(runs, clock.step)
    n_samples = positions[-1] + runs[-1].n_rows
    check_duration(n_samples / fs_hz)
    channels = tuple(
        Channel(
            column.label,
            "ppg" if is_optical and re.match("channel", column.name) else kind_from_name(column.name),
            fs_hz,
            n_samples,
            column.unit,
            _source(store, runs, positions),
        )
        for column, store in zip(signals, stores, strict=True)
    )
    return Recording(channels, None, "Table", start_time, rate_was_given=not stated_hz and not is_timed)


def _is_heart_rate(column: Column, numbers: Floats, request: Request) -> bool:
    if is_rate_name(column.name, column.unit):
        return True
    is_unnamed = kind_from_name(column.name) == "unknown" and (request.fs_hz or 0) < 20
    return is_unnamed and is_rate_like(numbers) and not is_wave_like(numbers)


def read_columns(path: Path, fs_hz: float, n_header_lines: int, tick: Tick) -> tuple[Channel, ...]:
    """Every column as a channel, for a format whose own header gives the rate."""
    layout = find_layout(path, n_header_lines)
    stores = _stored(read_rows(path, layout, layout.columns, tick), len(layout.columns), None)
    return tuple(
        Channel(
            column.label,
            "unknown",
            fs_hz,
            store.n_samples,
            "",
            _source(store, [Run(0, store.n_samples, 0.0)], [0]),
        )
        for column, store in zip(layout.columns, stores, strict=True)
    )


def read_numbers(path: Path, n_header_lines: int) -> Floats:
    """A table of one row for each beat, whole, with shape (columns, rows)."""
    layout = find_layout(path, n_header_lines)
    return np.hstack([chunk.values for chunk in read_rows(path, layout, layout.columns)])


def _stored(rows: Iterable[Chunk], n_signals: int, clock: Clock | None) -> list[Signal]:
    stores = [Signal(1.0, ("",), ("",)) for _ in range(n_signals)]
    for chunk in rows:
        for store, values in zip(stores, chunk.values, strict=False):
            store.append(values[None])
        if clock:
            clock.feed(chunk.values[-1], chunk.lines)
    return stores


def _stated_rate_hz(preamble: tuple[str, ...]) -> float | None:
    for line in preamble:
        if match := _STATED_RATE.search(line):
            return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) or None
    return None


def _positions(runs: list[Run], step: float) -> list[int]:
    positions = [0]
    for before, run in itertools.pairwise(runs):
        positions.append(max(round(run.onset / step), positions[-1] + before.n_rows))
    return positions


def _source(store: Signal, runs: list[Run], positions: list[int]) -> Source:
    def stored(start: int, stop: int) -> Floats:
        return store.read(start, stop)[0]

    return joined(
        [
            Piece(position, run.n_rows, stored, run.first_row)
            for run, position in zip(runs, positions, strict=True)
        ]
    )
