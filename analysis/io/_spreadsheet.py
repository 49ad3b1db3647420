"""xlsx workbooks. The longest sheet is written out as text and read like any other table."""

import csv
import tempfile
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from analysis.errors import InputError
from analysis.io import table
from analysis.io._archive import check_size
from analysis.io._request import Request
from analysis.io.guard import refusing_damage
from analysis.recording import Recording

_PROBED_ROWS = 200
_FEWEST_DATA_ROWS = 20
_MOST_ROWS = 2**20


def read(path: Path, request: Request) -> Recording:
    with tempfile.TemporaryDirectory(prefix="afscreen-") as folder:
        text = Path(folder) / path.name
        with refusing_damage(path, "xlsx"), path.open("rb") as file:
            with zipfile.ZipFile(file) as archive:
                check_size(path, archive.infolist())
                if "xl/workbook.xml" not in archive.namelist():
                    raise InputError(
                        f"'{path.name}' is not an xlsx workbook. "
                        "Save the table as xlsx or CSV, or unpack the zip."
                    )
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as workbook:
                warnings = _write_out(workbook.worksheets, text)
        recording = table.read(text, request)
    return replace(recording, format="xlsx", warnings=warnings + recording.warnings)


def _write_out(sheets: list[Any], text: Path) -> tuple[str, ...]:
    for sheet in sheets:
        sheet.reset_dimensions()  # Writers often misstate them.
    counts = [
        sum(
            any(isinstance(cell, int | float) for cell in row)
            for row in islice(sheet.iter_rows(values_only=True), _PROBED_ROWS)
        )
        for sheet in sheets
    ]
    is_long = [count > _PROBED_ROWS / 2 for count in counts]
    sheet = sheets[is_long.index(True) if any(is_long) else counts.index(max(counts))]
    with text.open("w", encoding="utf-8", newline="") as file:
        rows = islice(sheet.iter_rows(values_only=True), _MOST_ROWS)
        csv.writer(file, delimiter="\t").writerows([_as_text(cell) for cell in row] for row in rows)
    return (
        (f"The workbook has several sheets of data. Only '{sheet.title}' was analysed.",)
        if sum(count >= _FEWEST_DATA_ROWS for count in counts) > 1
        else ()
    )


def _as_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02d}:{seconds:09.6f}"
    return "" if cell is None else " ".join(str(cell).split())
