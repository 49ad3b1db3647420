"""From a table's columns to channels."""

import itertools
import re
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError, NeedsInputError
from analysis.io._guard import refusing_damage
from analysis.io._names import kind_from_name
from analysis.io._pieces import Piece, Source, joined
from analysis.io._request import Request
from analysis.io.table._cells import is_number, is_timestamp, number_style
from analysis.io.table._clock import SECONDS_PER_UNIT, Clock, Run
from analysis.io.table._layout import Column, Layout, find_layout
from analysis.io.table._rows import RowReader
from analysis.limits import check_duration
from analysis.recording import Channel, Recording
from analysis.signal import Signal

_TIME_NAME = re.compile(
    r"time|stamp|elapsed|zeit|temps|tiempo|tempo|tijd|czas|^(t|ts|tid|s|ms|secs?|seconds?)$", re.IGNORECASE
)
_COUNTER_NAME = re.compile(
    r"^(#|n|no\.?|nr\.?|idx|index|row|samples?|sample[ _]?(#|no\.?|nr|number|index)|n?seq\w*|frame)$",
    re.IGNORECASE,
)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _-]*(?:rate|freq\w*)|\bfs\b|abtastrate)[^\d\n]{0,16}(\d+(?:[.,]\d+)?)\s*(k?)",
    re.IGNORECASE,
)


def read(path: Path, request: Request) -> Recording:
    with refusing_damage(path, "table"):
        return read_waveforms(path, find_layout(path), request)


def read_waveforms(path: Path, layout: Layout, request: Request) -> Recording:
    usable = [
        column for column in layout.columns if _holds(column, is_number) or _holds(column, is_timestamp)
    ]
    time = _time_column(usable)
    signals = [c for c in usable if c is not time and _holds(c, is_number) and not _is_bookkeeping(c)]
    if not signals:
        raise InputError(
            f"'{path.name}' has no column of samples. Export the waveform with one sample in each row."
        )
    stated_hz = _stated_rate_hz(layout.preamble)
    if not (time or stated_hz or request.fs_hz):
        raise NeedsInputError("fs", "No time column and no sampling rate: give the rate")

    rows = RowReader(path, layout, [*signals, time] if time else signals)
    stores, clock = [Signal(1.0, (column.label,), ("",)) for column in signals], Clock(path.name)
    for chunk in rows:
        for store, values in zip(stores, chunk.values, strict=False):
            store.append(values[None])
        if time:
            clock.feed(chunk.values[-1], chunk.lines)

    fs_hz, runs = stated_hz or request.fs_hz, [Run(0, stores[0].n_samples, 0.0)]
    start_time: datetime | None = None
    if time and clock.step:
        stamps = rows.stamps.get(time.index)
        unit_s = (
            1.0
            if stamps
            else SECONDS_PER_UNIT.get(time.unit.lower() or time.name.lower()) or clock.likely_unit_s()
        )
        if unit_s:
            fs_hz, start_time = (
                clock.rate_hz(unit_s),
                stamps.start_time if stamps else clock.start_time(unit_s),
            )
        runs = clock.runs()
    if not fs_hz:
        raise NeedsInputError(
            "fs", f"Column '{time.label if time else ''}' does not show the sampling rate: give the rate"
        )
    positions = _positions(runs, clock.step)
    n_samples = positions[-1] + runs[-1].n_rows
    check_duration(n_samples / fs_hz)
    channels = tuple(
        Channel(
            column.label,
            kind_from_name(column.name),
            fs_hz,
            n_samples,
            column.unit,
            _source(store, runs, positions),
        )
        for column, store in zip(signals, stores, strict=True)
    )
    return Recording(channels, None, "Table", start_time)


def _holds(column: Column, is_kind: Callable[[str], bool]) -> bool:
    cells = column.sample[:200]
    return 2 * sum(map(is_kind, cells)) > len(cells)


def _numbers(column: Column) -> Floats:
    translation = number_style(column.sample).translation
    return np.array([float(cell.translate(translation)) for cell in column.sample if is_number(cell)])


def _rises_steadily(column: Column) -> bool:
    steps = np.diff(_numbers(column))
    return len(steps) > 2 and (steps >= 0).mean() > 0.98 and (steps > 0).mean() > 0.2


def _is_counter(column: Column) -> bool:
    steps = np.diff(_numbers(column))
    return len(steps) > 2 and (steps == 1).mean() > 0.9


def _is_bookkeeping(column: Column) -> bool:
    is_named_signal = kind_from_name(column.name) in ("ecg", "ppg")
    return not is_named_signal and bool(_TIME_NAME.search(column.name) or _is_counter(column))


def _time_column(columns: list[Column]) -> Column | None:
    """The finest clock: a number with a time's name, then a date or clock time, then any steady rise."""
    named = [c for c in columns if _TIME_NAME.search(c.name) or c.unit.lower() in SECONDS_PER_UNIT]
    named = [c for c in named if _holds(c, is_number) and (np.diff(_numbers(c)) >= 0).mean() > 0.7]
    stamped = [c for c in columns if _holds(c, is_timestamp)]
    unnamed = [
        c for c in columns[:2]
        if len(columns) > 1 and _holds(c, is_number) and kind_from_name(c.name) == "unknown"
        and _rises_steadily(c) and not _is_counter(c) and not _COUNTER_NAME.match(c.name)
    ]  # fmt: skip
    return next(iter([c for c in named if _rises_steadily(c)] + stamped + named + unnamed), None)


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
