"""What each column of a table is for."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from analysis._types import Floats
from analysis.io._intervals import is_interval_name
from analysis.io._names import kind_from_name
from analysis.io.table._cells import is_number, is_timestamp
from analysis.io.table._layout import TIME_WORDS, Column, Layout
from analysis.io.table._time_units import unix_unit_s

_TIME_NAME = re.compile(
    rf"{TIME_WORDS}|^(t|ts|tid|s|ms|(milli|m)?secs?|(milli)?seconds?|millis|mins?|minutes|hours)$",
    re.IGNORECASE,
)
_COUNTER_NAME = re.compile(
    r"(#|n|no\.?|nr\.?|idx|index|row|samples?|sample[ _]?(#|no\.?|nr|number|index)|n?seq\w*|frame)$",
    re.IGNORECASE,
)


def time_and_values(layout: Layout, chosen: Sequence[str] = ()) -> tuple[Column | None, list[Column]]:
    """The clock, if there is one, and the columns of numbers that are chosen or are not bookkeeping."""
    numeric = [column for column in layout.columns if _holds(column, is_number)]
    usable = [column for column in layout.columns if column in numeric or _holds(column, is_timestamp)]
    time = _time_column([column for column in usable if not column.is_among(chosen)])
    return time, [c for c in numeric if c is not time and (c.is_among(chosen) or not _is_bookkeeping(c))]


def first_stamp(layout: Layout, time: Column | None) -> datetime | None:
    """The date of the first row, which may stand beside a finer clock that has none."""
    columns = [time, *layout.columns] if time else layout.columns
    stamped = (column for column in columns if _holds(column, is_timestamp) and column.has_timestamps)
    return next(filter(None, (column.start_time for column in stamped)), None)


def _holds(column: Column, is_kind: Callable[[str], bool]) -> bool:
    cells = column.sample[:200]
    return 2 * sum(map(is_kind, cells)) > len(cells)


def _share_of_steps(column: Column, condition: Callable[[Floats], np.ndarray]) -> float:
    steps = np.diff(column.first_numbers)
    return float(condition(steps).mean()) if len(steps) > 2 else 0.0


def _rises_steadily(column: Column) -> bool:
    return (
        _share_of_steps(column, lambda steps: steps >= 0) > 0.98
        and _share_of_steps(column, lambda steps: steps > 0) > 0.2
    )


def _is_counter(column: Column) -> bool:
    return _share_of_steps(column, lambda steps: steps == 1) > 0.9


def _is_bookkeeping(column: Column) -> bool:
    is_clock = bool(_TIME_NAME.search(column.name)) and not is_interval_name(column.name)
    return (is_clock and _share_of_steps(column, lambda steps: steps >= 0) > 0.9) or _is_counter(column)


def _time_column(columns: list[Column]) -> Column | None:
    """The finest clock: a number with a time's name, then a date or clock time, then any steady rise."""
    numeric = [c for c in columns if _holds(c, is_number) and not is_interval_name(c.name)]
    named = [c for c in numeric if _TIME_NAME.search(c.name) or (c.unit and c.seconds_per_unit)]
    named = [c for c in named if _share_of_steps(c, lambda steps: steps >= 0) > 0.7]
    stamped = [c for c in columns if _holds(c, is_timestamp)]
    leading = [
        c for c in numeric if c in columns[:2] and len(columns) > 1 and kind_from_name(c.name) == "unknown"
    ]
    unnamed = [
        c for c in leading if _rises_steadily(c) and not _is_counter(c) and not _COUNTER_NAME.match(c.name)
    ]
    # Unix time shows what it is, even where it moves on only once a packet.
    unix = [c for c in leading[:1] if _is_unix_time(c)]
    return next(iter([c for c in named if _rises_steadily(c)] + stamped + named + unix + unnamed), None)


def _is_unix_time(column: Column) -> bool:
    numbers = column.first_numbers
    is_rising = _share_of_steps(column, lambda steps: steps >= 0) > 0.98 and numbers[-1] > numbers[0]
    return bool(is_rising and unix_unit_s(numbers[0]) and not _is_counter(column))
