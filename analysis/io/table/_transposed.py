"""Tables saved with a channel in each row."""

import re
from itertools import zip_longest
from pathlib import Path

from analysis.io.guard import check_file_size
from analysis.io.text import decode_head, read_head, split_lines

_MOST_ROWS, _FEWEST_CELLS = 40, 60
_LARGEST_BYTES = 2**26


def _delimiter(line: str) -> str:
    return next((mark for mark in "\t;," if mark in line), r"\s+")


def is_transposed(path: Path) -> bool:
    head = read_head(path)
    lines = [line for line in split_lines(decode_head(head) or "") if line.strip()]
    if not lines or len(lines) > _MOST_ROWS:
        return False
    longest = max(lines, key=len)
    return (
        sum(
            bool(re.fullmatch(r'\s*"?[-+]?[\d.,]+([eE][-+]?\d+)?"?\s*', cell))
            for cell in re.split(_delimiter(longest), longest)
        )
        > _FEWEST_CELLS
    )


def write_upright(path: Path, target: Path) -> None:
    """Short lines, such as titles, stay above the table."""
    check_file_size(path, _LARGEST_BYTES, "a table with its samples in rows")
    lines = split_lines(decode_head(path.read_bytes()) or "")
    delimiter = _delimiter(max(lines, key=len))
    rows = [re.split(delimiter, line.strip(" []")) for line in lines]
    titles = [
        f"# {line}"
        for line, row in zip(lines, rows, strict=True)
        if line.strip() and len(row) <= _FEWEST_CELLS
    ]
    upright = map(
        "\t".join, zip_longest(*[row for row in rows if len(row) > _FEWEST_CELLS][:_MOST_ROWS], fillvalue="")
    )
    target.write_text("\n".join([*titles, *upright, ""]), encoding="utf-8")
