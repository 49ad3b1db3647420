"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@")


def inert_lines(rows: Iterable[Iterable[object]]) -> bytes:
    """Rows as CSV in which no text can become a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode()


def _inert(text: str) -> str:
    # In much of Europe a spreadsheet splits a line at semicolons, which would start a new cell.
    if ";" in text or not text.isprintable():
        text = " ".join(text.replace(";", " ").split())
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
