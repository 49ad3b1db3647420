"""Tables with a row for each heartbeat or each second: intervals, or beat times."""

import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError, NeedsInputError
from analysis.io._intervals import (
    from_intervals,
    from_timed_intervals,
    is_interval_name,
    seconds_per_unit,
)
from analysis.io._request import Request
from analysis.io.table._beat_columns import BeatColumns
from analysis.io.table._beat_rows import BeatRows, read_beat_rows
from analysis.io.table._beat_timing import check_against_times, lost_time_s, time_unit_s, without_idle_rows
from analysis.io.table._clock import backwards_error
from analysis.io.table._columns import first_stamp
from analysis.io.table._layout import Column, Layout
from analysis.io.table._time_units import moment_of, unix_unit_s
from analysis.recording import Intervals, Recording

_IN_SAMPLES = re.compile(r"sampl|ind(ex|ices)|idx", re.IGNORECASE)
_POSITIONS = re.compile(r"peak|qrs|loc|pos|annot", re.IGNORECASE)
# Sample numbers at the usual rates, taken for ms, give shorter intervals than this.
_SHORTEST_BARE_MS = 600


def read_beat_list(path: Path, layout: Layout, beats: BeatColumns, request: Request) -> Recording:
    notes = list(beats.notes)
    rows = read_beat_rows(path, layout, beats, request.tick, notes)
    known = rows.numbers[~np.isnan(rows.numbers)]
    is_positions = beats.listed[0].holds_beat_times
    lengths = np.diff(known) if is_positions else known
    seconds, is_by_given_rate = _unit_s(path, layout, beats, rows, lengths, is_positions, request, notes)
    if is_positions:
        recording = _from_positions(path, rows, seconds)
    else:
        recording = _from_lengths(path, layout, beats, replace(rows, numbers=seconds * rows.numbers))
    return replace(recording, warnings=tuple(notes), rate_was_given=is_by_given_rate)


def _unit_s(
    path: Path,
    layout: Layout,
    beats: BeatColumns,
    rows: BeatRows,
    lengths: Floats,
    is_positions: bool,
    request: Request,
    notes: list[str],
) -> tuple[float, bool]:
    """The seconds in one unit of the list, and whether they rest on a rate that the user gave."""
    column = beats.listed[0]
    lengths = lengths[lengths > 0]
    subject = f"Column '{column.label}' of '{path.name}'"
    if not len(lengths):
        raise InputError(f"{subject} lists no intervals. Export it again.")
    stated_s = column.seconds_per_unit
    by_size_s = seconds_per_unit(lengths)
    is_whole = bool((lengths == lengths.round()).all())
    is_in_samples = not stated_s and bool(
        _IN_SAMPLES.search(f"{column.name} {column.unit}") and np.median(lengths) > 10
    )
    may_be_samples = not stated_s and is_whole and np.median(lengths) > 10
    if is_positions and unix_unit_s(float(np.nanmin(rows.numbers))):
        stated_s = unix_unit_s(float(np.nanmin(rows.numbers)))
        may_be_samples = False
    if may_be_samples and by_size_s and not is_in_samples and _is_borne_out(rows, beats.time, by_size_s):
        may_be_samples = False
    is_in_doubt = may_be_samples and not by_size_s
    if may_be_samples and is_positions and not re.search("time", column.name, re.IGNORECASE):
        is_in_doubt |= bool(_POSITIONS.search(column.name) or np.median(lengths) < _SHORTEST_BARE_MS)

    file_hz = layout.stated_rate_hz if is_in_samples or is_in_doubt else None
    fs_hz = file_hz or request.fs_hz
    if fs_hz and (is_in_samples or may_be_samples):
        if seconds_per_unit(lengths / fs_hz) == 1:
            if not is_in_samples:
                notes.append(f"The list states no unit, so it was read as samples at {fs_hz:g} Hz.")
            return 1 / fs_hz, not file_hz
        if is_in_samples or is_in_doubt:
            rate_bpm = 60 * fs_hz / np.median(lengths)
            raise InputError(
                f"{subject}, read as samples at {fs_hz:g} Hz, gives {rate_bpm:.0f} beats per minute. "
                "Check the rate, and that the column holds beats."
            )
    elif is_in_samples or is_in_doubt:
        counts = "counts" if is_in_samples else "may count"
        question = f"{subject} {counts} samples: give their rate, or 1000 if they are milliseconds,"
        raise NeedsInputError("fs", question, preview={column.label: lengths})

    seconds = stated_s if stated_s and seconds_per_unit(lengths * stated_s) == 1 else by_size_s
    if seconds is None:
        raise InputError(f"{subject} does not hold beat intervals in s or ms. Check the export.")
    unit = "s" if seconds == 1 else "ms"
    if stated_s and seconds != stated_s:
        notes.append(
            f"The list is labelled '{column.unit}', but its numbers only fit {unit} and were so read."
        )
    elif not stated_s and not is_interval_name(beats.name):
        what = "beat times" if is_positions else "beat intervals"
        notes.append(f"The file does not say what it holds: its numbers were read as {what} in {unit}.")
    if request.fs_hz and request.fs_hz * seconds != 1:
        notes.append(f"The list does not count samples, so the given {request.fs_hz:g} Hz was not used.")
    return seconds, False


def _is_borne_out(rows: BeatRows, time: Column | None, seconds: float) -> bool:
    """Whether the time column agrees with this unit of the intervals."""
    times = rows.times[~np.isnan(rows.times)]
    if not time or len(times) < 2:
        return False
    elapsed_s = np.ptp(times) * (time.seconds_per_unit or unix_unit_s(times[0]) or 1.0)
    return bool(0.9 * elapsed_s < seconds * np.nansum(rows.numbers) < 1.1 * elapsed_s)


def _from_positions(path: Path, rows: BeatRows, seconds: float) -> Recording:
    known = np.flatnonzero(~np.isnan(rows.numbers))
    steps = np.diff(rows.numbers[known])
    if (steps < 0).any():
        raise backwards_error(path.name, rows.lines[known[(steps < 0).argmax() + 1]])
    known = known[np.append(True, steps > 0)]  # A beat may be listed twice.
    intervals = Intervals.from_beats(seconds * rows.numbers[known])
    # An empty cell stands for a beat whose time is unknown.
    follows_empty = np.diff(np.cumsum(np.isnan(rows.numbers))[known], prepend=0) > 0
    intervals = replace(intervals, rr_s=np.where(follows_empty, np.nan, intervals.rr_s))
    return Recording((), intervals, "Beat times", moment_of(rows.numbers[known[0]], seconds))


def _from_lengths(path: Path, layout: Layout, beats: BeatColumns, rows: BeatRows) -> Recording:
    """``rows`` has its intervals in seconds."""
    start_time = first_stamp(layout, beats.time)
    unit_s = time_unit_s(rows, beats.time.seconds_per_unit) if beats.time else None
    if unit_s and not (start_time and start_time.tzinfo):
        start_time = moment_of(float(np.nanmin(rows.times)), unit_s) or start_time
    rows = without_idle_rows(replace(rows, times=rows.times * (unit_s or np.nan)))
    rr_s = rows.numbers
    if start_time:
        # A row is stamped when its last interval has ended.
        start_time -= timedelta(seconds=float(np.nansum(rr_s[rows.lines == rows.lines[0]])))
    lags_s = np.abs(np.diff(rows.times) - rr_s[1:])
    if not unit_s:
        intervals = from_intervals(rr_s, rows.is_trusted)
    elif not beats.blocker and np.mean(lags_s < 0.01) > 0.7 and not np.isnan(rows.times).any():
        if (is_backward := np.diff(rows.times) < 0).any():
            raise backwards_error(path.name, rows.lines[is_backward.argmax() + 1])
        intervals = from_timed_intervals(rows.times, rr_s)
    else:
        check_against_times(rows, path.name)
        intervals = from_intervals(rr_s, rows.is_trusted, lost_time_s(rows))
    return Recording((), intervals, "Interval list", start_time)
