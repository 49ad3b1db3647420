"""Blocks placed in time. They are joined only where nothing says that they are apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis._types import Floats
from analysis.io.pdf._blocks import Block
from analysis.io.pdf._strips import SAME_BEATS, Strip, agreement

_UNKNOWN_GAP_S = 10.0
_SMALLEST_GAP_S = 1.0
_CLOCK_ERROR_S = 1.0
_DAY_S = 86_400
_LONGEST_WAIT_S = _DAY_S / 2
_PROBE_S = 0.2
_LONGEST_OVERLAP_S = 4.0
# Rows that were cut from one line meet: neither ends in mid-air.
_LARGEST_SEAM = 0.35


@dataclass(frozen=True)
class Timeline:
    strips: list[Strip]
    """Where two of one lead overlap, the later in this list prevails."""
    is_excerpts: bool
    notes: tuple[str, ...]


def timeline_of(
    page_blocks: Sequence[Block], starts: Mapping[int, datetime | None], stated_s: float | None, fs_hz: float
) -> Timeline:
    """``starts`` are the times of recording that the pages print."""
    blocks = _merged(page_blocks, starts, fs_hz)
    total_s = sum(block.n_samples for block in blocks) / fs_hz
    is_whole = stated_s is not None and abs(total_s - stated_s) < 0.02 * stated_s + 0.2
    waits_s = _waits_s(blocks, starts, fs_hz)
    # Among excerpts one may happen to start near the end of another, but not all do.
    do_clocks_run_on = all(
        wait_s is None or abs(wait_s - block.n_samples / fs_hz) < _CLOCK_ERROR_S
        for wait_s, block in zip(waits_s, blocks, strict=False)
    )
    strips = list(blocks[0].strips)
    previous = blocks[0].strips
    position = 0
    n_apart = n_untimed = 0
    for (before, after), wait_s in zip(pairwise(blocks), waits_s, strict=True):
        follows = _carries_on(before, after, is_whole) if wait_s is None else do_clocks_run_on
        if follows:
            overlap = 0 if is_whole else _overlap(before, after, fs_hz)
            position += before.n_samples - overlap
            previous = [_levelled(strip.moved(position), previous) for strip in after.strips]
        else:
            is_timed = wait_s is not None and 0 < wait_s < _LONGEST_WAIT_S
            gap_s = (wait_s or 0) - before.n_samples / fs_hz if is_timed else _UNKNOWN_GAP_S
            position += before.n_samples + round(max(gap_s, _SMALLEST_GAP_S) * fs_hz)
            previous = [strip.moved(position) for strip in after.strips]
            n_apart += 1
            n_untimed += not is_timed or gap_s < 0
        strips += previous
    notes = []
    if n_apart:
        notes.append(
            f"The PDF shows {n_apart + 1} separate strips. They were not joined: gaps lie between them."
        )
    if n_untimed:
        notes.append("The strips are in the order of printing, and the gaps between them are not true times.")
    return Timeline(strips, n_apart > 0, tuple(notes))


def _merged(blocks: Sequence[Block], starts: Mapping[int, datetime | None], fs_hz: float) -> list[Block]:
    """Further leads of the same seconds are often on the next page."""
    merged = [blocks[0]]
    for block in blocks[1:]:
        last = merged[-1]
        has_own_time = _wait_s(last, block, starts) is not None
        adds_leads = not last.names & block.names or _repeats_a_lead(last, block)
        if adds_leads and not has_own_time and agreement(last.strips, block.strips, fs_hz) > SAME_BEATS:
            strips = sorted([*last.strips, *block.strips], key=lambda strip: len(strip.values))
            merged[-1] = replace(last, strips=strips, page=block.page)
        else:
            merged.append(block)
    return merged


def _repeats_a_lead(before: Block, after: Block) -> bool:
    """A rhythm strip may be printed again on each page, and a table again as whole rows."""
    if before.names == after.names and len(before.strips) == len(after.strips):
        return False
    for strip, other in product(after.strips, before.strips):
        start, stop = max(strip.start, other.start), min(strip.stop, other.stop)
        if strip.name == other.name and stop - start > min(len(strip.values), len(other.values)) / 2:
            one, two = (
                np.nan_to_num(each.values[start - each.start : stop - each.start]) for each in (strip, other)
            )
            if (one - two).std() < 0.3 * one.std():
                return True
    return False


def _waits_s(
    blocks: Sequence[Block], starts: Mapping[int, datetime | None], fs_hz: float
) -> list[float | None]:
    """From the start of each block to the start of the next, where the PDF prints both times."""
    waits_s: list[float | None] = []
    since_heading_s = 0.0
    for before, after in pairwise(blocks):
        wait_s = _wait_s(before, after, starts)
        if wait_s is not None and _have_own_headings(before, after, starts):
            # A heading gives the time of the first row under it.
            waits_s.append(wait_s - since_heading_s)
            since_heading_s = 0.0
        else:
            waits_s.append(wait_s)
            since_heading_s += wait_s or before.n_samples / fs_hz
    return waits_s


def _have_own_headings(before: Block, after: Block, starts: Mapping[int, datetime | None]) -> bool:
    return len({starts[before.page], starts[after.page]} - {None}) == 2


def _wait_s(before: Block, after: Block, starts: Mapping[int, datetime | None]) -> float | None:
    """From the start of one to the start of the next. The same time on both is only a page's heading."""
    first, second = starts[before.page], starts[after.page]
    if first and second and first != second:
        return (second - first).total_seconds()
    if before.clock_s is None or after.clock_s is None or before.clock_s == after.clock_s:
        return None
    return (after.clock_s - before.clock_s) % _DAY_S


def _carries_on(before: Block, after: Block, is_whole: bool) -> bool:
    if before.names != after.names or any(strip.start > 0.1 * after.n_samples for strip in after.strips):
        return False
    if is_whole:
        return True
    if after.is_set_apart or not before.is_full or after.page > before.page + 1:
        return False
    ends = {strip.name: strip.values for strip in before.strips}
    return not all(
        _is_broken(ends[strip.name], strip.values) for strip in after.strips if len(strip.values) > 3
    )


def _is_broken(before: Floats, after: Floats) -> bool:
    """The step between two rows is more than their slopes and the wander of their baselines explain."""
    ends = np.nan_to_num([before[-2], before[-1], after[0], after[1]])
    slope = max(abs(ends[1] - ends[0]), abs(ends[3] - ends[2]))
    height = np.ptp(np.nan_to_num(before))
    return bool(abs(ends[2] - ends[1]) > 3 * slope + _LARGEST_SEAM * height)


def _overlap(before: Block, after: Block, fs_hz: float) -> int:
    """The number of samples at the end of a row that the next row shows again."""
    head = after.strips[0].values
    tail = next((strip.values for strip in before.strips if strip.name == after.strips[0].name), head[:0])
    n_probe = round(_PROBE_S * fs_hz)
    if min(len(head), len(tail)) < 2 * n_probe or not head[:n_probe].std() > 0:
        return 0
    misfits = (sliding_window_view(tail, n_probe) - head[:n_probe]).std(axis=1)
    matches = np.flatnonzero(misfits < 0.2 * head[:n_probe].std())
    overlaps = []
    for match in matches[np.argsort(misfits[matches])][:50].tolist():
        length = min(len(tail) - match, len(head))
        if (tail[match : match + length] - head[:length]).std() < 0.05 * head[:length].std():
            overlaps.append(len(tail) - match)
    # A simulator's beats are all the same, and so match in many places.
    is_single = bool(overlaps) and np.ptp(overlaps) < n_probe
    return overlaps[0] if is_single and overlaps[0] < _LONGEST_OVERLAP_S * fs_hz else 0


def _levelled(strip: Strip, previous: Sequence[Strip]) -> Strip:
    """Each row was measured from its own baseline. Left so, the step between rows could pass for a wave."""
    for before in previous:
        n_shared = before.stop - strip.start
        if before.name != strip.name or n_shared < 0 or min(len(before.values), len(strip.values)) < 2:
            continue
        if n_shared:
            expected = before.values[-min(n_shared, len(before.values))]
        else:
            slope = (before.values[-1] - before.values[-2] + strip.values[1] - strip.values[0]) / 2
            expected = before.values[-1] + slope
        return replace(strip, values=strip.values + np.nan_to_num(expected - strip.values[0]))
    return strip
