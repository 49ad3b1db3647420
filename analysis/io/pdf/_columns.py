"""When the columns of a table of leads were recorded: one after another, or all at once."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from analysis.io.pdf import _printed
from analysis.io.pdf._sheet import Sheet
from analysis.io.pdf._strips import OTHER_BEATS, SAME_BEATS, Strip, agreement, count_beats

MEDIANS_NOTE = "Median or single beats on page {page} were left out: they do not show a rhythm."
_LONGEST_MEDIAN_S = 3.0
_SAME_COLUMN_S = 0.5
_GAP_S = 1.0
_SHORTEST_FOR_RHYTHM_S = 4.0


def timed_columns(
    table: Sequence[list[Strip]], rhythm: list[Strip], fs_hz: float, sheet: Sheet, notes: list[str]
) -> list[Strip]:
    """The beats decide, since the two layouts look the same. Rhythm strips come last, to prevail."""
    page = sheet.number
    as_drawn = _columns([strip for row in table for strip in row], fs_hz)
    origin = min(strip.start for strip in rhythm or as_drawn[0])
    lengths = [max(len(strip.values) for strip in column) for column in as_drawn]
    at_once = _placed(as_drawn, [origin] * len(as_drawn))
    if rhythm:
        end_to_end = _placed(as_drawn, list(accumulate(lengths[:-1], initial=origin)))
        layouts = (as_drawn, end_to_end, at_once)
        scores = [[agreement(column, rhythm, fs_hz) for column in layout] for layout in layouts]
        # With a steady pulse several layouts fit, and then the one drawn is the likeliest.
        best = int(np.argmax(np.mean(scores, axis=1) + np.array([0.02, 0, 0])))
        are_medians = _hold_one_beat_each(as_drawn, fs_hz) and (
            best == 2 or count_beats(rhythm, fs_hz) > len(as_drawn) + 1
        )
        if min(scores[best]) > OTHER_BEATS and not are_medians:
            return [*(strip for column in layouts[best] for strip in column), *rhythm]
        notes.append(
            f"The short leads on page {page} were left out: they are median beats, or not the beats of "
            "the rhythm strip."
        )
        return rhythm
    if max(lengths) < _LONGEST_MEDIAN_S * fs_hz and _hold_one_beat_each(as_drawn, fs_hz):
        notes.append(MEDIANS_NOTE.format(page=page))
        return []
    scores_at_once = [agreement(at_once[0], column, fs_hz) for column in at_once[1:]]
    if max(lengths) < _SHORTEST_FOR_RHYTHM_S * fs_hz:
        notes.append(
            f"Page {page} has no rhythm strip, and each lead lasts only {max(lengths) / fs_hz:.1f} s. "
            "To judge the rhythm, print the ECG with a rhythm strip."
        )
    if not scores_at_once or np.mean(scores_at_once) < SAME_BEATS or _printed.says_sequential(sheet.lines):
        return [strip for column in as_drawn for strip in column]
    if min(scores_at_once) > SAME_BEATS:
        notes.append(
            f"The beats fall alike in every column of page {page}, so the columns were read as the same "
            "seconds. A very steady pulse can look like that too."
        )
        return [strip for column in at_once for strip in column]
    notes.append(
        f"It is not clear whether the columns on page {page} follow one another, so they were not joined."
    )
    starts = accumulate((length + round(_GAP_S * fs_hz) for length in lengths[:-1]), initial=origin)
    return [strip for column in _placed(as_drawn, list(starts)) for strip in column]


def _hold_one_beat_each(columns: list[list[Strip]], fs_hz: float) -> bool:
    return all(count_beats(column, fs_hz) <= 1 for column in columns)


def _columns(strips: list[Strip], fs_hz: float) -> list[list[Strip]]:
    columns: list[list[Strip]] = []
    for strip in sorted(strips, key=lambda strip: strip.start):
        if not columns or strip.start - columns[-1][0].start > _SAME_COLUMN_S * fs_hz:
            columns.append([])
        columns[-1].append(strip)
    return columns


def _placed(columns: list[list[Strip]], starts: list[int]) -> list[list[Strip]]:
    return [
        [strip.moved(start - column[0].start) for strip in column]
        for column, start in zip(columns, starts, strict=True)
    ]
