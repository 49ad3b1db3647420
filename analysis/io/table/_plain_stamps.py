"""A quick parser for a column of timestamps."""

from typing import TYPE_CHECKING

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats, Ints
from analysis.io.table._plain_numbers import read_number

if TYPE_CHECKING:
    from analysis.io.table._stamps import StampParser

_NEWLINE, _SPACE, _COLON, _COMMA, _POINT, _ZERO, _FIVE, _NINE = b"\n :,.059"


def stamp_seconds(
    text: Ints, n_rows: int, delimiter: str, index: int, parser: "StampParser"
) -> Floats | None:
    """Stamps that differ only in their seconds make a run. The slow parser reads the first of each."""
    seconds, firsts = np.full(n_rows, np.nan), np.empty((n_rows, 3), np.int64)
    if delimiter == " " or not parser.has_seconds:
        return None
    if (n_runs := _find_runs(text, ord(delimiter), index, seconds, firsts)) <= 0:
        return None
    rows, cells = (
        firsts[:n_runs, 0],
        [text[start:stop].tobytes().decode() for _, start, stop in firsts[:n_runs]],
    )
    if (first_s := parser.seconds_of_all(cells)) is None:
        return None
    seconds[rows[0] :] += np.repeat(first_s - seconds[rows], np.diff(rows, append=n_rows))
    return seconds


@kernel
def _find_runs(text: Ints, delimiter: int, index: int, seconds: Floats, firsts: Ints) -> int:
    """Gives each run's first row, and where its cell starts and stops. Returns their number, or -1."""
    at = lead = lead_end = tail = tail_end = np.uint64(0)
    one, n_runs = np.uint64(1), 0
    for row in range(len(seconds)):
        column = 0
        while column < index and text[at] != _NEWLINE:
            column, at = column + (text[at] == delimiter), at + one
        while text[at] == _SPACE:
            at += one
        start = at
        if text[at] != delimiter and text[at] != _NEWLINE:
            while text[at] != _COLON:
                if text[at] == delimiter or text[at] == _NEWLINE:
                    return -1
                at += one
            minutes_end = at = at + one
            while _ZERO <= text[minutes_end] <= _NINE:
                minutes_end += one
            colon = at = minutes_end + one if text[minutes_end] == _COLON else at
            # Two digits, or the slow parser might read them otherwise.
            if not (_ZERO <= text[at] <= _FIVE and _ZERO <= text[at + one] <= _NINE):
                return -1
            mark = text[at + one + one]
            if _ZERO <= mark <= _NINE:
                return -1
            seconds[row], after = read_number(text, at, _COMMA if mark == _COMMA != delimiter else _POINT)
            at = after
            while text[at] != delimiter and text[at] != _NEWLINE:
                at += one
            if after == colon:
                return -1
            if not (
                _is_same(text, lead, lead_end, start, colon) and _is_same(text, tail, tail_end, after, at)
            ):
                firsts[n_runs, 0], firsts[n_runs, 1], firsts[n_runs, 2] = row, start, at
                lead, lead_end, tail, tail_end, n_runs = start, colon, after, at, n_runs + 1
        while text[at] != _NEWLINE:
            at += one
        at += one
    return n_runs


@kernel
def _is_same(text: Ints, start: np.uint64, stop: np.uint64, other: np.uint64, other_stop: np.uint64) -> bool:
    if stop - start != other_stop - other:
        return False
    while start < stop and text[start] == text[other]:
        start, other = start + np.uint64(1), other + np.uint64(1)
    return bool(start == stop)
