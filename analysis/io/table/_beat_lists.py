"""Tables with a row for each heartbeat: intervals, or beat times."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._intervals import (
    from_intervals,
    from_timed_intervals,
    is_interval_name,
    is_wave_like,
    seconds_per_unit,
)
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io.table._clock import SECONDS_PER_UNIT
from analysis.io.table._layout import Column, Layout
from analysis.io.table._rows import read_rows
from analysis.recording import Intervals, Recording

_MOST_BEATS = 10_000_000
# Phones stamp intervals as they arrive, in batches, so only a long lag shows lost time.
_LONGEST_LAG_S = 6.0


def interval_column(time: Column | None, values: list[Column], request: Request) -> Column | None:
    """The column of intervals or beat times, if the table is such a list and holds no waveform."""
    if request.kind != "rr" and any(kind_from_name(column.name) in ("ecg", "ppg") for column in values):
        return None
    if named := [column for column in values if is_interval_name(column.name)]:
        return named[0]
    unnamed = [
        column for column in values if kind_from_name(column.name) == "unknown" or request.kind == "rr"
    ]
    if not values and time and time.sample and len(numbers := time.first_numbers) > 2:
        return time if _are_beat_times(numbers) else None
    if len(unnamed) != 1 or (request.kind != "rr" and (request.kind or request.fs_hz)):
        return None
    numbers = unnamed[0].first_numbers
    if time:
        times = time.first_numbers
        fits = (
            len(times) > 2
            and (seconds := seconds_per_unit(numbers))
            and _time_scale(times, seconds * numbers)
        )
        return unnamed[0] if fits else None
    is_list = seconds_per_unit(numbers) and (request.kind == "rr" or not is_wave_like(numbers))
    return unnamed[0] if is_list or _are_beat_times(numbers) else None


def _are_beat_times(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return len(steps) > 8 and bool(
        (steps > 0).all() and seconds_per_unit(steps) and np.ptp(steps) > 1e-4 * steps.mean()
    )


def _time_scale(times: Floats, rr_s: Floats) -> float | None:
    """The seconds in a unit of the time column, if its steps are about the intervals."""
    ratio = np.nanmedian(rr_s) / max(float(np.nanmedian(np.diff(times))), 1e-12)
    return next((seconds for seconds in (1.0, 1e-3, 1e-6, 1e-9, 60.0) if 0.5 < ratio / seconds < 2), None)


def read_beat_list(
    path: Path, layout: Layout, time: Column | None, listed: Column, values: list[Column]
) -> Recording:
    # Polar's optical sensor marks the intervals that it does not trust.
    blockers = [column for column in values if column.name.lower() == "blocker"]
    columns = [listed, *blockers[:1], *([time] if time and time is not listed else [])]
    chunks = []
    for chunk in read_rows(path, layout, columns):
        chunks.append(chunk.values)
        if chunk.lines[-1] > _MOST_BEATS:
            raise InputError(
                f"'{path.name}' has too many rows for a list of beats. "
                "If it is a waveform, give its rate with --fs."
            )
    table = np.hstack(chunks)
    numbers, recording = table[0], Recording(format="Interval list")
    if _are_beat_times(known := numbers[~np.isnan(numbers)]):
        return replace(
            recording,
            intervals=Intervals.from_beats(known * (seconds_per_unit(np.diff(known)) or 1)),
            format="Beat times",
        )
    seconds = seconds_per_unit(known)
    if seconds is None:
        raise InputError(
            f"Column '{listed.label}' of '{path.name}' does not hold beat intervals in s or ms. "
            "Check the export."
        )
    if not is_interval_name(listed.name):
        note = (
            "The file does not say what it holds: "
            f"its numbers were read as beat intervals in {'s' if seconds == 1 else 'ms'}."
        )
        recording = replace(recording, warnings=(note,))
    rr_s, lost_s = seconds * numbers, None
    if time:
        times_s = table[-1] * (
            1.0
            if time.has_timestamps
            else SECONDS_PER_UNIT.get(time.unit.lower()) or _time_scale(table[-1], rr_s) or np.nan
        )
        if time.has_timestamps and (start_time := time.start_time):
            recording = replace(
                recording, start_time=start_time - timedelta(seconds=float(np.nan_to_num(rr_s[0])))
            )
        lags_s = np.nan_to_num(np.diff(times_s, prepend=np.nan) - rr_s, nan=np.inf)
        if not blockers and np.mean(np.abs(lags_s) < 0.01) > 0.7:
            return replace(recording, intervals=from_timed_intervals(times_s, rr_s))
        lost_s = np.where((lags_s > _LONGEST_LAG_S) & (lags_s < np.inf), lags_s, 0)
    return replace(recording, intervals=from_intervals(rr_s, table[1] != 1 if blockers else None, lost_s))
