"""Recognising a WFDB header and finding the files that it names, without loading wfdb."""

import contextlib
import re
from datetime import datetime, timedelta
from pathlib import Path

from analysis.errors import InputError
from analysis.io.text import decode_head, read_head, split_lines

_RECORD_LINE = re.compile(
    r"[^\s,;/]+(?P<segments>/\d+)?\s+(?P<signals>\d+)(\s+[\d.][^\s,;]*(\s+\d+(\s.*)?)?)?"
)
_SIGNAL_LINE = re.compile(r"\S*[^\d\s.,;+-]\S*\s+\d+(x\d+)?(:\d+)?(\+\d+)?(\s.*)?")
_SIGNAL_FILE_LINE = re.compile(r"[^\s,;]+\.(dat|mat)\s+\d{1,3}([x:+]\d+)*\s+[\d.].*", re.IGNORECASE)
_MOST_DAMAGED_LINES = 200
NO_FILE = "~"
# Files that travel with a record under its name: annotations and viewer settings.
_SIDE_SUFFIXES = (
    ".atr",
    ".qrs",
    ".qrsc",
    ".ari",
    ".ecg",
    ".ann",
    ".wqrs",
    ".gqrs",
    ".xws",
    ".hea-",
    ".at_",
    ".info",
)


class MissingFileError(InputError):
    def __init__(self, header_name: str, name: str) -> None:
        super().__init__(header_name, name)
        self.name = name

    def __str__(self) -> str:
        return f"'{self.args[0]}' needs the file '{self.name}', which is missing. Add it beside the header."


def content_lines(text: str) -> list[str]:
    """A header without its comments, which may hold a diagnosis and are never used."""
    lines = (line.strip() for line in split_lines(text))
    return [line for line in lines if line and not line.startswith("#")]


def is_header(text: str) -> bool:
    lines = content_lines(text)
    record = _RECORD_LINE.fullmatch(lines[0]) if lines else None
    if not record:
        return False
    if len(lines) == 1:
        return int(record["signals"]) == 0
    if record["segments"]:
        return all(re.fullmatch(r"\S+\s+\d+", line) for line in lines[1:])
    return len(lines) <= int(record["signals"]) + 2 and bool(_SIGNAL_LINE.fullmatch(lines[1]))


def is_damaged(path: Path, head: bytes) -> bool:
    """Meant as a header, by its name or by its lines that describe signal files, but not one."""
    text = decode_head(head)
    if text and is_header(text):
        return False
    lines = content_lines(text or "")
    is_meant = path.suffix.lower() == ".hea" or any(map(_SIGNAL_FILE_LINE.fullmatch, lines[:3]))
    return is_meant and len(lines) <= _MOST_DAMAGED_LINES


def damage_message(path: Path) -> str:
    return (
        f"'{path.name}' is a damaged WFDB header. Its first line must give the record's name, the number of "
        "signals and the rate, and a line for each signal must follow. Copy or export the record again."
    )


def header_lines(path: Path) -> list[str]:
    """The lines of a header; empty if the file is not one."""
    text = decode_head(read_head(path))
    return content_lines(text) if text and is_header(text) else []


def is_multi_segment(lines: list[str]) -> bool:
    return "/" in lines[0].split()[0]


def find_beside(header: Path, name: str) -> Path:
    """The named file in the header's own folder, in any letter case."""
    if "/" in name or "\\" in name or name in (".", ".."):
        raise InputError(
            f"'{header.name}' points outside its folder, to '{name}'. "
            "Put the files side by side and name them plainly."
        )
    exact = header.parent / name
    if len(name) < 200 and exact.is_file():
        return exact
    for path in header.parent.iterdir():
        if path.name.casefold() == name.casefold() and path.is_file():
            return path
    raise MissingFileError(header.name, name)


def companions(path: Path, *, is_segment: bool = False, sides_only: bool = False) -> list[Path]:
    """The files beside a header that belong to it. Empty for any other file."""
    try:
        lines = header_lines(path)
        if not lines and is_damaged(path, read_head(path)):
            # They stay with it, so that the record gets one refusal, which names the cause.
            sides = (path.with_suffix(suffix) for suffix in (".dat", ".mat", *_SIDE_SUFFIXES))
            return [side for side in sides if side != path and side.is_file()]
    except OSError:
        return []
    if not lines or (is_segment and is_multi_segment(lines)):
        return []
    found = [side for suffix in _SIDE_SUFFIXES if (side := path.with_name(path.stem + suffix)).is_file()]
    for name in dict.fromkeys(line.split()[0] for line in lines[1:] if not sides_only):
        try:
            if name != NO_FILE and is_multi_segment(lines):
                segment = find_beside(path, f"{name}.hea")
                found += [segment, *companions(segment, is_segment=True)]
            elif name != NO_FILE:
                found.append(find_beside(path, name))
        except InputError:
            continue  # Reading the record reports it.
    return [other for other in dict.fromkeys(found) if other != path]


def start_time(record_line: str, offset_s: float = 0.0) -> datetime | None:
    stamp = " ".join(record_line.split()[4:6])
    for pattern in ("%H:%M:%S %d/%m/%Y", "%H:%M:%S.%f %d/%m/%Y"):
        with contextlib.suppress(ValueError, OverflowError):
            return datetime.strptime(stamp, pattern) + timedelta(seconds=offset_s)
    return None


def header_for(path: Path) -> Path | None:
    """The header beside a signal file, if it names that file."""
    header = path.with_suffix(".hea")
    if header == path or not header.is_file():
        return None
    is_named = any(line.split()[0] == path.name for line in header_lines(header)[1:])
    is_its_damaged_header = path.suffix.lower() == ".dat" and is_damaged(header, read_head(header))
    return header if is_named or is_its_damaged_header else None
