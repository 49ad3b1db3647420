"""Working out, from the first lines of a table, how it was written."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io.table._cells import NumberStyle, is_missing, is_number, is_timestamp, number_style, trimmed
from analysis.io.text import HEAD_BYTES, decode_head, encoding_of, read_head, split_lines

if TYPE_CHECKING:
    from analysis.io.table._stamps import StampParser

WHITESPACE = " "
# Never occurs, so each line is one cell.
NO_DELIMITER = "\x1f"

_MAX_COLUMNS = 256
_SAMPLE_ROWS = 3000
_UNIT = (
    r"[mµμun]?v|[mµμun]?s|sec|secs|seconds?|milliseconds?|[mµ]?g|bpm|"
    r"a\.?u\.?|n\.?u\.?|adc|counts?|hz|%|no_units?|m/\(?s.*|deg.*|k?ohms?|kpa|mmhg|°c"
)
_NAME_WITH_UNIT = re.compile(
    rf"(.*?)\s*[(\[]([^()\[\]]*)[)\]]|(.+?)[\s_/-]+(?:in[\s_])?({_UNIT})", re.IGNORECASE
)


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    """Empty where the table has no header."""
    unit: str
    sample: tuple[str, ...]
    """Its first cells that are not empty."""

    @property
    def label(self) -> str:
        return self.name or f"column {self.index + 1}"

    @property
    def has_timestamps(self) -> bool:
        return is_timestamp(self.sample[0])

    @property
    def start_time(self) -> datetime | None:
        """Of a column of timestamps."""
        from analysis.io.table._stamps import start_time  # pandas loads slowly.

        return start_time(self.sample[0])

    def stamp_parser(self) -> "StampParser":
        from analysis.io.table._stamps import StampParser

        return StampParser(self.sample)

    @cached_property
    def style(self) -> NumberStyle:
        return number_style(self.sample)

    @cached_property
    def first_numbers(self) -> Floats:
        translation = self.style.translation
        return np.array([float(cell.translate(translation)) for cell in self.sample if is_number(cell)])


@dataclass(frozen=True)
class Layout:
    encoding: str
    delimiter: str
    first_data_line: int
    """Counted from zero."""
    width: int
    columns: tuple[Column, ...]
    preamble: tuple[str, ...]
    """The lines above the data, header included."""


def find_layout(path: Path, n_header_lines: int = 0) -> Layout:
    """``n_header_lines`` is for formats whose header is known to look like data."""
    head = read_head(path)
    lines = split_lines(decode_head(head) or "")
    if len(head) == HEAD_BYTES:
        lines.pop()  # Cut short.
    for index in [index for index, line in enumerate(lines) if line.strip()][:n_header_lines]:
        lines[index] = "#"
    delimiter = _delimiter(lines)
    rows = [_split(line, delimiter) for line in lines[:_SAMPLE_ROWS]]
    first = _first_data_row(rows)
    if first is None:
        raise InputError(
            f"'{path.name}' holds no column of numbers. Export the waveform with one sample in each row."
        )
    data = [row for row in rows[first:] if _is_data(row)]
    width = max(len(row) for row in data)
    if width > _MAX_COLUMNS:
        raise InputError(
            f"'{path.name}' has {width} columns or more. "
            "Save it with one sample in each row and one channel in each column."
        )
    names, units = _header(lines[:first], delimiter, data)
    columns = tuple(
        Column(
            index,
            names[index],
            units[index],
            tuple(row[index] for row in data if index < len(row) and not is_missing(row[index])),
        )
        for index in range(width)
    )
    return Layout(encoding_of(head), delimiter, first, max(width, len(names)), columns, tuple(lines[:first]))


def _split(line: str, delimiter: str) -> list[str]:
    """Cells without the empty ones that trail."""
    if delimiter == WHITESPACE:
        line = " ".join(line.split())
    try:
        cells = [
            trimmed(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(row: list[str]) -> bool:
    return any(is_number(cell) for cell in row) and (is_missing(row[0]) or not row[0].startswith("#"))


def _delimiter(lines: list[str]) -> str:
    body = [line for line in lines[:_SAMPLE_ROWS] if re.search(r"\d", line) and not line.startswith("#")]
    body = body[len(body) // 2 :][:400]
    for delimiter in ("\t", ";", "|", ",", WHITESPACE):
        rows = [_split(line, delimiter) for line in body]
        if 2 * sum(
            delimiter in line.strip(" ") and _is_data(row) for line, row in zip(body, rows, strict=True)
        ) > len(body):
            return NO_DELIMITER if delimiter == "," and _commas_are_decimal(lines, body, rows) else delimiter
    return NO_DELIMITER


def _commas_are_decimal(lines: list[str], body: list[str], rows: list[list[str]]) -> bool:
    """Whether "12,345" is one number rather than two columns of whole numbers."""
    numeric = [(line, row) for line, row in zip(body, rows, strict=True) if _is_data(row)]
    if not all(re.fullmatch(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?", line.strip()) for line, _ in numeric):
        return False
    pairs = [row for _, row in numeric if len(row) == 2]
    if any(re.match(r"0\d", fraction) or whole == "-0" for whole, fraction in pairs):
        return True
    header = [
        line for line in lines[: lines.index(body[0])] if line.strip() and not _is_data(_split(line, ","))
    ]
    if header and not header[-1].startswith("#"):
        return len(_split(header[-1], ",")) == 1
    return all(whole in ("0", "1") for whole, _ in pairs) or all(len(fraction) == 1 for _, fraction in pairs)


def _first_data_row(rows: list[list[str]]) -> int | None:
    """The first row that has numbers and times where the table's usual row has them."""
    shapes = [
        tuple(is_number(cell) or is_timestamp(cell) for cell in row) if _is_data(row) else None
        for row in rows
    ]
    counts = Counter(shape for shape in shapes if shape)
    if not counts:
        return None
    usual = counts.most_common(1)[0][0]
    first = shapes.index(usual)

    def fits(row: list[str]) -> bool:
        pairs = zip(row, usual, strict=False)
        return bool(row) and all(
            is_missing(cell) or is_number(cell) or is_timestamp(cell) for cell, numeric in pairs if numeric
        )

    def is_spoiled(row: list[str]) -> bool:
        return len(row) == len(usual) and _is_data(row) and all(re.search(r"\d", cell) for cell in row)

    # Rows with a missing or mistyped sample may come before the first complete one.
    while first and (fits(rows[first - 1]) or is_spoiled(rows[first - 1])):
        first -= 1
    # A header of bare column numbers, as pandas writes it.
    numbered = [cell for cell in rows[first] if cell]
    is_numbering = numbered == [str(index) for index in range(len(numbered))] and len(rows[first]) > 1
    is_decimal = any("." in cell for row in rows[first + 1 : first + 3] for cell in row[:2])
    return first + 1 if first == 0 and is_numbering and is_decimal else first


def _header(lines: list[str], delimiter: str, data: list[list[str]]) -> tuple[list[str], list[str]]:
    width = max(len(row) for row in data)
    usual_width = Counter(len(row) for row in data).most_common(1)[0][0]
    rows = [row for line in lines if (row := _split(line.lstrip("#% "), delimiter))]
    # Remarks may stand between the header and the data; a header is as wide as the data.
    rows = [row for row in rows if len(row) >= usual_width or _is_units(row)][-2:]
    units = [cell.strip("()[]") for cell in rows.pop()] if rows and _is_units(rows[-1]) else []
    names = rows[-1] if rows and (delimiter != WHITESPACE or len(rows[-1]) == width) else []
    if len(names) == 1 and lines[-1].startswith("#"):
        # A comment above a single column is its name only if it is a label, as in "# Labels:= RRI".
        name = re.sub(r"^labels?\W*", "", names[0], flags=re.IGNORECASE)
        names = [name] if len(name.split()) <= 2 else []
    size = max(width, len(names))
    names, units = names + [""] * (size - len(names)), (units + [""] * size)[:size]
    for index, name in enumerate(names):
        if match := _NAME_WITH_UNIT.fullmatch(name):
            bare, unit = match[1] or match[3], match[2] or match[4]
            if bare and unit and re.fullmatch(_UNIT, unit, re.IGNORECASE):
                names[index], units[index] = bare, units[index] or unit
    return names, units


def _is_units(row: list[str]) -> bool:
    cells = [cell.strip("()[]") for cell in row if cell]
    units = [cell for cell in cells if re.fullmatch(rf"{_UNIT}|hh:mm.*", cell, re.IGNORECASE)]
    # "V" alone is also the name of a lead.
    return 2 * len(units) >= len(cells) and any(unit != "V" for unit in units)
