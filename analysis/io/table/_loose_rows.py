"""Rows as people save them: with quotes, grouped digits, remarks or a footer."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from analysis._types import Bools, Floats, Ints, Tick
from analysis.io.table._cells import is_missing, number_in, trimmed
from analysis.io.table._chunks import Chunk
from analysis.io.table._layout import WHITESPACE, Column, Layout
from analysis.io.table._rows import LONGEST_FOOTER_ROWS, text_error
from analysis.io.table._stamps import StampParser

_INNER_NUL = re.compile(r"\x00(?<=[\d.]\x00)\x00*(?=[-\d.])")
_CHUNK_CELLS = 1_500_000


class LooseRows:
    def __init__(
        self,
        file_name: str,
        layout: Layout,
        columns: Sequence[Column],
        decimal: str,
        stamps: Mapping[int, StampParser],
    ) -> None:
        self._file_name, self._layout, self._columns, self._decimal = file_name, layout, columns, decimal
        self._stamps = stamps
        self.text_at: tuple[int, str] | None = None

    def chunks(self, head: str, rest: TextIO, first_line: int) -> Iterator[tuple[Chunk, Bools]]:
        layout = self._layout
        has_grouping = any(column.style.has_grouping for column in self._columns)
        # With a header of column numbers, pandas takes rows of any width.
        header = layout.delimiter.join(map(str, range(layout.width)))
        with pd.read_csv(
            _Prefixed(f"{header}\n{head}", rest),
            sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
            header=0,
            usecols=[column.index for column in self._columns],
            index_col=False,
            decimal=self._decimal,
            dtype=object if has_grouping else dict.fromkeys(map(str, self._stamps), object),
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(_CHUNK_CELLS // layout.width, 1000),
        ) as frames:
            for frame in frames:
                yield self._chunk(frame, first_line)

    def _chunk(self, frame: pd.DataFrame, first_line: int) -> tuple[Chunk, Bools]:
        """The rows as numbers, and which of them are empty."""
        lines = np.arange(frame.index.start, frame.index.stop) + first_line
        values = np.empty((len(self._columns), len(frame)))
        is_empty, is_remark = np.ones(len(frame), bool), np.zeros(len(frame), bool)
        unread: dict[int, str] = {}
        for row, column in enumerate(self._columns):
            cells = frame[str(column.index)]
            if cells.dtype.kind in "fiu":
                values[row] = cells.to_numpy(np.float64)
                is_empty &= np.isnan(values[row])
                continue
            text = cells.fillna("").astype(str)
            if column.index in self._stamps:
                values[row] = self._stamps[column.index].seconds(text)
            else:
                values[row] = pd.to_numeric(text.str.translate(column.style.translation), errors="coerce")
            is_empty &= np.isnan(values[row])
            unparsed = np.flatnonzero(np.isnan(values[row]))
            for index, cell in zip(unparsed.tolist(), map(trimmed, text.iloc[unparsed]), strict=True):
                is_empty[index] &= not cell
                if is_missing(cell):
                    continue
                number = None if column.index in self._stamps else number_in(cell, column.style, column.unit)
                if number is not None:
                    values[row, index] = number
                elif cell.startswith(("#", column.name or "#")):
                    is_remark[index] = True  # A comment, or the header again.
                else:
                    unread.setdefault(index, cell)
        kept = ~is_remark & ~self._footer(
            lines, values, {i: c for i, c in unread.items() if not is_remark[i]}, is_remark
        )
        values[np.isinf(values)] = np.nan
        return (
            (Chunk(values, lines), is_empty)
            if kept.all()
            else (Chunk(values[:, kept], lines[kept]), is_empty[kept])
        )

    def _footer(self, lines: Ints, values: Floats, unread: dict[int, str], is_remark: Bools) -> Bools:
        """Text may close a table, as a total or a note does. Amid the samples it is refused."""
        if unread and self.text_at is None:
            self.text_at = (int(lines[min(unread)]), unread[min(unread)])
        if self.text_at is None:
            return np.zeros(len(lines), bool)
        line, cell = self.text_at
        below = lines >= line
        has_samples = below & ~is_remark & ~np.isnan(values).all(axis=0)
        has_samples[list(unread)] = False
        if has_samples.any() or len(unread) > LONGEST_FOOTER_ROWS:
            raise text_error(self._file_name, line, cell)
        return below


def changed_cells(
    path: Path, layout: Layout, indexes: list[int], tick: Tick
) -> Iterator[tuple[int, int, str]]:
    """The line, column and text of each cell of these columns that differs from the one above it."""
    above = dict.fromkeys(indexes, "")
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in range(layout.first_data_line):
            file.readline()
        with pd.read_csv(
            _Prefixed(layout.delimiter.join(map(str, range(layout.width))) + "\n", file),
            sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
            usecols=indexes,
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=max(_CHUNK_CELLS // layout.width, 1000),
        ) as frames:
            for frame in frames:
                # The samples are still to be read, so this only shows that the work goes on.
                tick(0.0)
                for index in indexes:
                    cells = np.concatenate([np.array([above[index]], object), frame[str(index)].to_numpy()])
                    above[index] = cells[-1]
                    for row in np.flatnonzero(cells[1:] != cells[:-1]).tolist():
                        yield layout.first_data_line + 1 + frame.index.start + row, index, cells[row + 1]


class _Prefixed:
    def __init__(self, head: str, rest: TextIO) -> None:
        self._head, self._rest = head, rest

    def read(self, size: int = -1) -> str:
        head, self._head = self._head, ""
        # pandas would end a cell at a NUL, and so read only a part of its number.
        return _INNER_NUL.sub("\ufffd", head + self._rest.read(size)).replace("\0", "")

    def __iter__(self) -> Iterator[str]:
        return iter(self.read().splitlines(keepends=True))
