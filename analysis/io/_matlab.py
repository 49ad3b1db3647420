"""MATLAB files up to version 7. Version 7.3 is HDF5."""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from analysis.errors import InputError
from analysis.io._arrays import FEWEST_SAMPLES, recording_of
from analysis.io._request import Request
from analysis.io.guard import check_file_size, check_value_count, refusing_damage
from analysis.io.text import decode_head, read_head
from analysis.limits import most_unpacked_bytes
from analysis.recording import Recording

_LARGEST_BYTES = 2**29
_MOST_UNPACKED_BYTES = 2**30
_HEADER_BYTES = 128
_COMPRESSED = 15
_NOTED_RATE = re.compile(r"Sampling frequency: (\d+(\.\d+)?)")


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "MATLAB")
    with refusing_damage(path, "MATLAB"), path.open("rb") as file:
        check_value_count(path, sum(math.prod(shape) for _, shape, _ in whosmat(file)))
        _check_unpacked_size(path)
        stored = loadmat(file, simplify_cells=True)
        variables = dict(_flattened("", {name: stored[name] for name in stored if not name.startswith("__")}))
    check_value_count(path, sum(values.size for values in variables.values()))
    if noted_hz := _noted_rate_hz(path):
        variables = {"fs": np.array(noted_hz)} | variables
    return recording_of(variables, path, request, "MATLAB")


def _check_unpacked_size(path: Path) -> None:
    """A struct does not declare how much it holds, so its bytes are counted without being kept."""
    room_bytes = min(most_unpacked_bytes(path.stat().st_size), _MOST_UNPACKED_BYTES)
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        order = "<" if header.endswith(b"IM") else ">"
        while header.startswith(b"MATLAB") and len(tag := file.read(8)) == 8:
            kind, n_bytes = struct.unpack(f"{order}II", tag)
            end = file.tell() + n_bytes
            unpacker = zlib.decompressobj()
            while kind == _COMPRESSED and (block := file.read(min(end - file.tell(), 2**14))):
                room_bytes -= len(unpacker.decompress(block))
                if room_bytes < 0:
                    raise InputError(f"'{path.name}' unpacks past the limit. Export it as EDF or WFDB.")
            file.seek(end)


def _flattened(place: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """A struct is a group, and so is each element of a cell or struct array."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(f"{place}/{name}".lstrip("/"), inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, inner in enumerate(value, start=1):
            if isinstance(inner, dict):
                yield from _flattened(f"{place} {number}", inner)
            elif isinstance(inner, np.ndarray) and inner.size >= FEWEST_SAMPLES:
                yield from _flattened(f"{place} {number}/{place.rpartition('/')[2]}", inner)
    elif isinstance(value, np.ndarray | int | float | str):
        yield place, np.asarray(value)


def _noted_rate_hz(path: Path) -> float | None:
    """PhysioNet's converter writes the rate into a file beside the matrix."""
    notes = path.with_suffix(".info")
    match = _NOTED_RATE.search(decode_head(read_head(notes)) or "") if notes.is_file() else None
    return float(match[1]) if match else None
