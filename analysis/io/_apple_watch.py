"""Apple Watch ECG exports. The labels are translated, so only the values are looked at."""

import contextlib
import re
from datetime import datetime
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.io._request import Request
from analysis.io.text import decode_head, printable, split_lines
from analysis.limits import MAX_MARK_CHARACTERS
from analysis.recording import Channel, Mark, PatientMarks, Recording

_UNIT_LINE = re.compile(r'[^,;\t]+[,;\t]\s*"?([µμu]V|мкВ|\S*V)"?[,;\t\s]*')
_RATE_LINE = re.compile(r'[^,;\t]+[,;\t]\s*"?([45]\d\d(?:[.,]\d+)?)\s*[^\d\s.,;"][^,;]*[,;\t\s]*')
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [-+]\d{4}")
_SYMPTOMS_LINE = re.compile(r'"?(?:s[yií][mn]p?t[oô]m\w*|симптомы)"?[,;\t](.*)', re.IGNORECASE)
_NO_SYMPTOMS = re.compile(r"(none|no|keine|aucun|ninguno|nessuno|geen|нет)\b.*|-+", re.IGNORECASE)
_HEADER_LINES = 24
_LARGEST_BYTES = 2**24


def _header(text: str) -> tuple[float, int] | None:
    """The rate, and the line that gives the unit, which is the last of the header."""
    lines = split_lines(text[:4000])[:_HEADER_LINES]
    rates = [match[1] for line in lines if (match := _RATE_LINE.fullmatch(line))]
    units = [index for index, line in enumerate(lines) if _UNIT_LINE.fullmatch(line) and index >= 6]
    return (
        (float(rates[-1].replace(",", ".")), units[-1])
        if rates and units and _DATE.search(text[:4000])
        else None
    )


def is_export(text: str) -> bool:
    return _header(text) is not None


def read(path: Path, request: Request) -> Recording:
    text = decode_head(path.read_bytes()) if path.stat().st_size < _LARGEST_BYTES else None
    if not text or not (header := _header(text)):
        raise InputError(
            f"'{path.name}' is a damaged Apple Watch export. Export it again from the Health app."
        )
    fs_hz, unit_line = header
    lines = enumerate(split_lines(text)[unit_line + 1 :], unit_line + 2)
    samples_uv = [_number(line, number, path) for number, line in lines if line.strip(' ,;\t"')]
    start = None
    with contextlib.suppress(ValueError):
        start = datetime.strptime(_DATE.findall(text[:4000])[0], "%Y-%m-%d %H:%M:%S %z")
    lead = Channel.from_array(np.array(samples_uv), fs_hz, "Lead I", "ecg", "uV")
    marks = _symptoms(split_lines(text[:4000])[:unit_line], lead.duration_s)
    return Recording((lead,), None, "Apple Watch", start, marks=marks)


def _symptoms(header: list[str], duration_s: float) -> PatientMarks:
    """The wearer names them for the whole strip, so they are put in its middle."""
    listed = next((match[1] for line in header if (match := _SYMPTOMS_LINE.fullmatch(line))), "")
    names = [name for cell in re.split("[,;\t]", listed) if (name := cell.strip(' "'))]
    text = printable(", ".join(names))[:MAX_MARK_CHARACTERS]
    is_blank = not text or _NO_SYMPTOMS.fullmatch(text)
    return PatientMarks(() if is_blank else (Mark(duration_s / 2, text),))


def _number(line: str, line_number: int, path: Path) -> float:
    """A line is one number. Its last point or comma is the decimal mark; any before it group digits."""
    cell = (
        re.sub(r"[\s\"'’\u200e\u200f]", "", line)
        .rstrip(",;")
        .replace("−", "-")
        .replace("\N{ARABIC DECIMAL SEPARATOR}", ".")
    )
    try:
        return float(re.sub(r"[.,](?=.*[.,])", "", cell).replace(",", "."))
    except ValueError:
        raise InputError(
            f"Line {line_number} of '{path.name}' has '{line[:40]}' where a number should be. "
            "Export it again."
        ) from None
