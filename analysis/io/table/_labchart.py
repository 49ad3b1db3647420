"""LabChart's text export: blocks of samples, each under a header with its own rate and start."""

import io
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TextIO

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._names import distinct, kind_from_name
from analysis.io._pieces import Piece, Source, joined
from analysis.io._request import Request
from analysis.io.table._cells import trimmed
from analysis.io.table._channels import source_of, stored
from analysis.io.table._chunks import Chunk, without_spacing
from analysis.io.table._layout import Column, Layout
from analysis.io.table._rows import parse_rows
from analysis.io.table._time_units import DAY_S, SECONDS_PER_UNIT, moment_of
from analysis.io.text import encoding_of, printable, read_head
from analysis.limits import RATE_RANGE_HZ, check_duration
from analysis.recording import Channel, Recording

_FIRST_LINE = re.compile(r"\s*Interval=\s*\d")
_SETTING = re.compile(r"([A-Za-z]+)=(.*)")
_QUANTITY = re.compile(r"(\d+(?:[.,]\d*)?(?:e[-+]?\d+)?)\s*(\S*)", re.IGNORECASE)
_MOST_STORED_CHANNELS = 5000
_PARSED_LINES = 100_000
# Blocks whose times are unknown are kept this far apart, so that no rhythm is read across them.
_UNKNOWN_GAP_S = 60.0


@dataclass(frozen=True)
class _Block:
    start: datetime | None
    channels: tuple[Channel, ...]

    @property
    def fs_hz(self) -> float:
        return self.channels[0].fs_hz


def is_labchart(head: str) -> bool:
    return bool(_FIRST_LINE.match(head))


def read_labchart(path: Path, request: Request) -> Recording:
    notes: list[str] = []
    blocks: list[_Block] = []
    with path.open(encoding=encoding_of(read_head(path)), errors="replace") as file:
        for block in _blocks(file, path, request, notes):
            blocks.append(block)
            if len(blocks) * len(block.channels) > _MOST_STORED_CHANNELS:
                raise InputError(
                    f"'{path.name}' has too many blocks. Export fewer blocks or channels at once."
                )
    if not blocks:
        raise InputError(f"'{path.name}' has a LabChart header and no samples. Export it again.")
    fs_hz = max(block.fs_hz for block in blocks)
    kept = [block for block in blocks if block.fs_hz >= min(fs_hz, RATE_RANGE_HZ["ecg"][0])]
    if len(kept) < len(blocks):
        notes.append(
            f"Of {len(blocks)} blocks, {len(blocks) - len(kept)} had too low a rate and were left out."
        )
    onsets_s = _onsets_s(kept, notes)
    check_duration(onsets_s[-1] + kept[-1].channels[0].duration_s)
    return Recording(_joined(kept, onsets_s, fs_hz), None, "LabChart text", kept[0].start, tuple(notes))


def _blocks(file: TextIO, path: Path, request: Request, notes: list[str]) -> Iterator[_Block]:
    settings: dict[str, list[str]] = {}
    # Only the lines of a header begin with a letter and have an equals sign.
    groups = itertools.groupby(enumerate(file, 1), lambda line: line[1][0].isalpha() and "=" in line[1])
    for is_header, numbered in groups:
        if is_header:
            # Titles that a block does not repeat stay as they were, but its start is its own.
            settings.pop("ExcelDateTime", None)
            for _, line in numbered:
                if match := _SETTING.match(line):
                    cells = match[2].removeprefix("\t").rstrip().split("\t")
                    settings[match[1]] = [printable(trimmed(cell)) for cell in cells]
        elif block := _block(settings, numbered, path, notes):
            request.tick(min(file.buffer.tell() / path.stat().st_size, 1.0))
            yield block


def _block(
    settings: dict[str, list[str]], numbered: Iterator[tuple[int, str]], path: Path, notes: list[str]
) -> _Block | None:
    numbered = itertools.dropwhile(lambda line: not line[1].strip(), numbered)
    if not (first := list(itertools.islice(numbered, 200))):
        return None
    period, unit = _quantity(settings.get("Interval", [""])[0])
    period_s = period * SECONDS_PER_UNIT.get(unit, math.nan)
    # A comment stands after the samples of its row.
    rows = [[trimmed(cell) for cell in line.partition("#")[0].rstrip().split("\t")] for _, line in first]
    width = len(rows[0])
    titles = settings.get("ChannelTitle") or [f"Channel {index}" for index in range(1, max(width, 2))]
    if not period_s > 0 or not 0 <= width - len(titles) <= 2:
        raise InputError(
            f"The header above line {first[0][0]} of '{path.name}' does not match its block. "
            "Export it from LabChart again."
        )
    # Columns for the date and the time may come first.
    columns = tuple(
        Column(index, title, "", tuple(row[index] for row in rows if index < len(row)))
        for index, title in enumerate(distinct(titles), width - len(titles))
    )
    layout = Layout("utf-8", "\t", 0, width, columns, ())
    stores = stored(_chunks(itertools.chain(first, numbered), path.name, layout, notes), len(columns))
    channels = tuple(
        Channel(
            column.label,
            kind_from_name(column.name),
            round(1 / period_s, 3),
            store.n_samples,
            _unit(settings, index),
            source_of(store),
        )
        for index, (column, store) in enumerate(zip(columns, stores, strict=True))
    )
    return _Block(moment_of(_quantity(settings.get("ExcelDateTime", [""])[0])[0], DAY_S), channels)


def _chunks(
    numbered: Iterator[tuple[int, str]], file_name: str, layout: Layout, notes: list[str]
) -> Iterator[Chunk]:
    while batch := list(itertools.islice(numbered, _PARSED_LINES)):
        text = io.StringIO(re.sub("#.*", "", "".join(line for _, line in batch)))
        yield from without_spacing(parse_rows(text, batch[0][0], file_name, layout, layout.columns, notes))


def _quantity(cell: str) -> tuple[float, str]:
    match = _QUANTITY.match(cell)
    return (float(match[1].replace(",", ".")), match[2]) if match else (math.nan, "")


def _unit(settings: dict[str, list[str]], index: int) -> str:
    named, spanned = ("".join(settings.get(key, [])[index : index + 1]) for key in ("UnitName", "Range"))
    if named.strip("*"):
        return named
    # A range in whole volts is that of an amplifier's output, whose gain the file does not state.
    unit = _quantity(spanned)[1]
    return "" if unit == "V" else unit


def _onsets_s(blocks: list[_Block], notes: list[str]) -> list[float]:
    onsets_s = [0.0]
    is_guessed = False
    for before, block in itertools.pairwise(blocks):
        length_s = before.channels[0].duration_s
        step_s = (block.start - before.start).total_seconds() if block.start and before.start else -math.inf
        if step_s < length_s - 1:
            step_s = length_s + _UNKNOWN_GAP_S
            is_guessed = True
        onsets_s.append(onsets_s[-1] + max(step_s, length_s + 2 / before.fs_hz))
    if is_guessed:
        notes.append(
            "The file does not show when every block began. "
            "Such blocks were placed a minute apart, so later clock times may be wrong."
        )
    return onsets_s


def _joined(blocks: list[_Block], onsets_s: list[float], fs_hz: float) -> tuple[Channel, ...]:
    firsts: dict[str, Channel] = {}
    pieces: dict[str, list[Piece]] = {}
    n_samples = 0
    for block, onset_s in zip(blocks, onsets_s, strict=True):
        for channel in block.channels:
            first = firsts.setdefault(channel.name, channel)
            length = round(channel.duration_s * fs_hz)
            piece = Piece(round(onset_s * fs_hz), length, _converted(channel, first, fs_hz))
            pieces.setdefault(channel.name, []).append(piece)
            n_samples = piece.position + length
    return tuple(
        Channel(name, first.kind, fs_hz, n_samples, first.unit, joined(pieces[name]))
        for name, first in firsts.items()
    )


def _converted(channel: Channel, first: Channel, fs_hz: float) -> Source:
    """A block's samples at the recording's rate, in the unit of the channel's first block."""
    own_mv = channel.millivolts_per_unit
    first_mv = first.millivolts_per_unit
    gain = own_mv / first_mv if own_mv and first_mv else 1.0

    def read(start: int, stop: int) -> Floats:
        if channel.fs_hz == fs_hz:
            return gain * channel.read(start, stop)
        places = np.arange(start, stop) * channel.fs_hz / fs_hz
        low = int(places[0])
        high = min(int(places[-1]) + 2, channel.n_samples)
        return gain * np.interp(places, np.arange(low, high), channel.read(low, high))

    return read
