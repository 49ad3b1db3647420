"""A quick parser for rows that hold only bare numbers, as nearly all of a long export does."""

from collections.abc import Sequence

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints

_NEWLINE, _SPACE, _TAB, _MINUS, _PLUS, _ZERO, _NINE, _A, _E, _N = b"\n \t-+09aen"
_LOWER_CASE = 0x20
# Exact up to 1e22, so a number of 15 digits or fewer is rounded once.
_POWERS = np.array([float(10**power) for power in range(100)])
# Below this, one more digit still fits 64 bits.
_ROOM = 9 * 10**17


def parse_plain(
    text: str, indexes: Sequence[int], delimiter: str, decimal: str
) -> tuple[Floats, Bools] | None:
    """These columns, with shape (columns, rows), and which rows are empty. None if a cell is not plain."""
    if '"' in text or "\0" in text:
        return None
    characters = np.frombuffer((text if text.endswith("\n") else text + "\n").encode(), np.uint8)
    n_rows = np.count_nonzero(characters == _NEWLINE)
    values, is_empty = np.full((len(indexes), n_rows), np.nan), np.ones(n_rows, bool)
    places = np.full(max(indexes) + 1, -1)
    places[list(indexes)] = range(len(indexes))
    is_plain = _parse(characters, ord(delimiter), ord(decimal), places, values, is_empty)
    return (values, is_empty) if is_plain else None


@kernel
def _parse(text: Ints, delimiter: int, decimal: int, places: Ints, values: Floats, is_empty: Bools) -> bool:
    """``places`` gives each column's row in ``values``, or -1. A space as delimiter means any white space."""
    # Unsigned, which spares every access a check for a negative index.
    at, one = np.uint64(0), np.uint64(1)
    is_spaced = delimiter == _SPACE
    blank = _TAB if is_spaced else _SPACE
    separator = _TAB if is_spaced else delimiter
    for row in range(len(is_empty)):
        column = 0
        while text[at] != _NEWLINE:
            while text[at] == _SPACE or text[at] == blank:
                at += one
            first = text[at]
            if column >= len(places) or places[column] < 0:
                while text[at] != delimiter and text[at] != separator and text[at] != _NEWLINE:
                    at += one
            elif first != delimiter and first != _NEWLINE:
                values[places[column], row], after = _number(text, at, decimal)
                if after == at:
                    return False
                at, is_empty[row] = after, False
                while not is_spaced and text[at] == _SPACE:
                    at += one
            if text[at] == delimiter or text[at] == separator:
                at += one
            elif text[at] != _NEWLINE:
                return False
            column += 1
        at += one
    return True


@kernel
def _number(text: Ints, start: np.uint64, decimal: int) -> tuple[float, np.uint64]:
    """Its value and where it ends, which is ``start`` if it is no number."""
    at, one = start, np.uint64(1)
    if text[at] | _LOWER_CASE == _N:
        is_nan = text[at + one] | _LOWER_CASE == _A and text[at + one + one] | _LOWER_CASE == _N
        return np.nan, at + np.uint64(3) if is_nan else start
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += np.uint64(text[at] == _MINUS or text[at] == _PLUS)
    digits = power = 0
    first = at
    while _ZERO <= text[at] <= _NINE:
        if digits < _ROOM:
            digits = 10 * digits + (text[at] - _ZERO)
        else:
            power += 1
        at += one
    if text[at] == decimal:
        at, first = at + one, first + one
        while _ZERO <= text[at] <= _NINE:
            if digits < _ROOM:
                digits, power = 10 * digits + (text[at] - _ZERO), power - 1
            at += one
    if at == first:
        return 0.0, start
    if text[at] | _LOWER_CASE == _E:
        direction, exponent = -1 if text[at + one] == _MINUS else 1, 0
        at = first = at + one + np.uint64(direction < 0 or text[at + one] == _PLUS)
        while _ZERO <= text[at] <= _NINE and exponent < len(_POWERS):
            exponent, at = 10 * exponent + (text[at] - _ZERO), at + one
        if at == first:
            return 0.0, start
        power += direction * exponent
    if abs(power) >= len(_POWERS):
        return 0.0, start
    return sign * (digits / _POWERS[-power] if power < 0 else digits * _POWERS[power]), at
