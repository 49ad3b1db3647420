"""Deciding what a table holds, and reading its waveforms."""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError, NeedsInputError
from analysis.io._intervals import RATE_SERIES_ADVICE, is_rate_like, is_rate_name, is_wave_like
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io.guard import refusing_damage
from analysis.io.table._beat_columns import find_beat_columns
from analysis.io.table._beat_lists import read_beat_list
from analysis.io.table._biopac import is_biopac, read_biopac
from analysis.io.table._channels import positions_of, stored, with_gaps
from analysis.io.table._clock import Clock, Run
from analysis.io.table._columns import first_stamp, time_and_values
from analysis.io.table._labchart import is_labchart, read_labchart
from analysis.io.table._layout import Column, Layout, find_layout
from analysis.io.table._notes import Notes
from analysis.io.table._rows import read_rows
from analysis.io.table._time_units import moment_of
from analysis.io.table._transposed import is_transposed, write_upright
from analysis.io.text import decode_head, read_head
from analysis.limits import check_duration
from analysis.recording import Channel, Recording


def read(path: Path, request: Request) -> Recording:
    with refusing_damage(path, "table"), TemporaryDirectory(prefix="afscreen-") as folder:
        head = decode_head(read_head(path)) or ""
        if is_labchart(head):
            return read_labchart(path, request)
        if is_biopac(head):
            return read_biopac(path, head, request)
        if is_transposed(path):
            write_upright(path, Path(folder) / path.name)
            path = Path(folder) / path.name
        layout = find_layout(path)
        time, values = time_and_values(layout, request.channels)
        if beats := find_beat_columns(layout, time, values, request):
            return read_beat_list(path, layout, beats, request)
        recording = _read_waveforms(path, layout, time, values, request)
        return replace(recording, warnings=recording.warnings + _unread_leads(layout))


def read_numbers(path: Path, n_header_lines: int) -> Floats:
    """A table of one row for each beat, whole, with shape (columns, rows)."""
    layout = find_layout(path, n_header_lines)
    return np.hstack([chunk.values for chunk in read_rows(path, layout, layout.columns)])


def _read_waveforms(
    path: Path, layout: Layout, time: Column | None, signals: list[Column], request: Request
) -> Recording:
    if not signals:
        raise InputError(
            f"'{path.name}' has no column of samples. Export the waveform with one sample in each row."
        )
    preview = {column.label: column.first_numbers for column in signals}
    if all(_is_heart_rate(column, request) for column in signals):
        raise InputError(f"'{path.name}' {RATE_SERIES_ADVICE}")
    fs_hz = layout.stated_rate_hz or request.fs_hz
    if not (time or fs_hz):
        raise NeedsInputError("fs", "No time column and no sampling rate: give the rate", preview=preview)

    notes: list[str] = []
    rows = read_rows(path, layout, [*signals, time] if time else signals, request.tick, notes)
    clock = Clock(path.name)
    remarks = Notes(path, layout, [*signals, time] if time else signals, request.tick)
    notes += remarks.warnings
    stores = stored(remarks.follow(rows), len(signals), clock if time else None)

    runs = clock.runs() if clock.step else [Run(0, stores[0].n_samples, 0.0)]
    start_time = first_stamp(layout, time)
    unit_s = (time.seconds_per_unit or clock.likely_unit_s()) if time and clock.step else None
    if unit_s:
        fs_hz = clock.rate_hz(unit_s)
        # A stamp that states its zone says more than Unix time does.
        if not (start_time and start_time.tzinfo):
            start_time = moment_of(clock.first, unit_s) or start_time
    if not fs_hz:
        question = f"Column '{time.label if time else ''}' does not show the sampling rate: give the rate"
        raise NeedsInputError("fs", question, preview=preview)
    positions = positions_of(runs, clock.step)
    n_samples = positions[-1] + runs[-1].n_rows
    check_duration(n_samples / fs_hz)
    if len(runs) > 1:
        missing_s = (n_samples - sum(run.n_rows for run in runs)) / fs_hz
        gaps = "one gap" if len(runs) == 2 else f"{len(runs) - 1:,} gaps"
        notes.append(
            f"The times show {gaps} in the samples. The missing {missing_s:.6g} s were not analysed."
        )
    # Polar's optical channels have only numbers, beside one for ambient light.
    is_optical = any(column.name.lower() == "ambient" for column in signals)
    channels = tuple(
        Channel(
            column.label,
            "ppg" if is_optical and re.match("channel", column.name) else kind_from_name(column.name),
            fs_hz,
            n_samples,
            column.unit,
            with_gaps(store, runs, positions),
        )
        for column, store in zip(signals, stores, strict=True)
    )
    rate_was_given = not layout.stated_rate_hz and not unit_s
    marks = remarks.marks(runs, positions, fs_hz)
    return Recording(channels, None, "Table", start_time, tuple(notes), rate_was_given, marks=marks)


def _is_heart_rate(column: Column, request: Request) -> bool:
    """Only what is plain before the rate is known. The choice of channels looks closer."""
    numbers = column.first_numbers
    if column.unit.lower() == "bpm":
        return True
    if is_rate_name(column.name, column.unit):
        return is_rate_like(numbers) and request.kind not in ("ecg", "ppg") and not request.channels
    is_unnamed = kind_from_name(column.name) == "unknown" and (request.fs_hz or 0) < 20
    return is_unnamed and is_rate_like(numbers) and not is_wave_like(numbers)


def _unread_leads(layout: Layout) -> tuple[str, ...]:
    with_numbers = {
        column.index for column in layout.columns if column.has_timestamps or len(column.first_numbers)
    }
    return tuple(
        f"Column '{name}' does not begin with samples, so it was left out."
        for index, name in enumerate(layout.names)
        if index not in with_numbers and kind_from_name(name) in ("ecg", "ppg")
    )
