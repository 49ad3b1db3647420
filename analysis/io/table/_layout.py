"""Working out, from the first lines of a table, how it was written."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._intervals import are_beat_times, is_interval_name
from analysis.io._names import is_generic, kind_from_name, spellings
from analysis.io.table._cells import (
    NumberStyle,
    bare_number,
    commas_separate,
    is_missing,
    is_timestamp,
    is_value,
    number_in,
    number_style,
    split_list,
    trimmed,
)
from analysis.io.table._daylight_saving import DaylightSaving
from analysis.io.table._time_units import SECONDS_PER_UNIT
from analysis.io.table._zones import split_zone, zone_in_name
from analysis.io.text import HEAD_BYTES, decode_head, encoding_of, printable, read_head, split_lines

if TYPE_CHECKING:
    from analysis.io.table._stamps import StampParser

TIME_WORDS = "time|stamp|elapsed|sample interval|zeit|temps|tiempo|tempo|tijd|czas"
WHITESPACE = " "
# Never occurs, so each line is one cell.
NO_DELIMITER = "\x1f"

_MAX_COLUMNS = 256
_SAMPLE_ROWS = 3000
_UNIT = (
    r"[mµμun]?v|[mµμun]?s|m?secs?|seconds?|milliseconds?|[mµ]?g|bpm|"
    r"a\.?u\.?|n\.?u\.?|adc|counts?|hz|%|no_units?|m/\(?s.*|deg.*|k?ohms?|kpa|mmhg|°c"
)
_NAME_WITH_UNIT = re.compile(
    rf"(.*?)\s*[(\[]([^()\[\]]*)[)\]]|(.+?)[\s_/-]+(?:in[\s_])?({_UNIT})", re.IGNORECASE
)
_TIME_UNIT = "|".join(SECONDS_PER_UNIT)
_TIME_WITH_UNIT = re.compile(
    rf"(.*(?:{TIME_WORDS})[^(\[]*?|t)[\s_/,(\[-]*?(?:in[\s_])?(?:(?<![a-z])|(?-i:(?=[A-Z][a-z])))"
    rf"({_TIME_UNIT})\.?[)\]]?",
    re.IGNORECASE,
)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _-]*(?:rate|freq\w*)|\bfs\b|abtastrate)[ _]*(?:[(\[]?(?:in )?hz[)\]]?)?[\s:=,;\"']*"
    r"(\d+(?:[.,]\d+)?)\s*(?:(k?)(?:hz|hertz)|samples|[,;\t\"']|$)",
    re.IGNORECASE,
)
_DELIMITERS = ("\t", ";", "|", ",")
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    """Empty where the table has no header."""
    unit: str
    sample: tuple[str, ...]
    """Its first cells that are not empty, with bare numbers for those in brackets, lists or units."""

    @property
    def label(self) -> str:
        return self.name or f"column {self.index + 1}"

    @property
    def has_timestamps(self) -> bool:
        return bool(self.sample) and is_timestamp(self.sample[0])

    @property
    def seconds_per_unit(self) -> float | None:
        """Where the column states a unit of time."""
        return 1.0 if self.has_timestamps else SECONDS_PER_UNIT.get(self.unit.lower() or self.name.lower())

    def is_among(self, names: Sequence[str]) -> bool:
        return any(name.strip().casefold() in spellings(self.label, self.unit) for name in names)

    @property
    def start_time(self) -> datetime | None:
        """Of a column of timestamps."""
        from analysis.io.table._stamps import start_time  # pandas loads slowly.

        start = start_time(self.sample[0])
        return start.replace(tzinfo=start.tzinfo or zone_in_name(self.name)) if start else None

    def daylight_saving(self, notes: list[str]) -> DaylightSaving | None:
        """For clock times that state no zone."""
        if not self.has_timestamps or split_zone(self.sample[0])[1] or zone_in_name(self.name):
            return None
        from analysis.io.table._stamps import possible_days, time_of_day_s

        first_s = time_of_day_s(self.sample[0])
        days = possible_days(self.sample[0])
        # Times with no date that start from zero are elapsed time.
        is_clock = first_s is not None and (days or first_s >= 60)
        return DaylightSaving(first_s or 0.0, days, notes) if is_clock else None

    def stamp_parser(self) -> "StampParser":
        from analysis.io.table._stamps import StampParser

        return StampParser(self.sample)

    @cached_property
    def style(self) -> NumberStyle:
        return number_style(self.sample)

    @cached_property
    def first_numbers(self) -> Floats:
        numbers = (number_in(cell, self.style, "") for cell in self.sample)
        return np.array([number for number in numbers if number is not None])

    @property
    def holds_beat_times(self) -> bool:
        return are_beat_times(self.first_numbers * max(self.seconds_per_unit or 1.0, 1.0))

    @property
    def first_times(self) -> Floats:
        """Of a column of times, in its own unit."""
        if not self.has_timestamps:
            return self.first_numbers
        times_s = self.stamp_parser().seconds_of_all(list(filter(is_timestamp, self.sample)))
        return np.empty(0) if times_s is None else times_s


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
    names: tuple[str, ...] = ()
    """The whole header, which may be wider than the first rows."""

    @property
    def stated_rate_hz(self) -> float | None:
        for line in self.preamble:
            if match := _STATED_RATE.search(line):
                return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) or None
        return None


def find_layout(path: Path, n_header_lines: int = 0) -> Layout:
    """``n_header_lines`` is for formats whose header is known to look like data."""
    head = read_head(path)
    lines = split_lines(decode_head(head) or "")
    if len(head) == HEAD_BYTES:
        lines.pop()  # Cut short.
    for index in [index for index, line in enumerate(lines) if line.strip()][:n_header_lines]:
        lines[index] = "#"
    delimiter = _delimiter(lines)
    rows = [split_row(line, delimiter) for line in lines[:_SAMPLE_ROWS]]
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
        _column(index, names[index], units[index], [row[index] for row in data if index < len(row)])
        for index in range(width)
    )
    preamble = tuple(lines[:first])
    return Layout(
        encoding_of(head), delimiter, first, max(width, len(names)), columns, preamble, tuple(names)
    )


def _column(index: int, name: str, unit: str, cells: list[str]) -> Column:
    cells = [cell for cell in cells if not is_missing(cell)]
    if is_interval_name(name):
        is_comma_list = commas_separate(cells)
        cells = [part for cell in cells for part in split_list(cell, is_comma_list)]
    numbers = [bare_number(cell) for cell in cells]
    typed_units = Counter(number[1] for number in numbers if number)
    usual_unit = next((typed for typed, _ in typed_units.most_common(2) if typed), "")
    # Where every cell has a unit, it says more than the header does.
    unit = usual_unit if usual_unit and not typed_units[""] else unit or usual_unit
    sample = tuple(
        number[0] if number else printable(cell)
        for number, cell in zip(numbers, cells, strict=True)
        if not (number and number[1] and number[1] != usual_unit)
    )
    return Column(index, name, unit, sample)


def split_row(line: str, delimiter: str) -> list[str]:
    """Cells without the empty ones that trail."""
    if delimiter == WHITESPACE:
        line = " ".join(line.split())
    try:
        is_quoted = '"' in line
        parts = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) if is_quoted else None
        )
    except csv.Error:
        parts = None
    cells = [trimmed(cell) for cell in parts or line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(row: list[str]) -> bool:
    return any(map(is_value, row)) and (is_missing(row[0]) or not row[0].startswith("#"))


def _delimiter(lines: list[str]) -> str:
    body = [line for line in lines[:_SAMPLE_ROWS] if re.search(r"\d", line) and not line.startswith("#")]
    body = body[len(body) // 2 :][:400]
    if delimiter := _delimiter_of_interval_header(lines, body):
        return delimiter
    for delimiter in (*_DELIMITERS, WHITESPACE):
        rows = [split_row(line, delimiter) for line in body]
        # The space in "812 ms" parts no columns.
        if delimiter == WHITESPACE and 2 * sum(_has_unit(trimmed(line)) for line in body) > len(body):
            break
        if 2 * sum(
            delimiter in line.strip(" ") and _is_data(row) for line, row in zip(body, rows, strict=True)
        ) > len(body):
            return NO_DELIMITER if delimiter == "," and _commas_are_decimal(lines, body, rows) else delimiter
    return NO_DELIMITER


def _delimiter_of_interval_header(lines: list[str], body: list[str]) -> str | None:
    """A cell with several intervals has separators of its own, so the header shows the table's."""
    above = [line for line in lines[:50] if line.strip() and not line.startswith("#")]
    for line in reversed(list(filter(is_interval_name, above))):
        for delimiter in _DELIMITERS:
            cells = split_row(line, delimiter)
            is_header = len(cells) > 1 and not any(is_value(cell) or is_timestamp(cell) for cell in cells)
            if is_header and 2 * sum(delimiter in row for row in body) > len(body):
                return delimiter
    return None


def _has_unit(cell: str) -> bool:
    number = bare_number(cell)
    return bool(number and number[1])


def _commas_are_decimal(lines: list[str], body: list[str], rows: list[list[str]]) -> bool:
    """Whether "12,345" is one number rather than two columns of whole numbers."""
    numeric = [(line, row) for line, row in zip(body, rows, strict=True) if _is_data(row)]
    bare = [(bare_number(trimmed(line)) or ("",))[0] for line, _ in numeric]
    if not all(re.fullmatch(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?", number) for number in bare):
        return False
    pairs = [number.split(",") for number in bare if "," in number]
    if any(re.match(r"0\d", fraction) or whole == "-0" for whole, fraction in pairs):
        return True
    header = [
        line for line in lines[: lines.index(body[0])] if line.strip() and not _is_data(split_row(line, ","))
    ]
    if header and not header[-1].startswith("#"):
        return len(split_row(header[-1], ",")) == 1
    return all(whole in ("0", "1") for whole, _ in pairs) or all(len(fraction) == 1 for _, fraction in pairs)


def _first_data_row(rows: list[list[str]]) -> int | None:
    """The first row that has numbers and times where the table's usual row has them."""
    shapes = [
        tuple(is_value(cell) or is_timestamp(cell) for cell in row) if _is_data(row) else None for row in rows
    ]
    counts = Counter(shape for shape in shapes if shape)
    if not counts:
        return None
    usual = counts.most_common(1)[0][0]
    first = shapes.index(usual)

    def fits(row: list[str]) -> bool:
        pairs = zip(row, usual, strict=False)
        return bool(row) and all(
            _is_blank(cell) or is_value(cell) or is_timestamp(cell) for cell, numeric in pairs if numeric
        )

    def is_spoiled(index: int) -> bool:
        row = rows[index]
        if len(row) != len(usual) or row[0].startswith("#") or _is_units(row):
            return False
        if len(row) == 1:
            return _is_spoiled_sample(row[0], rows[index - 1] if index else [], rows[first : first + 50])
        if _is_data(row) and all(re.search(r"\d", cell) for cell in row):
            return True
        pairs = list(zip(row, rows[first], strict=False))
        if any(is_timestamp(cell) and is_timestamp(below) for cell, below in pairs) and (
            is_timestamp(row[0]) or not usual[0]
        ):
            return True
        above = rows[index - 1] if index else []
        is_under_header = len(above) == len(row) and not _is_data(above) and any(map(_is_known_name, above))
        return is_under_header and _is_data(row) and not any(map(_is_known_name, row))

    # Rows with a missing or mistyped sample may come before the first complete one.
    while first and (fits(rows[first - 1]) or is_spoiled(first - 1)):
        first -= 1
    # A header of bare column numbers, as pandas writes it.
    numbered = [cell for cell in rows[first] if cell]
    is_numbering = numbered == [str(index) for index in range(len(numbered))] and len(rows[first]) > 1
    is_decimal = any("." in cell for row in rows[first + 1 : first + 3] for cell in row[:2])
    return first + 1 if first == 0 and is_numbering and is_decimal else first


def _is_blank(cell: str) -> bool:
    return is_missing(cell) or cell == "[]"


def _is_known_name(cell: str) -> bool:
    is_time = re.search(TIME_WORDS, cell, re.IGNORECASE)
    return bool(is_time) or is_interval_name(cell) or kind_from_name(cell) != "unknown"


def _is_spoiled_sample(cell: str, above: list[str], below: list[list[str]]) -> bool:
    """Whether the text that tops a single column stands in place of a sample, and is not its name."""
    if _is_known_name(cell) or is_generic(cell) or re.search("[:=]|hz", cell, re.IGNORECASE):
        return False
    if len(above) == 1 and is_interval_name(_name_and_unit(above[0])[0]) and len(above[0].split()) <= 2:
        return True
    typed = re.search(r"-?\d+\.\d+|\d{3,}", cell)
    numbers = [number for row in below if row and (number := number_in(row[0], NumberStyle(), ""))]
    return bool(
        typed and numbers and len(cell.split()) <= 3 and min(numbers) <= float(typed[0]) <= max(numbers)
    )


def _name_and_unit(cell: str) -> tuple[str, str]:
    if match := _TIME_WITH_UNIT.fullmatch(cell):
        return match[1].strip(), match[2]
    if match := _NAME_WITH_UNIT.fullmatch(cell):
        bare = match[1] or match[3]
        unit = (match[2] or match[4] or "").replace(" ", "")
        if bare and unit and re.fullmatch(f"{_UNIT}|{_TIME_UNIT}|samples?", unit, re.IGNORECASE):
            return bare, unit
    return cell, ""


def _header(lines: list[str], delimiter: str, data: list[list[str]]) -> tuple[list[str], list[str]]:
    width = max(len(row) for row in data)
    widths = Counter(len(row) for row in data)
    usual_width = widths.most_common(1)[0][0]
    rows = [row for line in lines if (row := split_row(line.lstrip("#% "), delimiter))]
    rows = [[printable(cell)[:_LONGEST_NAME] for cell in row] for row in rows]

    def is_list_header(row: list[str]) -> bool:
        """Further intervals make rows wider than their header."""
        is_wide_enough = len(row) >= min(widths) or is_interval_name(row[-1])
        return is_wide_enough and any(map(is_interval_name, row)) and not _is_data(row)

    # Remarks may stand between the header and the data; a header is as wide as the data.
    wide = [row for row in rows if len(row) >= usual_width or _is_units(row)][-2:]
    is_list = bool(rows) and rows[-1] not in wide and is_list_header(rows[-1])
    if is_list and len(widths) == 1:
        # R writes a header that is one short, above rows that begin with their number.
        is_list = [row[0] for row in data[:3]] not in (["0", "1", "2"], ["1", "2", "3"])
    rows = rows[-1:] if is_list else wide
    # A lone row such as "ms,ECG" names its columns.
    has_units = rows and _is_units(rows[-1]) and (len(rows) > 1 or not any(map(_is_known_name, rows[-1])))
    units = [cell.strip("()[]") for cell in rows.pop()] if has_units else []
    names = rows[-1] if rows else []
    if delimiter == WHITESPACE:
        names = _with_units_attached(names)
        names = names if len(names) == width or (names and is_list_header(names)) else []
    if len(names) == 1 and lines[-1].startswith("#"):
        # A comment above a single column is its name only if it is a label, as in "# Labels:= RRI".
        name = re.sub(r"^labels?\W*", "", names[0], flags=re.IGNORECASE)
        names = [name] if len(name.split()) <= 2 else []
    size = max(width, len(names))
    names, units = names + [""] * (size - len(names)), (units + [""] * size)[:size]
    for index, name in enumerate(names):
        names[index], unit = _name_and_unit(name)
        units[index] = unit if is_missing(units[index]) else units[index]
    return names, units


def _with_units_attached(words: list[str]) -> list[str]:
    """Spaces part the columns, but not a name from the unit in brackets after it."""
    return re.split(r" (?![(\[])", " ".join(words)) if words else []


def _is_units(row: list[str]) -> bool:
    cells = [cell.strip("()[]") for cell in row if cell]
    units = [
        cell for cell in cells if re.fullmatch(rf"{_UNIT}|mins?|minutes|hours|h|hh:mm.*", cell, re.IGNORECASE)
    ]
    # "V" alone is also the name of a lead.
    return 2 * len(units) >= len(cells) and any(unit != "V" for unit in units)
