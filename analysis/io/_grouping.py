"""Which files make up which recording."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from analysis.io import _bids, _empatica, _gzip, _wfdb_header, _withings
from analysis.io._archive import is_archive, is_clutter, unpack
from analysis.io._formats import reader_name
from analysis.io._other_documents import is_other_document
from analysis.io.text import decode_head, split_lines

_FEWEST_NUMBER_LINES = 8
_NOTE_SUFFIXES = ("", ".pdf", ".png", ".jpg", ".jpeg", ".txt", ".doc", ".md", ".nii")
_BIDS_LISTS = ("_events.tsv", "_scans.tsv", "_sessions.tsv", "_channels.tsv", "participants.tsv")
_SAMPLES_IN_JSON = re.compile(r'"(samples|rrData)"|(-?[\d.]{1,24},\s{0,24}){100}', re.IGNORECASE)


def group_files(paths: Sequence[Path]) -> list[list[Path]]:
    """Split a set of files into recordings, each with its main file first. Never refuses a file."""
    given = dict.fromkeys(paths)
    companions = {path: [other for other in companions_of(path) if other in given] for path in given}
    claimed = {other for others in companions.values() for other in others}
    groups = [[path, *companions[path]] for path in given if path not in claimed]
    grouped = {path for group in groups for path in group}
    return groups + [[path] for path in given if path not in grouped]


def companions_of(path: Path) -> list[Path]:
    """The files near a main file that belong to its recording."""
    notes = [path.with_suffix(".info")] if path.suffix == ".mat" else []
    found = [other for module in (_wfdb_header, _empatica, _bids, _gzip) for other in module.companions(path)]
    return list(dict.fromkeys(found + notes))


def recordings_inside(path: Path, scratch: Path) -> list[list[Path]]:
    """The recordings in a folder or a zip, which is unpacked below ``scratch``.

    Notes, licences and pictures are passed over, unless there is nothing else.
    """
    if path.is_dir():
        files = sorted(
            item for item in path.rglob("*") if item.is_file() and not is_clutter(item.relative_to(path))
        )
    else:
        files = unpack(path, scratch)
    groups = group_files(files)
    if not groups:
        raise InputError(f"'{path.name}' holds no files. Check it and send it again.")
    withings_folders = {group[0].parent for group in groups if _is_withings(group[0])}
    recordings = [
        group
        for group in groups
        if not (group[0].parent in withings_folders and _withings.is_side_file(group[0]))
        and _is_recording(group[0])
    ]
    return recordings or groups[:1]


def split_recordings(paths: Sequence[Path], scratch: Path) -> list[list[Path]]:
    """Like :func:`group_files`, but a zip, folder or file of several recordings gives one group for each.

    One that holds a single recording, or cannot be opened, stays whole for :func:`read`.
    """
    groups = []
    for number, group in enumerate(group_files(paths)):
        folder = scratch / str(number) / group[0].name
        try:
            inside = _parted(group[0], folder)
        except (InputError, FileNotFoundError, PermissionError):
            inside = []
        if len(inside) < 2:
            shutil.rmtree(folder, ignore_errors=True)
        groups += inside if len(inside) > 1 else [group]
    return groups


def _parted(path: Path, folder: Path) -> list[list[Path]]:
    """The recordings that a file or folder holds. What has to be written for them lies below ``folder``."""
    if _gzip.is_gzip(path) and _gzip.head_inside(path).startswith(b"PK"):
        with tempfile.TemporaryDirectory(prefix="afscreen-") as unpacked:
            (plain,) = _gzip.unpack_all([path], Path(unpacked))
            return _parted(plain, folder)
    if not path.is_dir() and not is_archive(path):
        return _rows_apart(path, folder)
    groups = []
    for group in recordings_inside(path, folder):
        place = folder / group[0].relative_to(path) if path.is_dir() else group[0]
        groups += _rows_apart(group[0], place) or [group]
    return groups


def _rows_apart(path: Path, folder: Path) -> list[list[Path]]:
    """A file for each recording in a Withings table of several. An unpacked table gives way to its folder."""
    if not _is_withings(path):
        return []
    try:
        with tempfile.TemporaryDirectory(prefix="afscreen-") as unpacked:
            plain = _gzip.unpack_all([path], Path(unpacked))[0] if _gzip.is_gzip(path) else path
            tables = _withings.parts(plain)
    except InputError:
        return []  # Reading the file reports it.
    if len(tables) < 2:
        return []
    if folder == path:
        path.unlink()
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        (folder / name).write_text(table, encoding="utf-8")
    return [[folder / name] for name in tables]


def _is_withings(path: Path) -> bool:
    return _withings.is_export(decode_head(_gzip.head_inside(path)[:4096]) or "")


def _is_recording(path: Path) -> bool:
    head = _gzip.head_inside(path)
    plain_name = Path(_gzip.plain_name(path).lower())
    if is_other_document(head) or plain_name.name.endswith(_BIDS_LISTS):
        return False
    try:
        name = reader_name(path, head)
    except InputError:
        # A signal file without its header must be reported, not dropped.
        return plain_name.suffix not in _NOTE_SUFFIXES
    if name == "pdf":
        return _gzip.is_gzip(path) or _holds_ecg(path)
    if name == "_xml":
        return plain_name.suffix not in (".html", ".htm")
    text = decode_head(head) or ""
    if name == "_json":
        return bool(_SAMPLES_IN_JSON.search(text))
    if name != "table":
        return True
    lines = split_lines(text)
    n_numeric = sum(
        bool(re.search(r"\d", line)) and len(re.findall(r"[^\W\d]", line)) < len(line) / 2 for line in lines
    )
    return n_numeric >= _FEWEST_NUMBER_LINES or max(map(len, lines)) > 10_000


def _holds_ecg(path: Path) -> bool:
    from analysis.io.pdf import holds_ecg  # The PDF parser loads slowly, and most archives do without it.

    return holds_ecg(path)
