"""A table's columns of events and remarks, which are empty in most rows and may hold words."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from analysis._types import Ints, Tick
from analysis.io import _marks
from analysis.io.table._cells import is_missing, trimmed
from analysis.io.table._chunks import Chunk
from analysis.io.table._clock import Run
from analysis.io.table._layout import Column, Layout
from analysis.recording import PatientMarks

_TICKS = ("x", "*", "y", "yes", "true", "on", "pressed")
_BLANKS = ("no", "false", "off")
_MOST_CELLS = 200_000


class Notes:
    """The filled cells of those columns. ``follow`` learns which row of samples each one stands in."""

    def __init__(self, path: Path, layout: Layout, signals: Sequence[Column], tick: Tick) -> None:
        # A marker column that is read as numbers becomes a channel, and is searched as such.
        taken = {column.index for column in signals}
        names = {
            index: name
            for index, name in enumerate(layout.names)
            if index not in taken and (_marks.is_marker_name(name) or _marks.is_note_name(name))
        }
        cells = []
        if names:
            from analysis.io.table._loose_rows import changed_cells  # pandas loads slowly.

            cells = sorted(itertools.islice(changed_cells(path, layout, list(names), tick), _MOST_CELLS))
        self.warnings: tuple[str, ...] = ()
        if len(cells) == _MOST_CELLS:
            self.warnings = (
                f"The columns of events and remarks change {_MOST_CELLS:,} times or more. "
                "The rest of them was not searched for the patient’s marks.",
            )
        filled = [(line, index, trimmed(cell)) for line, index, cell in cells if not _is_blank(trimmed(cell))]
        self._lines = np.array([line for line, _, _ in filled], np.int64)
        self._texts = [text for _, _, text in filled]
        marker_indexes = {index for index, name in names.items() if _marks.is_marker_name(name)}
        self._is_tick = np.array(
            [index in marker_indexes and _is_tick(text) for _, index, text in filled], bool
        )
        self._rows = np.zeros(len(filled), np.int64)

    def follow(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        """Passes the chunks on. A note on a line of its own belongs to the row before it."""
        n_rows = 0
        for chunk in chunks:
            if len(chunk.lines):
                later = slice(int(np.searchsorted(self._lines, chunk.lines[0])), None)
                self._rows[later] = n_rows + np.searchsorted(chunk.lines, self._lines[later], "right") - 1
            n_rows += len(chunk.lines)
            yield chunk

    def marks(self, runs: list[Run], positions: list[int], fs_hz: float) -> PatientMarks:
        """``positions`` has the sample at which each run of rows starts."""
        times_s = _samples(self._rows, runs, positions) / fs_hz
        worded = ((float(times_s[at]), self._texts[at]) for at in np.flatnonzero(~self._is_tick))
        return _marks.joined([_marks.from_notes(worded), _marks.from_pulses(times_s[self._is_tick])])


def _samples(rows: Ints, runs: list[Run], positions: list[int]) -> Ints:
    first_rows = np.array([run.first_row for run in runs])
    own_runs = np.maximum(np.searchsorted(first_rows, rows, "right") - 1, 0)
    return np.array(positions)[own_runs] + rows - first_rows[own_runs]


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _is_blank(cell: str) -> bool:
    return is_missing(cell) or cell.casefold() in _BLANKS or _number(cell) == 0


def _is_tick(cell: str) -> bool:
    return cell.casefold() in _TICKS or _number(cell) is not None
