"""Streaming a table's rows as numbers, whatever its length."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from analysis._types import Bools, Tick, ignore_tick
from analysis.errors import InputError
from analysis.io.table._cells import NumberStyle
from analysis.io.table._chunks import Chunk, without_spacing
from analysis.io.table._layout import Column, Layout
from analysis.io.table._plain_rows import parse_plain
from analysis.io.text import printable

LONGEST_FOOTER_ROWS = 20

_BLOCK_CHARACTERS = 2**21


def read_rows(
    path: Path,
    layout: Layout,
    columns: Sequence[Column],
    tick: Tick = ignore_tick,
    notes: list[str] | None = None,
) -> Iterator[Chunk]:
    """``notes`` receives a warning for whatever is left out or guessed."""
    notes = [] if notes is None else notes
    clocks = [column.daylight_saving(notes) for column in columns]
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for _ in range(layout.first_data_line):
            file.readline()
        parsed = parse_rows(file, layout.first_data_line + 1, path.name, layout, columns, notes)
        for chunk in without_spacing(parsed):
            for values, clock in zip(chunk.values, clocks, strict=True):
                if clock:
                    values[:] = clock.undone(values, chunk.lines)
            tick(min(os.lseek(file.fileno(), 0, os.SEEK_CUR) / path.stat().st_size, 1.0))
            yield chunk


def text_error(file_name: str, line: int, cell: str) -> InputError:
    return InputError(
        f"Line {line} of '{file_name}' has '{printable(cell)[:40]}' where a number should be. "
        "Correct that cell, or empty it to mark the sample as missing."
    )


def footer_note(line: int) -> str:
    return f"The table ends with text from line {line} on, which was left out."


def parse_rows(
    file: TextIO, line: int, file_name: str, layout: Layout, columns: Sequence[Column], notes: list[str]
) -> Iterator[tuple[Chunk, Bools]]:
    """By the quick parser as far as it goes, and by the tolerant one from there."""
    has_commas = any(column.style == NumberStyle(",") for column in columns)
    decimal = "," if has_commas and layout.delimiter != "," else "."
    may_be_plain = not any(column.style.has_grouping for column in columns)
    stamps = {column.index: column.stamp_parser() for column in columns if column.has_timestamps}
    indexes = [column.index for column in columns]
    while text := file.read(_BLOCK_CHARACTERS) + file.readline():
        if not (may_be_plain and (plain := parse_plain(text, indexes, layout.delimiter, decimal, stamps))):
            from analysis.io.table._loose_rows import LooseRows  # pandas loads slowly.

            loose = LooseRows(file_name, layout, columns, decimal, stamps)
            yield from loose.chunks(text, file, line)
            if loose.text_at:
                notes.append(footer_note(loose.text_at[0]))
            return
        values, is_empty = plain
        yield Chunk(values, np.arange(line, line + len(is_empty))), is_empty
        line += len(is_empty)
