"""Which lead each stretch of a row shows, and the time of day that is printed at a row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.io.pdf import _printed
from analysis.io.pdf._rows import Row
from analysis.io.pdf._sheet import Sheet
from analysis.io.pdf._text import Phrase, by_height

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_WORD = (
    r"(?:lead|ableitung|abl\.|d[ée]rivation|derivaci[oó]n|derivazione|afleiding|e[ck]g|rhythm\w*(?: strip)?)"
)
_LEAD = r"(?:ML|D)?I{1,3}|D[1-3]|-?aV[RLF]|[VC][1-9]R?|CM5"
_LABEL = re.compile(rf"(?:{_WORD}:?)*({_LEAD})(?:[:*]|\(.*\)|{_WORD}|[\d.]+mm/mV)?".replace(" ", ""), re.I)
_MENTION = re.compile(rf"\b{_WORD}:? ({_LEAD})\b(?! ?[,/&-] ?(?:{_LEAD})\b)", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![\d:])(\d{1,3}):([0-5]\d):([0-5]\d)(?: ?([AP])M)?", re.IGNORECASE)
_TITLE = re.compile(r"(?!sec|sek|lead)\b[^\W\d_]{4}|\b(?:AF|VT|SVT|HR)\b", re.IGNORECASE)
_ABOVE_MM = 60.0
_BELOW_MM = 22.0
_LEFT_MM = 30.0
_SAME_LINE_MM = 3.0
_SAME_OFFSET_MM = 6.0
_SNAP_MM = 14.0
# The stroke from one lead to the next belongs to neither.
_SEAM_MM = 0.3
_MOST_LABELS = 300


@dataclass(frozen=True, eq=False)
class Cell:
    name: str
    """Empty where none is printed."""
    trace: Row


def lead_name(text: str) -> str | None:
    found = _LABEL.fullmatch(text.replace(" ", ""))
    if not found:
        return None
    name = found[1].upper().replace("AV", "aV")
    if re.fullmatch(r"D[1-3]", name):
        return "I" * int(name[1])
    return re.sub(r"^C(?=\d)", "V", name.removeprefix("D"))


def only_lead_mentioned(lines: Sequence[str]) -> str | None:
    """As in a caption, "25 mm/s, 10 mm/mV, Lead I"."""
    names = {lead_name(name) for line in lines for name in _MENTION.findall(line)}
    return names.pop() if len(names) == 1 else None


def cells_of(sheet: Sheet) -> tuple[list[list[Cell]], list[str]]:
    """For each row its leads from the left, and then the names that stand by no trace."""
    rows = sheet.rows
    left = min(row.left for row in rows) - _LEFT_MM
    right = max(row.right for row in rows) + _LEFT_MM
    labels = [
        phrase
        for phrase in sheet.phrases
        if left < phrase.left < right
        and rows[-1].level - _BELOW_MM < phrase.y < rows[0].level + _ABOVE_MM
        and lead_name(phrase.text)
    ]
    label_lines = by_height(labels[:_MOST_LABELS], lambda phrase: phrase.y, _SAME_LINE_MM)
    matches = _matched([line[0].y for line in label_lines], [row.level for row in rows])
    cells = [
        _split(
            row, sorted(label_lines[matches[index]], key=lambda label: label.left) if index in matches else []
        )
        for index, row in enumerate(rows)
    ]
    if not matches:
        cells = _unnamed_columns(rows)
    printed = {lead_name(label.text) or "" for label in labels}
    return cells, sorted(printed - {cell.name for row in cells for cell in row})


def clocks_s(sheet: Sheet) -> list[float | None]:
    """For each row the time printed above its start, in seconds from midnight."""
    clocks: list[float | None] = []
    for row, ceiling in zip(sheet.rows, _ceilings(sheet), strict=True):
        found = [
            clock
            for phrase in sheet.phrases
            if row.level < phrase.y < ceiling and abs(phrase.left - row.left) < _LEFT_MM
            if (clock := _CLOCK.search(phrase.text))
            and not _printed.is_other_time(phrase.text[: clock.start()])
        ]
        if not found:
            clocks.append(None)
            continue
        hours, minutes, seconds = map(int, found[-1].groups()[:3])
        if half := found[-1][4]:
            hours = hours % 12 + 12 * (half.upper() == "P")
        clocks.append(3600 * hours + 60 * minutes + seconds)
    return clocks


def captioned(sheet: Sheet) -> list[bool]:
    """Whether a title or a paper speed stands between each row and the one above, as for a new strip."""
    margin = min(row.left for row in sheet.rows)
    speeds = [y for y, _ in sheet.speed_captions]
    titles = [
        phrase.y
        for phrase in sheet.phrases
        if abs(phrase.left - margin) < _LEFT_MM and _TITLE.search(phrase.text)
        if not lead_name(phrase.text) and not _printed.speeds_mm_per_s(phrase.text)
    ]
    heights = titles + (speeds if len(speeds) > 1 else [])
    return [
        False,
        *(any(lower.level < y < upper.level for y in heights) for upper, lower in pairwise(sheet.rows)),
    ]


def _ceilings(sheet: Sheet) -> list[float]:
    return [sheet.rows[0].level + _ABOVE_MM, *(row.level for row in sheet.rows[:-1])]


def _matched(label_heights: list[float], levels: list[float]) -> dict[int, int]:
    """Row to line of labels. Makers print above or below the trace, but alike in every row."""
    if len(label_heights) == len(levels):
        offsets_mm = np.subtract(label_heights, levels)
        if np.ptp(offsets_mm) < 2 * _SAME_OFFSET_MM or ((offsets_mm > 0) & (offsets_mm < _ABOVE_MM)).all():
            return dict(enumerate(range(len(levels))))
    offsets_mm = np.subtract.outer(label_heights, levels)
    best: dict[int, int] = {}
    for offset_mm in sorted(offsets_mm[np.abs(offsets_mm) < _BELOW_MM + 8].tolist(), key=abs)[:_MOST_LABELS]:
        misfits_mm = np.abs(offsets_mm - offset_mm)
        nearest = misfits_mm.argmin(axis=0).tolist()
        matches = {row: line for row, line in enumerate(nearest) if misfits_mm[line, row] < _SAME_OFFSET_MM}
        if len(matches) > len(best):
            best = matches
    return best


def _split(row: Row, labels: list[Phrase]) -> list[Cell]:
    names = [lead_name(label.text) or "" for label in labels]
    if len(set(names)) <= 1 and (len(names) <= 1 or len(row.pieces) == 1):
        return [Cell(names[0] if names else "", row)]
    if len(row.pieces) == len(names) and np.ptp([np.ptp(piece[:, 0]) for piece in row.pieces]) < _SNAP_MM:
        return [Cell(name, Row((piece,))) for name, piece in zip(names, row.pieces, strict=True)]
    between = [(before[-1, 0] + after[0, 0]) / 2 for before, after in pairwise(row.pieces)]
    breaks = np.array([row.left - _SEAM_MM, *between, row.right + _SEAM_MM])
    # Each label stands as far from the start of its column as the first does, if that one has a trace.
    indent_mm = labels[0].left - row.left
    has_first = indent_mm > -_LEFT_MM
    starts = [label.left - indent_mm * has_first for label in labels[1:]]
    even_starts = np.linspace(row.left, row.right, len(names) + 1)[1:-1]
    if np.abs(even_starts - starts).max() < _SNAP_MM:
        starts = even_starts.tolist()
    edges = [(-np.inf, 0.0)]
    for start in starts:
        distances_mm = np.abs(breaks - start)
        is_at_break = distances_mm.min() < _SNAP_MM
        edges.append((float(breaks[distances_mm.argmin()]), 0.0) if is_at_break else (start, _SEAM_MM))
    edges.append((np.inf, 0.0))
    traces = [
        row.between(left + seam, right - next_seam) for (left, seam), (right, next_seam) in pairwise(edges)
    ]
    return [Cell(name, trace) for name, trace in zip(names, traces, strict=True) if trace]


def _unnamed_columns(rows: Sequence[Row]) -> list[list[Cell]]:
    """Where names are drawn as shapes, a table of twelve leads or more still shows in its equal pieces."""
    is_tabled = [
        len(row.pieces) in (2, 3, 4, 5) and np.ptp([np.ptp(piece[:, 0]) for piece in row.pieces]) < 5
        for row in rows
    ]
    n_cells = sum(len(row.pieces) for row, tabled in zip(rows, is_tabled, strict=True) if tabled)
    return [
        [Cell("", Row((piece,))) for piece in row.pieces]
        if tabled and n_cells in (12, 15)
        else [Cell("", row)]
        for row, tabled in zip(rows, is_tabled, strict=True)
    ]
