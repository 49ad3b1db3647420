"""What each column of a table is for."""

import re
from collections.abc import Callable

import numpy as np

from analysis._types import Floats
from analysis.io._intervals import is_interval_name
from analysis.io._names import kind_from_name
from analysis.io.table._cells import is_number, is_timestamp
from analysis.io.table._clock import SECONDS_PER_UNIT
from analysis.io.table._layout import Column, Layout

_TIME_NAME = re.compile(
    r"time|stamp|elapsed|sample interval|zeit|temps|tiempo|tempo|tijd|czas|^(t|ts|tid|s|ms|secs?|seconds?)$",
    re.IGNORECASE,
)
_COUNTER_NAME = re.compile(
    r"(#|n|no\.?|nr\.?|idx|index|row|samples?|sample[ _]?(#|no\.?|nr|number|index)|n?seq\w*|frame)$",
    re.IGNORECASE,
)


def time_and_values(layout: Layout) -> tuple[Column | None, list[Column]]:
    """The clock, if there is one, and the columns of numbers that are not bookkeeping."""
    usable = [
        column for column in layout.columns if _holds(column, is_number) or _holds(column, is_timestamp)
    ]
    time = _time_column(usable)
    return time, [c for c in usable if c is not time and _holds(c, is_number) and not _is_bookkeeping(c)]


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
    named = [c for c in numeric if _TIME_NAME.search(c.name) or c.unit.lower() in SECONDS_PER_UNIT]
    named = [c for c in named if _share_of_steps(c, lambda steps: steps >= 0) > 0.7]
    stamped = [c for c in columns if _holds(c, is_timestamp)]
    leading = [
        c for c in numeric if c in columns[:2] and len(columns) > 1 and kind_from_name(c.name) == "unknown"
    ]
    unnamed = [
        c for c in leading if _rises_steadily(c) and not _is_counter(c) and not _COUNTER_NAME.match(c.name)
    ]
    return next(iter([c for c in named if _rises_steadily(c)] + stamped + named + unnamed), None)
