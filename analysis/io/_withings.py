"""Withings' signal.csv. Each row is a recording of its own, with all its samples in one cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io._start_times import from_iso
from analysis.io.guard import check_file_size, cut_short, refusing_damage
from analysis.io.text import encoding_of, split_lines
from analysis.limits import MAX_ARCHIVE_FILES
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**27
_HEADER_LINES = 10
_SHORTEST_SIGNAL_CELL = 200
_NEEDED_COLUMNS = {"date", "frequency", "signal"}
_KEPT_COLUMNS = ("date", "type", "frequency", "duration", "signal")
_SOUND = re.compile(r"steth|sound|phono|pcg", re.IGNORECASE)
# The export's other tables, of weight, steps, sleep and the like.
_SIDE_FILE = re.compile(
    r"(raw_.*|aggregates_.*|activities|account|answers|bp|devices|environment|height|manual_.*|note|other|"
    r"pwv|sleep|trackers?.*|user|weight|body_.*)\.csv",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Header:
    line_index: int
    separator: str
    names: list[str]


def _header(text: str) -> _Header | None:
    for index, line in enumerate(split_lines(text[:2000])[:_HEADER_LINES]):
        for separator in ",;\t|":
            names = [name.strip(' "\xa0').lower() for name in line.split(separator)]
            if set(names) >= _NEEDED_COLUMNS and {"duration", "wearposition"} & set(names):
                return _Header(index, separator, names)
    return None


def is_export(text: str) -> bool:
    return _header(text) is not None


def is_side_file(path: Path) -> bool:
    return bool(_SIDE_FILE.fullmatch(path.name))


def read(path: Path, request: Request) -> Recording:
    rows = _rows(path)
    if len(rows) != 1:
        raise InputError(
            f"'{path.name}' holds {len(rows)} recordings. Upload it or give it to 'afscreen analyze', "
            "which report each one; in Python, part it with split_recordings."
            if rows
            else f"'{path.name}' holds no recording. Record an ECG and export the data again."
        )
    (row,) = rows
    label = row.get("type", "")
    if _SOUND.search(label):
        raise InputError(f"'{path.name}' holds heart sounds, not an ECG. Send the ECG that was recorded.")
    with refusing_damage(path, "Withings"):
        if not re.fullmatch(r"[\d.,eE+]+", row["frequency"]):
            raise ValueError(f"its frequency is '{row['frequency'][:20]}', not a number")
        fs_hz = _number(row["frequency"])
        cells = re.split(r"[,;]", row["signal"].replace("−", "-").strip("[] ,;"))
        samples_uv = np.array([cell.strip() or "nan" for cell in cells], np.float32)
        # The stated duration is in whole seconds.
        stored_s = len(samples_uv) / fs_hz
        stated_s = _number(row.get("duration") or "0")
    warnings = cut_short(path, stored_s, stated_s) if stored_s < stated_s - 1 else ()
    channel = Channel.from_array(samples_uv, fs_hz, "Lead I", kind_from_name(label or "ECG"), "uV")
    return Recording((channel,), None, "Withings", from_iso(row["date"]), warnings)


def parts(path: Path) -> dict[str, str]:
    """A file name and a table of one row for each recording. The doctor's name and notes are not copied."""
    tables = {}
    for number, row in enumerate(_rows(path), start=1):
        start = from_iso(row["date"])
        name = f"{number} {start:%Y-%m-%d %H.%M.%S}.csv" if start else f"{number}.csv"
        cells = (row.get(column, "").replace('"', '""') for column in _KEPT_COLUMNS)
        tables[name] = ",".join(_KEPT_COLUMNS) + "\n" + ",".join(f'"{cell}"' for cell in cells) + "\n"
    return tables


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))


def _rows(path: Path) -> list[dict[str, str]]:
    check_file_size(path, _LARGEST_BYTES, "a Withings export")
    content = path.read_bytes()
    text = content.decode(encoding_of(content[: 2**17]), errors="replace").rstrip("\0\x1a")
    header = _header(text)
    if header is None:
        raise InputError(f"'{path.name}' is a damaged Withings export. Export it again.")
    rows: list[dict[str, str]] = []
    for cells in _records("\n".join(split_lines(text)[header.line_index + 1 :]), header.separator):
        has_date = any(re.search(r"\d[-/.]\d+[-/.]\d", cell) for cell in cells)
        if not has_date and all(len(cell) < _SHORTEST_SIGNAL_CELL for cell in cells):
            continue  # A blank row, units, a total or a repeated header.
        if any(cells[len(header.names) :]) or len(cells) <= header.names.index("signal"):
            raise InputError(
                f"Recording {len(rows) + 1} of '{path.name}' does not fit the header's columns. "
                "Send the file as Withings exported it."
            )
        rows.append(dict.fromkeys(header.names, "") | dict(zip(header.names, cells, strict=False)))
        if len(rows) > MAX_ARCHIVE_FILES:
            raise InputError(f"'{path.name}' holds over {MAX_ARCHIVE_FILES:,} recordings. Split it.")
    return rows


def _records(text: str, separator: str) -> Iterator[list[str]]:
    """The csv module refuses cells as long as these, and its limit can only be raised for everyone."""
    between = re.escape(separator)
    cell_and_end = re.compile(rf' *+(?:"((?:[^"]++|"")*+)"? *+|([^{between}\n]*+))({between}|\n|)')
    cells = []
    for match in cell_and_end.finditer(text):
        cells.append((match[1] or match[2] or "").strip())
        if match[3] != separator:
            yield cells
            cells = []
