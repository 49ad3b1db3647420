"""Streaming a table's rows as numbers, whatever its length."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from analysis._spans import true_runs
from analysis._types import Bools, Floats, Ints, Tick, ignore_tick
from analysis.errors import InputError
from analysis.io.table._cells import is_missing, is_timestamp, trimmed
from analysis.io.table._layout import WHITESPACE, Column, Layout
from analysis.io.table._stamps import StampParser

_CHUNK_CELLS = 1_500_000
# Fewer empty rows than this are the sheet's layout; more are samples that were lost.
_DROPOUT_ROWS = 8
_LONGEST_FOOTER_ROWS = 20


@dataclass(frozen=True, eq=False)
class Chunk:
    values: Floats
    """Shape (columns, rows). Timestamps are seconds since the first."""
    lines: Ints
    """Each row's line in the file, counted from one."""


class RowReader:
    def __init__(
        self, path: Path, layout: Layout, columns: Sequence[Column], tick: Tick = ignore_tick
    ) -> None:
        self._path, self._layout, self._columns, self._tick = path, layout, columns, tick
        self._styles = [column.style for column in columns]
        self.stamps = {
            column.index: StampParser(column.sample) for column in columns if is_timestamp(column.sample[0])
        }
        self._text_at: tuple[int, str] | None = None

    def __iter__(self) -> Iterator[Chunk]:
        layout = self._layout
        decimals = {style.decimal for style in self._styles if not style.has_grouping}
        has_grouping = any(style.has_grouping for style in self._styles)
        with self._path.open(encoding=layout.encoding, errors="replace") as file:
            for _ in range(layout.first_data_line):
                file.readline()
            with pd.read_csv(
                _Widened(file, layout),
                sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
                header=0,
                usecols=[column.index for column in self._columns],
                index_col=False,
                decimal="," if "," in decimals and layout.delimiter != "," else ".",
                dtype=object if has_grouping else dict.fromkeys(map(str, self.stamps), object),
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                chunksize=max(_CHUNK_CELLS // layout.width, 1000),
            ) as frames:
                for chunk in _without_spacing(self._chunk(frame) for frame in frames):
                    self._tick(min(os.lseek(file.fileno(), 0, os.SEEK_CUR) / self._path.stat().st_size, 1.0))
                    yield chunk

    def _chunk(self, frame: pd.DataFrame) -> tuple[Chunk, Bools]:
        """The rows as numbers, and which of them are empty."""
        lines = np.arange(frame.index.start, frame.index.stop) + self._layout.first_data_line + 1
        values = np.empty((len(self._columns), len(frame)))
        is_empty, is_remark = np.ones(len(frame), bool), np.zeros(len(frame), bool)
        unread: dict[int, str] = {}
        for row, (column, style) in enumerate(zip(self._columns, self._styles, strict=True)):
            cells = frame[str(column.index)]
            if cells.dtype.kind in "fiu":
                values[row] = cells.to_numpy(np.float64)
                is_empty &= np.isnan(values[row])
                continue
            text = cells.fillna("").astype(str)
            if column.index in self.stamps:
                values[row] = self.stamps[column.index].seconds(text)
            else:
                values[row] = pd.to_numeric(text.str.translate(style.translation), errors="coerce")
            is_empty &= np.isnan(values[row])
            for index in np.flatnonzero(np.isnan(values[row])).tolist():
                cell = trimmed(text.iloc[index]).strip("\x00\x1a")
                is_empty[index] &= not cell
                if (cell.startswith("#") and not is_missing(cell)) or (
                    column.name and cell.startswith(column.name)
                ):
                    is_remark[index] = True  # A comment, or the header again.
                elif not is_missing(cell):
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
        if unread and self._text_at is None:
            self._text_at = (int(lines[min(unread)]), unread[min(unread)])
        if self._text_at is None:
            return np.zeros(len(lines), bool)
        line, cell = self._text_at
        below = lines >= line
        has_samples = below & ~is_remark & ~np.isnan(values).all(axis=0)
        has_samples[list(unread)] = False
        if has_samples.any() or len(unread) > _LONGEST_FOOTER_ROWS:
            raise InputError(
                f"Line {line} of '{self._path.name}' has '{cell[:40]}' where a number should be. "
                "Correct that cell, or empty it to mark the sample as missing."
            )
        return below


class _Widened:
    """Puts a header of column numbers first, so that pandas takes rows of any width."""

    def __init__(self, file: TextIO, layout: Layout) -> None:
        self._file = file
        self._header = layout.delimiter.join(map(str, range(layout.width))) + "\n"

    def read(self, size: int = -1) -> str:
        header, self._header = self._header, ""
        return header + self._file.read(size)

    def __iter__(self) -> Iterator[str]:
        return iter(self.read().splitlines(keepends=True))


def _without_spacing(chunks: Iterator[tuple[Chunk, Bools]]) -> Iterator[Chunk]:
    """Drop empty rows at the end and short runs of them anywhere."""
    pending = 0
    for chunk, is_empty in chunks:
        if is_empty.all():
            pending += len(is_empty)
            continue
        kept, carried, pending = ~is_empty, pending, 0
        for start, stop in true_runs(is_empty).tolist():
            if stop == len(kept):
                pending = stop - start
            else:
                kept[start:stop] = stop - start + (carried if start == 0 else 0) >= _DROPOUT_ROWS
        if carried and (carried >= _DROPOUT_ROWS or (is_empty[0] and kept[0])):
            yield Chunk(np.full((len(chunk.values), carried), np.nan), np.full(carried, chunk.lines[0]))
        yield chunk if kept.all() else Chunk(chunk.values[:, kept], chunk.lines[kept])
