"""Which files make up which recording."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from analysis.io import _empatica, _wfdb_header
from analysis.io._archive import is_archive, is_clutter, unpack
from analysis.io._formats import reader_name
from analysis.io.text import decode_head, read_head, split_lines

_FEWEST_NUMBER_LINES = 8


def group_files(paths: Sequence[Path]) -> list[list[Path]]:
    """Split a set of files into recordings, each with its main file first. Never refuses a file."""
    given = dict.fromkeys(paths)
    companions = {path: [other for other in _companions(path) if other in given] for path in given}
    claimed = {other for others in companions.values() for other in others}
    groups = [[path, *companions[path]] for path in given if path not in claimed]
    grouped = {path for group in groups for path in group}
    return groups + [[path] for path in given if path not in grouped]


def _companions(path: Path) -> list[Path]:
    notes = [path.with_suffix(".info")] if path.suffix == ".mat" else []
    return _wfdb_header.companions(path) + _empatica.companions(path) + notes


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
    return [group for group in groups if _is_recording(group[0])] or groups[:1]


def split_recordings(paths: Sequence[Path], scratch: Path) -> list[list[Path]]:
    """Like :func:`group_files`, but a zip or folder of several recordings gives one group for each.

    One that holds a single recording, or cannot be opened, stays whole for :func:`read`.
    """
    groups = []
    for number, group in enumerate(group_files(paths)):
        folder = scratch / str(number) / group[0].name
        try:
            inside = recordings_inside(group[0], folder) if group[0].is_dir() or is_archive(group[0]) else []
        except (InputError, FileNotFoundError, PermissionError):
            inside = []
        if len(inside) < 2:
            shutil.rmtree(folder, ignore_errors=True)
        groups += inside if len(inside) > 1 else [group]
    return groups


def _is_recording(path: Path) -> bool:
    try:
        name = reader_name(path)
    except InputError:
        # A signal file without its header must be reported, not dropped.
        return path.suffix.lower() not in ("", ".pdf", ".png", ".jpg", ".jpeg", ".txt", ".doc", ".md")
    if name == "_xml":
        return path.suffix.lower() not in (".html", ".htm")
    if name != "table":
        return True
    lines = split_lines(decode_head(read_head(path)) or "")
    n_numeric = sum(
        bool(re.search(r"\d", line)) and len(re.findall(r"[^\W\d]", line)) < len(line) / 2 for line in lines
    )
    return n_numeric >= _FEWEST_NUMBER_LINES or max(map(len, lines)) > 10_000
