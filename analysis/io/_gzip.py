"""Files compressed with gzip. They are unpacked, within limits, and then read like any other."""

import contextlib
import gzip
import shutil
import zlib
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from analysis.io import _wfdb_header
from analysis.io.guard import refusing_damage
from analysis.io.text import HEAD_BYTES, decode_head, read_head
from analysis.limits import most_unpacked_bytes

_BLOCK_BYTES = 2**20


def is_gzip(path: Path) -> bool:
    return path.is_file() and read_head(path, 3) == b"\x1f\x8b\x08"


def plain_name(path: Path) -> str:
    return path.stem if path.suffix.lower() in (".gz", ".gzip") and path.stem.strip(".") else path.name


def head_inside(path: Path) -> bytes:
    """The start of a file's content, whether or not it is compressed."""
    if is_gzip(path):
        with contextlib.suppress(OSError, EOFError, zlib.error), gzip.open(path) as file:
            return file.read(HEAD_BYTES)
    return read_head(path)


def unpack_all(paths: Sequence[Path], folder: Path) -> list[Path]:
    """Put the files of one recording side by side in ``folder``, uncompressed and under their plain names."""
    targets = {}
    for path in paths:
        target = folder / (plain_name(path) if is_gzip(path) else path.name)
        if target in targets:
            continue
        targets[target] = path
        if is_gzip(path):
            _unpack(path, target)
        else:
            shutil.copyfile(path, target)
    return list(targets)


def _unpack(path: Path, target: Path) -> None:
    """The size that a gzip file states cannot be trusted, so the bytes are counted as they come."""
    most_bytes = most_unpacked_bytes(path.stat().st_size)
    with refusing_damage(path, "gzip"), gzip.open(path) as source, target.open("wb") as copy:
        while block := source.read(_BLOCK_BYTES):
            if copy.tell() + len(block) > most_bytes:
                raise InputError(
                    f"'{path.name}' unpacks to over {most_bytes / 1e9:.1f} GB, which is past the limit "
                    "for a file of its size. Send it uncompressed."
                )
            copy.write(block)


def companions(path: Path) -> list[Path]:
    """The signal files of a WFDB header, where the header or they are compressed."""
    if not plain_name(path).lower().endswith(".hea") or not path.is_file():
        return []
    text = decode_head(head_inside(path)) or ""
    lines = _wfdb_header.content_lines(text) if _wfdb_header.is_header(text) else []
    found = []
    for name in dict.fromkeys(line.split()[0] for line in lines[1:]):
        for candidate in (name, f"{name}.gz") if is_gzip(path) else (f"{name}.gz",):
            with contextlib.suppress(InputError):
                found.append(_wfdb_header.find_beside(path, candidate))
    return [other for other in found if other != path]
