"""Every interval of a list, wherever it stands: one to a row, several in a cell, or in further fields."""

import itertools
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis._types import Bools, Floats, Ints, Tick
from analysis.errors import InputError
from analysis.io.table._beat_columns import BeatColumns
from analysis.io.table._cells import (
    NumberStyle,
    commas_separate,
    is_missing,
    is_timestamp,
    number_in,
    number_style,
    split_list,
)
from analysis.io.table._chunks import DROPOUT_ROWS, Chunk
from analysis.io.table._layout import Column, Layout, split_row
from analysis.io.table._rows import LONGEST_FOOTER_ROWS, footer_note, text_error

_MOST_BEATS = 10_000_000
_BATCH_ROWS = 20_000
_SUMMARY = re.compile(r"(grand )?total|sum(me)?\b|mean|average|gesamt", re.IGNORECASE)

_Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class BeatRows:
    """One entry for each interval or beat time, and one of NaN for each row that has none."""

    numbers: Floats
    times: Floats
    """Those of the rows, in the time column's unit."""
    lines: Ints
    is_trusted: Bools


def read_beat_rows(path: Path, layout: Layout, beats: BeatColumns, tick: Tick, notes: list[str]) -> BeatRows:
    parser = _Parser(path.name, layout, beats, notes)
    chunks = [Chunk(np.empty((3, 0)), np.empty(0, np.int64))]
    with path.open(encoding=layout.encoding, errors="replace") as file:
        lines = itertools.islice(enumerate(file, 1), layout.first_data_line, None)
        rows = _without_spacing((number, split_row(line, layout.delimiter)) for number, line in lines)
        while batch := list(itertools.islice(rows, _BATCH_ROWS)):
            chunks.append(parser.parse(batch))
            if max(batch[-1][0], sum(len(chunk.lines) for chunk in chunks)) > _MOST_BEATS:
                raise InputError(
                    f"'{path.name}' has over {_MOST_BEATS:,} rows, too many for a list of beats. "
                    "If it is a waveform, give its kind and rate with --kind and --fs."
                )
            tick(min(os.lseek(file.fileno(), 0, os.SEEK_CUR) / path.stat().st_size, 1.0))
    if parser.text_at:
        notes.append(footer_note(parser.text_at[0]))
    numbers, times, blocked = np.hstack([chunk.values for chunk in chunks])
    return BeatRows(numbers, times, np.concatenate([chunk.lines for chunk in chunks]), blocked != 1)


def _without_spacing(rows: Iterator[_Row]) -> Iterator[_Row]:
    n_empty = 0
    for line, cells in rows:
        if not cells:
            n_empty += 1
            continue
        if n_empty >= DROPOUT_ROWS:
            yield from ((empty, []) for empty in range(line - n_empty, line))
        n_empty = 0
        yield line, cells


class _Parser:
    def __init__(self, file_name: str, layout: Layout, beats: BeatColumns, notes: list[str]) -> None:
        self.text_at: tuple[int, str] | None = None
        self._file_name = file_name
        self._beats = beats
        self._first = beats.listed[0]
        self._last_index = beats.listed[-1].index
        self._n_fields = _n_fixed_fields(layout, beats)
        self._least = float(np.median(self._first.first_numbers)) / 8 if len(self._first.first_numbers) else 0
        self._n_text_rows = 0
        self._stamps = beats.time.stamp_parser() if beats.time and beats.time.has_timestamps else None
        self._daylight_saving = beats.time.daylight_saving(notes) if beats.time else None

    def parse(self, batch: list[_Row]) -> Chunk:
        rows = [(line, cells) for line, cells in batch if self._is_wanted(cells)]
        own = [[_cell(cells, column.index) for column in self._beats.listed] for _, cells in rows]
        with_commas = [cell for cells in own for cell in cells if "," in cell]
        is_comma_list = commas_separate(with_commas)
        style = self._first.style
        if with_commas and not is_comma_list and style == NumberStyle():
            # The first number with a comma may come long after the rows that the layout was found from.
            style = number_style([*self._first.sample[:200], *with_commas[:400]])
        numbers: list[float] = []
        kept: list[_Row] = []
        counts = []
        for (line, cells), texts in zip(rows, own, strict=True):
            found = self._numbers(line, self._words_for_a_time(cells) or texts, is_comma_list, style)
            if found is None:
                continue
            if (n_further := len(cells) - self._n_fields) > 0:
                further = slice(self._last_index + 1, self._last_index + 1 + int(n_further))
                if more := self._further_numbers(cells[further], style):
                    found += more
                    del cells[further]
            if len(found) > 1:
                # Zeros and empty cells only pad a row that has room for more.
                found = [number for number in found if number > 0]
            numbers += found or [math.nan]
            counts.append(len(found) or 1)
            kept.append((line, cells))
        lines = np.array([line for line, _ in kept], np.int64)
        by_row = np.array([self._times(kept, lines), _column(kept, self._beats.blocker)])
        repeats = np.array(counts, np.int64)
        return Chunk(np.vstack([numbers, by_row.repeat(repeats, axis=1)]), lines.repeat(repeats))

    def _is_wanted(self, cells: list[str]) -> bool:
        if event := self._beats.event:
            return _cell(cells, event[0].index) == event[1]
        is_comment = bool(cells) and cells[0].startswith("#") and not is_missing(cells[0])
        cell = _cell(cells, self._first.index)
        is_header = cell.startswith(self._first.name or "#") and not is_missing(cell)
        return not is_comment and not is_header

    def _words_for_a_time(self, cells: list[str]) -> list[str]:
        """A row such as "Total,52544" has a number in the right column, and is no beat."""
        cell = _cell(cells, self._beats.time.index if self._beats.time else 0)
        is_text = cell[:1].isalpha() and not is_missing(cell) and not is_timestamp(cell)
        return [cell] if is_text and (self._beats.time or _SUMMARY.match(cell)) else []

    def _numbers(
        self, line: int, texts: list[str], is_comma_list: bool, style: NumberStyle
    ) -> list[float] | None:
        """None for a row of text, which may close the table but not stand amid the beats."""
        numbers = []
        for text in texts:
            for part in split_list(text, is_comma_list):
                if (number := number_in(part, style, self._first.unit)) is not None:
                    numbers.append(number)
                elif not is_missing(part):
                    self.text_at = self.text_at or (line, text)
                    self._n_text_rows += 1
                    if self._n_text_rows > LONGEST_FOOTER_ROWS:
                        raise text_error(self._file_name, *self.text_at)
                    return None
        if self.text_at and numbers:
            raise text_error(self._file_name, *self.text_at)
        return None if self.text_at else numbers

    def _further_numbers(self, texts: list[str], style: NumberStyle) -> list[float]:
        """Fields past the header's width are intervals too, unless they are remarks or flags."""
        parts = [part for text in texts for part in split_list(text, is_comma_list=False)]
        numbers = [number_in(part, style, self._first.unit) for part in parts]
        return [number for number in numbers if number and number > self._least]

    def _times(self, rows: list[_Row], lines: Ints) -> Floats:
        time = self._beats.time
        if not (time and self._stamps and rows):
            return _column(rows, time)
        import pandas as pd  # pandas loads slowly.

        times_s = self._stamps.seconds(pd.Series([_cell(cells, time.index) for _, cells in rows]))
        return self._daylight_saving.undone(times_s, lines) if self._daylight_saving else times_s


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _column(rows: list[_Row], column: Column | None) -> Floats:
    if column is None:
        return np.full(len(rows), np.nan)
    return np.array(
        [number_in(_cell(cells, column.index), column.style, column.unit) for _, cells in rows], float
    )


def _n_fixed_fields(layout: Layout, beats: BeatColumns) -> float:
    """How many fields a row has when it holds no further intervals."""
    first = beats.listed[0]
    if beats.event or not len(first.first_numbers) or first is beats.time:
        return math.inf
    usual = np.median(first.first_numbers)

    def is_fixed(column: Column) -> bool:
        if column.name or column in beats.listed:
            return True
        numbers = column.first_numbers
        is_alike = len(numbers) > 0 and 0.7 * usual < np.median(numbers) < 1.4 * usual
        return len(column.sample) > 0.9 * len(first.sample) and not is_alike

    fixed = [column.index for column in layout.columns if is_fixed(column)]
    return 1 + max(fixed + [index for index, name in enumerate(layout.names) if name])
