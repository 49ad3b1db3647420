"""Tables as CSV that a spreadsheet opens without running any of it."""

import csv
import io
from collections.abc import Iterable, Iterator

from webapp.reports.content import tables
from webapp.reports.content.report import Report

_FORMULA_STARTS = ("=", "+", "-", "@")


def findings(report: Report) -> Iterator[bytes]:
    return _written(tables.findings(report))


def holter_summary(report: Report) -> Iterator[bytes]:
    return _written(tables.holter_summary(report))


def episodes(report: Report) -> Iterator[bytes]:
    return _written(tables.episodes(report))


def symptoms(report: Report) -> Iterator[bytes]:
    return _written(tables.symptoms(report))


def beats(report: Report) -> Iterator[bytes]:
    return _written(tables.beats(report))


def indexes(report: Report) -> Iterator[bytes]:
    return _written(tables.indexes(report))


def inert_lines(rows: Iterable[Iterable[tables.Cell]]) -> bytes:
    """Rows as CSV in which no text can become a formula."""
    return _lines([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _written(table: tables.Table) -> Iterator[bytes]:
    yield _lines([table])
    for rows in tables.row_blocks(table):
        yield inert_lines(rows)


def _lines(rows: Iterable[Iterable[tables.Cell]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _inert(text: str) -> str:
    # In much of Europe a spreadsheet splits a line at semicolons, which would start a new cell.
    if ";" in text or not text.isprintable():
        text = " ".join(text.replace(";", " ").split())
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
