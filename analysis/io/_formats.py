"""The table of formats, and which files belong together."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from analysis.errors import InputError
from analysis.io import _wfdb_header
from analysis.io._request import Request
from analysis.io._text import decode_head, read_head
from analysis.recording import Recording


class Reader(Protocol):
    """A module that reads one format. It returns every channel; choosing comes afterwards."""

    def read(self, path: Path, request: Request) -> Recording: ...


@dataclass(frozen=True)
class _Signature:
    magic: bytes
    module: str


_SIGNATURES = (_Signature(b"0       ", "_edf"), _Signature(b"\xffBIOSEMI", "_edf"))


def format_of(path: Path) -> Reader:
    # Readers are imported on demand: their libraries take longer to load than a strip to analyse.
    return cast(Reader, import_module(f"analysis.io.{_module_for(path)}"))


def _module_for(path: Path) -> str:
    head = read_head(path)
    if not head.strip():
        raise InputError(f"'{path.name}' is empty. Export it again.")
    for signature in _SIGNATURES:
        if head.startswith(signature.magic) and b"\n" not in head[:184]:
            return signature.module
    text = decode_head(head)
    if text is None:
        raise InputError(
            f"'{path.name}' is not in a format that afscreen reads. If it is a WFDB signal file, add its "
            f"header '{path.stem}.hea'. Otherwise export the recording as EDF, WFDB or CSV."
        )
    return "_wfdb" if _wfdb_header.is_header(text) else "table"


def group_files(paths: Sequence[Path]) -> list[list[Path]]:
    """Split a set of files into recordings, each with its main file first."""
    given = set(paths)
    companions = {
        path: [other for other in _wfdb_header.companions(path) if other in given] for path in paths
    }
    claimed = {other for others in companions.values() for other in others}
    groups = [[path, *companions[path]] for path in dict.fromkeys(paths) if path not in claimed]
    grouped = {path for group in groups for path in group}
    return groups + [[path] for path in dict.fromkeys(paths) if path not in grouped]
