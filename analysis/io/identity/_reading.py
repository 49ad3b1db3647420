"""Finding the header that names the patient, also inside a zip or gzip."""

import errno
import gzip
import os
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from analysis.io._archive import is_clutter
from analysis.io._formats import reader_name
from analysis.io.identity import _binary, _markup
from analysis.io.identity._person import Identity
from analysis.io.identity._placeholders import without_placeholders
from analysis.io.text import read_head

_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**12
_LARGEST_PDF_BYTES = 2**26
_MOST_MEMBERS = 20
# This allows for a gzip inside a zip.
_DEEPEST_PACKING = 2
_READERS: dict[str, Callable[[bytes], Identity]] = {
    "_edf": _binary.edf,
    "_ishne": _binary.ishne,
    "_scp": _binary.scp,
    "_dicom": _binary.dicom,
    "_xml": _markup.xml,
}


def read_identity(paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]) -> Identity | None:
    """Whom one recording's files name, from their headers alone.

    ``paths`` is a file, a zip or gzip, or the files that make up the recording. The first that names
    someone decides. Returns None if they name nobody, hold only placeholders, or are damaged.
    """
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        if identity := _of_file(Path(path), depth=0):
            return identity
    return None


@contextmanager
def _passing_over_damage() -> Iterator[None]:
    """Nothing is logged, because a parser's message may quote the patient's details."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EIO):
            raise  # The machine failed, and the file may well name someone.


def _of_file(path: Path, depth: int) -> Identity | None:
    with _passing_over_damage():
        signature = read_head(path, 4)
        if signature == b"PK\x03\x04":
            return _of_zip(path, depth) if depth == 0 else None
        if signature.startswith(b"\x1f\x8b"):
            with gzip.open(path) as stream:
                return _of_stream(stream, depth + 1)
        name = reader_name(path)
        if name == "pdf":
            # Its parser takes longer to load than the other formats take to read.
            from analysis.io import pdf

            stated = pdf.identity(path)
            return without_placeholders(stated) if stated else None
        if name in _READERS:
            return without_placeholders(_READERS[name](read_head(path, _HEAD_BYTES)))
    return None


def _of_zip(path: Path, depth: int) -> Identity | None:
    with zipfile.ZipFile(path) as archive:
        files = [each for each in archive.infolist() if not is_clutter(PurePosixPath(each.filename))]
        # The recording is the largest file, and a letter or a manual beside it may name someone else.
        files.sort(key=lambda each: (each.filename.lower().endswith(".pdf"), -each.file_size))
        for member in files[:_MOST_MEMBERS]:
            with _passing_over_damage(), archive.open(member) as stream:
                if identity := _of_stream(stream, depth + 1):
                    return identity
    return None


def _of_stream(stream: IO[bytes] | BufferedIOBase, depth: int) -> Identity | None:
    if depth > _DEEPEST_PACKING:
        return None
    with tempfile.NamedTemporaryFile(prefix="afscreen-") as copy:
        signature = stream.read(5)
        # A PDF keeps its index at the end.
        n_bytes = _LARGEST_PDF_BYTES if signature == b"%PDF-" else _HEAD_BYTES
        copy.write(signature)
        # A stream that is cut short still gives the header before the cut.
        with _passing_over_damage():
            while copy.tell() < n_bytes and (block := stream.read(_BLOCK_BYTES)):
                copy.write(block)
        copy.flush()
        return _of_file(Path(copy.name), depth)
