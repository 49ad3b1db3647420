"""Tables as CSV that a spreadsheet opens without running any of it."""

from collections.abc import Iterator

from webapp.reports.content import tables
from webapp.reports.content.report import Report
from webapp.wording.spreadsheets import inert_lines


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


def _written(table: tables.Table) -> Iterator[bytes]:
    yield inert_lines([table])
    for rows in tables.row_blocks(table):
        yield inert_lines(rows)
