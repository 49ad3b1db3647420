"""Finding the columns that list beats, in a table that holds no waveform."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import NeedsInputError
from analysis.io._intervals import is_interval_name, is_wave_like, seconds_per_unit
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io.table._cells import is_value
from analysis.io.table._layout import Column, Layout
from analysis.io.table._time_units import DECIMAL_UNITS_S

_EVENT_COLUMN = re.compile(r"event|type|name|key|metric|signal|variable|parameter|stream", re.IGNORECASE)


@dataclass(frozen=True)
class BeatColumns:
    listed: tuple[Column, ...]
    """The columns of intervals or beat times, to be read row by row."""
    time: Column | None = None
    blocker: Column | None = None
    """Polar's optical sensor marks the intervals that it does not trust."""
    event: tuple[Column, str] | None = None
    """In a log of several kinds of event, the column that names them, and the name of an interval."""
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.event[1] if self.event else self.listed[0].name


def find_beat_columns(
    layout: Layout, time: Column | None, values: list[Column], request: Request
) -> BeatColumns | None:
    if request.channels:
        values = [column for column in values if column.is_among(request.channels)]
        if not values and request.kind == "rr":
            names = tuple(column.label for column in layout.columns)
            raise NeedsInputError("channel", f"Choose the column of intervals from {_quoted(names)}", names)
    if request.kind != "rr" and any(kind_from_name(column.name) in ("ecg", "ppg") for column in values):
        return None
    if beats := _in_event_log(layout, time, values):
        return beats
    if named := [column for column in values if is_interval_name(column.name)]:
        numbers = named[0].first_numbers
        if request.kind in ("ecg", "ppg") and (is_wave_like(numbers) or not seconds_per_unit(numbers)):
            return None
        beats = _among_named(named, time, request)
    else:
        beats = _among_unnamed(time, values, request)
    blocker = next((column for column in layout.columns if column.name.lower() == "blocker"), None)
    return replace(beats, blocker=blocker) if beats else None


def _in_event_log(layout: Layout, time: Column | None, values: list[Column]) -> BeatColumns | None:
    if len(values) != 1 or is_interval_name(values[0].name):
        return None
    for column in layout.columns:
        counts = Counter(cell for cell in column.sample if not is_value(cell))
        names = [name for name, count in counts.most_common(20) if count > 2 and is_interval_name(name)]
        if names and (not column.name or _EVENT_COLUMN.search(column.name)):
            note = f"The file logs several kinds of event. Only the rows of '{names[0]}' were read."
            return BeatColumns((values[0],), time, None, (column, names[0]), (note,) * (len(counts) > 1))
    return None


def _among_named(named: list[Column], time: Column | None, request: Request) -> BeatColumns:
    stems = [re.sub(r"[\W_]*\d+\W*$", "", column.name.lower()) for column in named]
    numbered = [column for column, stem in zip(named, stems, strict=True) if stem == stems[0]]
    if len(numbered) > 1 and not request.channels and not _is_ragged(numbered):
        # Full columns may as well be several leads or people, side by side.
        if not time:
            names = tuple(column.label for column in numbered)
            question = f"It is not clear whether {_quoted(names)} continue each other: choose one, or all"
            raise NeedsInputError("channel", question, names)
        if not _fill_the_time(numbered, time):
            numbered = numbered[:1]
    others = tuple(column.label for column in named if column not in numbered)
    note = f"The intervals of '{named[0].label}' were analysed, and not those of {_quoted(others)}."
    return BeatColumns(tuple(numbered), time, notes=(note,) if others else ())


def _among_unnamed(time: Column | None, values: list[Column], request: Request) -> BeatColumns | None:
    is_asked_for = request.kind == "rr"
    rising = [column for column in values if column.holds_beat_times]
    has_beat_times = bool(time and time.holds_beat_times)
    if len(rising) == len(values) and request.kind in (None, "rr"):
        beat_times = [time] if time and has_beat_times else rising
        return BeatColumns((beat_times[0],)) if beat_times else None
    if not is_asked_for and (request.kind or request.fs_hz):
        return None
    unnamed = [column for column in values if is_asked_for or kind_from_name(column.name) == "unknown"]
    plausible = [column for column in unnamed if seconds_per_unit(column.first_numbers)]
    is_one_list = len(plausible) == 1 or not any(column.name for column in plausible)
    if plausible and is_one_list:
        first = plausible[0]
        if time and not time.has_timestamps:
            is_list = _fill_the_time(plausible, time)
        else:
            is_alone = len(unnamed) == 1 and not time
            is_list = (is_alone or _is_ragged(plausible)) and not is_wave_like(first.first_numbers)
        if is_list or (is_asked_for and not rising):
            note = f"The {len(plausible)} columns of intervals have no names, and were read row by row."
            return BeatColumns(tuple(plausible), time, notes=(note,) * (len(plausible) > 1))
    if not is_asked_for:
        return None
    if beat_times := rising or ([time] if time and has_beat_times else []):
        return BeatColumns((beat_times[0],))
    if len(unnamed) > 1:
        names = tuple(column.label for column in unnamed)
        raise NeedsInputError("channel", f"Choose the column of intervals from {_quoted(names)}", names)
    is_in_samples = unnamed and request.fs_hz and not is_wave_like(unnamed[0].first_numbers)
    return BeatColumns((unnamed[0],), time) if is_in_samples else None


def _is_ragged(columns: list[Column]) -> bool:
    """Whether the last column is filled far less often than the first."""
    first, last = (np.count_nonzero(column.first_numbers > 0) for column in (columns[0], columns[-1]))
    return bool(last < 0.9 * first)


def _fill_the_time(columns: list[Column], time: Column) -> bool:
    """Whether the intervals of a row, added up, are about the step from one row to the next."""
    times = time.first_times
    seconds = seconds_per_unit(columns[0].first_numbers)
    if len(times) < 3 or not seconds:
        return False
    row_s = seconds * sum(column.first_numbers.clip(0).sum() for column in columns) / len(times)
    steps = np.diff(times)
    step = float(steps[steps <= 3 * np.quantile(steps, 0.75)].mean())
    units_s = [time.seconds_per_unit] if time.seconds_per_unit else [*DECIMAL_UNITS_S, 60.0]
    highest = 2.0 if len(columns) == 1 else 1.4
    return any(0.5 * step * unit_s < row_s < highest * step * unit_s for unit_s in units_s)


def _quoted(names: tuple[str, ...]) -> str:
    return ", ".join(f"'{name}'" for name in names)
