"""Recognising a file by its content."""

import re
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from analysis.errors import InputError
from analysis.io import _annotations, _apple_watch, _bids, _empatica, _wfdb_header, _withings
from analysis.io._archive import is_npz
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
    rb"ALIVE\0{3}": "_kardia",
    rb"@.MFR ": "_mfer",
    rb"[\x0c\x0e].{7}\.FIT": "_fit",
    rb"Obj\x01": "_embrace",
    rb"PAR1[\0-\x1f]": "_parquet",
    rb"\x93NUMPY": "_numpy",
    # HDF5 may follow a block of the writer's own, as it does in MATLAB 7.3.
    rb"MATLAB 7\.3|(|.{512}|.{1024}|.{2048}|.{4096})\x89HDF\r\n": "_hdf5",
    rb"MATLAB \d": "_matlab",
    # Version 4 has no signature: a type, two sizes, no imaginary part, and a short name.
    rb"[\0\x0a\x14\x1e\x28\x32]\0{3}.{8}\0{4}[\x02-\x40]\0{3}[A-Za-z]\w*\0": "_matlab",
    rb".{8}\0\0.{6}SCPECG": "_scp",
    rb"PK\x03\x04": "_spreadsheet",
    # No signature, and either byte order: a version, a length, a count of channels, and the sampling step.
    rb"..\0{3}[\x1e-\xff]\0...\0[^\0]\0...[\x3f\x40]": "_biopac",
    rb"..[\x1e-\xff]\0{3}...\0[^\0]\0.\0.{9}[\x3f\x40]": "_biopac",
}
_REFUSED_FORMATS = {
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|....ftyp|BM....\0{4}": PICTURE_ADVICE,
    rb"\xd0\xcf\x11\xe0": "is an old Office file. Save the sheet as xlsx or CSV.",
    rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar": _ARCHIVE_ADVICE,
    rb"\x80[\x02-\x05](\x95.{4}\0{4}|[\]}(]q\0|c[a-z_.]+\n)": (
        "is a Python pickle, which can run code and is never loaded. Save the samples as .npy or CSV."
    ),
}
_TEXT_FORMATS = {
    r"\s*<[?!A-Za-z][^,;\t\n]*[\s>]": "_xml",
    r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "_json",
    r"# OpenSignals": "_opensignals",
    r"\s*\[Params\]": "_polar_hrm",
}


def format_of(path: Path) -> Reader:
    # Readers are imported on demand: their libraries take longer to load than a strip to analyse.
    return cast(Reader, import_module(f"analysis.io.{reader_name(path)}"))


def reader_name(path: Path, head: bytes | None = None) -> str:
    """``head`` is the start of the content, for a file that is still compressed."""
    is_on_disk = head is None or head == read_head(path)
    head = read_head(path) if head is None else head
    if not head.strip():
        raise InputError(f"'{path.name}' is empty. Export it again.")
    if name := _first_match(_BINARY_FORMATS, head):
        return "_numpy" if name == "_spreadsheet" and is_on_disk and is_npz(path) else name
    if advice := _first_match(_REFUSED_FORMATS, head):
        raise InputError(f"'{path.name}' {advice}")
    text = decode_head(head)
    if _wfdb_header.is_damaged(path, head):
        raise InputError(_wfdb_header.damage_message(path))
    if _annotations.is_beat_list(head):
        return "_annotations"
    if text is None:
        raise InputError(
            f"'{path.name}' is not in a format that afscreen reads. If it is a WFDB signal file, add its "
            f"header '{path.stem}.hea'. Otherwise export the recording as EDF, WFDB or CSV."
        )
    if name := next((name for pattern, name in _TEXT_FORMATS.items() if re.match(pattern, text)), None):
        return name
    if _bids.companions(path):
        return "_bids"
    if _withings.is_export(text):
        return "_withings"
    if _empatica.parse_header(text):
        return "_empatica"
    if _apple_watch.is_export(text):
        return "_apple_watch"
    return "_wfdb" if _wfdb_header.is_header(text) else "table"


def _first_match(patterns: dict[bytes, str], head: bytes) -> str | None:
    return next((value for pattern, value in patterns.items() if re.match(pattern, head, re.DOTALL)), None)
