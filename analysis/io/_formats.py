"""Recognising a file by its content."""

import re
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from analysis.errors import InputError
from analysis.io import _annotations, _apple_watch, _empatica, _wfdb_header
from analysis.io._request import Request
from analysis.io.text import decode_head, read_head
from analysis.recording import Recording


class Reader(Protocol):
    """A module that reads one format. It returns every channel; choosing comes afterwards."""

    def read(self, path: Path, request: Request) -> Recording: ...


PICTURE_ADVICE = (
    "holds a picture of an ECG, not its samples. Export the recording from the device or its software as "
    "EDF, DICOM waveform, XML, SCP-ECG or CSV."
)
_ARCHIVE_ADVICE = "is a compressed archive. Unpack it, or pack it as a zip."
_BINARY_FORMATS = {
    rb"(0[ \0]{7}|\xffBIOSEMI)[^\n]{176}": "_edf",
    rb"%PDF-": "pdf",
    rb"ISHNE1\.0": "_ishne",
    rb".{128}DICM": "_dicom",
    rb"MATLAB \d": "_matlab",
    # Version 4 has no signature: a type, two sizes, no imaginary part, and a short name.
    rb"[\0\x0a\x14\x1e\x28\x32]\0{3}.{8}\0{4}[\x02-\x40]\0{3}[A-Za-z]\w*\0": "_matlab",
    rb".{8}\0\0.{6}SCPECG": "_scp",
    rb"PK\x03\x04": "_spreadsheet",
}
_REFUSED_FORMATS = {
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|....ftyp|BM....\0{4}": PICTURE_ADVICE,
    rb"\xd0\xcf\x11\xe0": "is an old Office file. Save the sheet as xlsx or CSV.",
    rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar": _ARCHIVE_ADVICE,
    rb"\x89HDF": "is an HDF5 file. Export the recording as EDF or CSV.",
}
_TEXT_FORMATS = {
    r"\s*<[?!A-Za-z][^,;\t\n]*[\s>]": "_xml",
    r"# OpenSignals": "_opensignals",
    r"\s*\[Params\]": "_polar_hrm",
}


def format_of(path: Path) -> Reader:
    # Readers are imported on demand: their libraries take longer to load than a strip to analyse.
    return cast(Reader, import_module(f"analysis.io.{reader_name(path)}"))


def reader_name(path: Path) -> str:
    head = read_head(path)
    if not head.strip():
        raise InputError(f"'{path.name}' is empty. Export it again.")
    if name := _first_match(_BINARY_FORMATS, head):
        return name
    if advice := _first_match(_REFUSED_FORMATS, head):
        raise InputError(f"'{path.name}' {advice}")
    text = decode_head(head)
    if _annotations.is_beat_list(head):
        return "_annotations"
    if text is None:
        raise InputError(
            f"'{path.name}' is not in a format that afscreen reads. If it is a WFDB signal file, add its "
            f"header '{path.stem}.hea'. Otherwise export the recording as EDF, WFDB or CSV."
        )
    if name := next((name for pattern, name in _TEXT_FORMATS.items() if re.match(pattern, text)), None):
        return name
    if _empatica.parse_header(text):
        return "_empatica"
    if _apple_watch.is_export(text):
        return "_apple_watch"
    return "_wfdb" if _wfdb_header.is_header(text) else "table"


def _first_match(patterns: dict[bytes, str], head: bytes) -> str | None:
    return next((value for pattern, value in patterns.items() if re.match(pattern, head, re.DOTALL)), None)
