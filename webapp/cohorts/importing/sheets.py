"""The cells of a CSV or xlsx file as text, in each way that the file could be read."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from analysis import InputError
from analysis.io.guard import refusing_damage
from analysis.io.text import decode_head, encoding_of, split_lines

MAX_BYTES = 10 * 2**20
MAX_ROWS = 50_000
CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1254": "Turkish (Windows)",
    "cp1255": "Hebrew (Windows)",
    "cp1256": "Arabic (Windows)",
    "cp1257": "Baltic (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Chinese (GB)",
    "cp949": "Korean",
}
_MAX_UNPACKED_BYTES = 10 * MAX_BYTES
_MAX_COLUMNS = 200
_MAX_SHEET_ROWS = 2**20
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"

Rows = Iterator[tuple[int, list[str]]]
"""Each row that is not empty, with its number."""


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def worksheets(name: str, content: bytes) -> dict[str, list[tuple[int, list[str]]]]:
    """The rows of each visible sheet, by its title."""
    with refusing_damage(Path(name), "xlsx"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"“{name}” is not an xlsx workbook. Save the list as xlsx or CSV.")
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"“{name}” is too large once unpacked. Save the list alone, or split it.")
        with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
            visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            return {sheet.title: list(islice(_sheet_rows(sheet), 2 * MAX_ROWS)) for sheet in visible}


def text_readings(name: str, content: bytes, code_page: str) -> list[Rows]:
    """The rows of a text file, read once with each delimiter that it might use."""
    text = _decoded(name, content, code_page)
    return [_text_rows(text, delimiter) for delimiter in ",;\t|"]


def _decoded(name: str, content: bytes, code_page: str) -> str:
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"“{name}” is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    if decode_head(content) is None:
        raise InputError(f"“{name}” is neither text nor a workbook. Save the list as xlsx or CSV.")
    encoding = encoding_of(content)
    # cp1252 is only a guess for text that is not Unicode. A wrong guess would spoil the patients' names.
    if encoding == "cp1252":
        if not code_page:
            lines = split_lines(content.decode("ascii", "replace"))
            number, line = next((n, line) for n, line in enumerate(lines, 1) if not line.isascii())
            raise InputError(
                f"Row {number} (“{line[:60]}”) has letters in a code page that the file does not name. "
                "Choose its code page, or save it as CSV UTF-8."
            )
        encoding = code_page
    try:
        return content.decode(encoding).rstrip("\0\x1a").lstrip("\ufeff")
    except UnicodeDecodeError:
        raise InputError(
            f"“{name}” is not valid {CODE_PAGES.get(encoding, encoding)} text. "
            "Choose another code page, or save it as CSV UTF-8."
        ) from None


def _text_rows(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, row in enumerate(reader, 1):
            # An unclosed quote would otherwise swallow the patients below it.
            if any("\n" in cell and cell.count(delimiter) >= max(len(row) - 1, 1) for cell in row[-1:]):
                raise csv.Error
            if any(cells := [_tidy(cell) for cell in row]):
                yield number, cells
    except csv.Error:
        raise InputError(
            f"A quotation mark above line {reader.line_num + 1} is not closed. Remove it."
        ) from None


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # Programs often store a wrong size for the sheet.
    for number, row in enumerate(islice(sheet.iter_rows(), _MAX_SHEET_ROWS), 1):
        if any(cells := [_cell_text(cell) for cell in row[:_MAX_COLUMNS]]):
            yield number, cells


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and value == int(value):
        # An ID such as 00123 is stored as 123 with the format 00000.
        n_digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
        return str(int(value)).zfill(n_digits)
    return "" if value is None else _tidy(str(value))


def _tidy(text: str) -> str:
    text = " ".join(re.sub("[\0\u200b\ufeff]", "", text).split())
    # Some programs write ="00123", so that a spreadsheet keeps the leading zeros.
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text
