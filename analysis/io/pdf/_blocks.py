"""The rows of a page grouped into blocks: sets of leads that share one time axis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from analysis.io.pdf import _labels, _printed
from analysis.io.pdf._columns import MEDIANS_NOTE, timed_columns
from analysis.io.pdf._scale import Scale
from analysis.io.pdf._sheet import Sheet
from analysis.io.pdf._strips import OTHER_BEATS, Strip, agreement, sampled

_SHORTEST_RHYTHM_S = 1.9
_CHEST_LEAD = re.compile(r"V\d")
_UNNAMED = "ECG"


@dataclass
class Block:
    page: int
    strips: list[Strip]
    """The earliest starts at zero."""
    clock_s: float | None
    """The time of day that is printed at it."""
    is_set_apart: bool
    """The page shows that it does not carry on from the block above."""
    is_full: bool
    """It reaches the right margin, so the recording may carry on in the next."""

    @property
    def n_samples(self) -> int:
        return max(strip.stop for strip in self.strips)

    @property
    def names(self) -> set[str]:
        return {strip.name for strip in self.strips}


@dataclass
class BlockReader:
    """Reads pages in turn, since names are sometimes printed on the first alone."""

    fs_hz: float
    speed_factor: float
    only_lead: str | None
    notes: list[str] = field(default_factory=list)
    _names_before: list[str] = field(default_factory=list)
    _right_margin: float = -np.inf

    def blocks_on(self, sheet: Sheet, scale: Scale) -> list[Block]:
        cells, unmatched = _labels.cells_of(sheet)
        rows = [[self._strip(cell, sheet, scale) for cell in row] for row in cells]
        kept = self._without_medians(rows, sheet)
        if not kept:
            return []
        named = self._named([rows[index] for index in kept], sheet.number)
        if missing := [name for name in unmatched if name not in self._names_before]:
            self.notes.append(
                f"Page {sheet.number} names {', '.join(missing)}, but no trace was found there."
            )
        for index, row in zip(kept, named, strict=True):
            rows[index] = row
        self._right_margin = max(self._right_margin, *(sheet.rows[index].right for index in kept))
        clocks_s = _labels.clocks_s(sheet)
        captioned = _labels.captioned(sheet)
        groups = _grouped(rows, kept, clocks_s)
        pitches_mm = [sheet.rows[one[0]].level - sheet.rows[two[0]].level for one, two in pairwise(groups)]
        blocks = []
        for group, pitch_mm in zip(groups, [0, *pitches_mm], strict=True):
            # Twice the usual distance means that a row between the two was not drawn.
            follows_a_hole = pitch_mm > 1.7 * min(pitches_mm, default=np.inf)
            is_full = max(sheet.rows[index].right for index in group) > self._right_margin - 3
            strips = self._timed([rows[index] for index in group], sheet)
            if strips:
                is_set_apart = captioned[group[0]] or follows_a_hole
                blocks.append(Block(sheet.number, strips, clocks_s[group[0]], is_set_apart, is_full))
        return blocks

    def _strip(self, cell: _labels.Cell, sheet: Sheet, scale: Scale) -> Strip:
        mm_per_s = self.speed_factor * scale.mm_per_s(cell.trace, sheet)
        gain_mm_per_mv = scale.gains_mm_per_mv[bool(_CHEST_LEAD.match(cell.name))]
        values = sampled(cell.trace, mm_per_s, self.fs_hz) / gain_mm_per_mv
        margin = min(row.left for row in sheet.rows)
        start = round((cell.trace.left - margin) / mm_per_s * self.fs_hz)
        if cell.name == "-aVR":
            return Strip("aVR", -values, start)
        return Strip(cell.name, values, start)

    def _without_medians(self, rows: list[list[Strip]], sheet: Sheet) -> list[int]:
        """Removes them from ``rows``, and gives the indexes of the rows that keep something."""
        shortest = _SHORTEST_RHYTHM_S * self.fs_hz
        margin = min(row.left for row in sheet.rows)
        n_before = sum(map(len, rows))
        may_end_here = not _printed.mentions_medians(sheet.lines)
        running = set(self._names_before)
        for row, drawn in zip(rows, sheet.rows, strict=True):
            # The last row of a lead may be short too, but it is unbroken and starts at the margin.
            is_plain = len(row) == 1 and drawn.left - margin < 1 and np.isfinite(row[0].values).all()
            carries_on = bool(running) and is_plain and (not row[0].name or row[0].name in running)
            if not (may_end_here and carries_on):
                row[:] = [strip for strip in row if _longest_stretch(strip) >= shortest]
            if len(row) == 1:
                running.add(row[0].name)
        if sum(map(len, rows)) < n_before:
            self.notes.append(MEDIANS_NOTE.format(page=sheet.number))
        return [index for index, row in enumerate(rows) if row]

    def _named(self, rows: list[list[Strip]], page: int) -> list[list[Strip]]:
        names = [strip.name for row in rows for strip in row]
        printed = set(names) - {""}
        is_plain = len(names) == len(rows)
        if all(names):
            pass
        elif not printed and len(names) == len(self._names_before) and len(set(self._names_before)) > 1:
            names = self._names_before
        elif is_plain and len(printed) <= 1 and not self._are_simultaneous(rows):
            known = [*printed, *(self._names_before if len(set(self._names_before)) == 1 else ())]
            names = [known[0] if known else self.only_lead or _UNNAMED] * len(names)
        else:
            names = [name or f"Trace {number}" for number, name in enumerate(names, 1)]
            self.notes.append(f"Not every lead on page {page} has a name in text, so some are numbered.")
        self._names_before = names
        in_turn = iter(names)
        return [[replace(strip, name=next(in_turn)) for strip in row] for row in rows]

    def _are_simultaneous(self, rows: list[list[Strip]]) -> bool:
        """Joining the leads of one moment end to end would invent a rhythm."""
        if len(rows) < 2 or np.ptp([len(row[0].values) for row in rows]) > 0.1 * self.fs_hz:
            return False
        # A very steady pulse falls alike in every row too, but then its shape is the same as well.
        length = min(len(row[0].values) for row in rows)
        waves = np.nan_to_num([row[0].values[:length] for row in rows])
        sizes = waves.std(axis=1)
        if self.only_lead and sizes.max() < 1.3 * sizes.min():
            return False
        agreements = [agreement(one, other, self.fs_hz) for one, other in pairwise(rows)]
        return bool(np.median(agreements) > (0.9 if self.only_lead else OTHER_BEATS + 0.2))

    def _timed(self, rows: list[list[Strip]], sheet: Sheet) -> list[Strip]:
        rhythm = [row[0] for row in rows if len(row) == 1]
        table = [row for row in rows if len(row) > 1]
        strips = timed_columns(table, rhythm, self.fs_hz, sheet, self.notes) if table else rhythm
        if not strips:
            return []
        origin = min(strip.start for strip in strips)
        return [strip.moved(-origin) for strip in strips]


def _longest_stretch(strip: Strip) -> int:
    gaps = np.flatnonzero(np.isnan(np.pad(strip.values, 1, constant_values=np.nan)))
    return int(np.diff(gaps).max()) - 1


def _grouped(
    rows: Sequence[list[Strip]], kept: list[int], clocks_s: Sequence[float | None]
) -> list[list[int]]:
    """A block ends where a lead comes again, except as the rhythm strip under a table of leads."""
    groups: list[list[int]] = []
    for index in kept:
        is_table = len(rows[index]) > 1
        above = groups[-1] if groups else []
        seen = {strip.name for each in above if (len(rows[each]) > 1) == is_table for strip in rows[each]}
        has_new_time = bool(above) and clocks_s[index] not in (None, clocks_s[above[0]])
        if not above or has_new_time or seen & {strip.name for strip in rows[index]}:
            groups.append([])
        groups[-1].append(index)
    return groups
