"""Streaming a table's rows as numbers, whatever its length."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from analysis._types import Bools, Tick, ignore_tick
from analysis.io.table._cells import NumberStyle
from analysis.io.table._chunks import Chunk, without_spacing
from analysis.io.table._layout import Column, Layout
from analysis.io.table._plain_rows import parse_plain

_BLOCK_CHARACTERS = 2**21


def read_rows(
    path: Path, layout: Layout, columns: Sequence[Column], tick: Tick = ignore_tick
) -> Iterator[Chunk]:
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in range(layout.first_data_line):
            file.readline()
        for chunk in without_spacing(_parsed(file, path.name, layout, columns)):
            tick(min(os.lseek(file.fileno(), 0, os.SEEK_CUR) / path.stat().st_size, 1.0))
            yield chunk


def _parsed(
    file: TextIO, file_name: str, layout: Layout, columns: Sequence[Column]
) -> Iterator[tuple[Chunk, Bools]]:
    """By the quick parser as far as it goes, and by the tolerant one from there."""
    has_commas = any(column.style == NumberStyle(",") for column in columns)
    decimal = "," if has_commas and layout.delimiter != "," else "."
    may_be_plain = not any(column.style.has_grouping for column in columns)
    stamps = {column.index: column.stamp_parser() for column in columns if column.has_timestamps}
    line, indexes = layout.first_data_line + 1, [column.index for column in columns]
    while text := file.read(_BLOCK_CHARACTERS) + file.readline():
        if not (may_be_plain and (plain := parse_plain(text, indexes, layout.delimiter, decimal, stamps))):
            from analysis.io.table._loose_rows import LooseRows  # pandas loads slowly.

            yield from LooseRows(file_name, layout, columns, decimal, stamps).chunks(text, file, line)
            return
        values, is_empty = plain
        yield Chunk(values, np.arange(line, line + len(is_empty))), is_empty
        line += len(is_empty)
