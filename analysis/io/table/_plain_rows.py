"""A quick parser for rows that hold only bare numbers and a timestamp, as long exports do."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.io.table._plain_numbers import read_number
from analysis.io.table._plain_stamps import stamp_seconds

if TYPE_CHECKING:
    from analysis.io.table._stamps import StampParser

_NEWLINE, _SPACE, _TAB = b"\n \t"


def parse_plain(
    text: str, indexes: Sequence[int], delimiter: str, decimal: str, stamps: Mapping[int, "StampParser"]
) -> tuple[Floats, Bools] | None:
    """These columns, with shape (columns, rows), and which rows are empty. None if a cell is not plain."""
    if '"' in text or "\0" in text or len(stamps) > 1:
        return None
    characters = np.frombuffer((text if text.endswith("\n") else text + "\n").encode(), np.uint8)
    n_rows = int(np.count_nonzero(characters == _NEWLINE))
    values, is_empty = np.full((len(indexes), n_rows), np.nan), np.ones(n_rows, bool)
    places = np.full(max(indexes) + 1, -1)
    places[list(indexes)] = range(len(indexes))
    places[list(stamps)] = -1
    if not _parse(characters, ord(delimiter), ord(decimal), places, values, is_empty):
        return None
    for index, parser in stamps.items():
        if (times_s := stamp_seconds(characters, n_rows, delimiter, index, parser)) is None:
            return None
        values[indexes.index(index)] = times_s
        is_empty &= np.isnan(times_s)
    return values, is_empty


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
                values[places[column], row], after = read_number(text, at, decimal)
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
