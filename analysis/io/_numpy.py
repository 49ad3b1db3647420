"""NumPy's .npy and .npz. Arrays of Python objects are pickles, which can run code, and are never loaded."""

import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from analysis.errors import InputError
from analysis.io._archive import check_size
from analysis.io._arrays import fields_of, recording_of
from analysis.io._request import Request
from analysis.io.guard import check_value_count, refusing_damage
from analysis.io.text import read_head
from analysis.recording import Recording


def read(path: Path, request: Request) -> Recording:
    variables: dict[str, np.ndarray] = {}
    pickled = []
    n_values = 0
    with refusing_damage(path, "NumPy"):
        for name, file in _members(path):
            read_header = (
                npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
            )
            shape, _, kind = read_header(file)
            if kind.hasobject:
                pickled.append(name or path.name)
                continue
            # A record or a text counts as the numbers that would fill it.
            n_values += abs(math.prod(shape)) * max(math.ceil(kind.itemsize / 8), 1)
            check_value_count(path, n_values)
            file.seek(0)
            variables.update(fields_of(name, npy.read_array(file, allow_pickle=False)))
    if pickled and not variables:
        raise InputError(
            f"'{path.name}' holds pickled Python objects, which can run code and are never loaded. "
            "Save the samples as an array of numbers."
        )
    return recording_of(variables, path, request, "NumPy", pickled)


def _members(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if read_head(path, 2) != b"PK":
        with path.open("rb") as file:
            yield "", file
        return
    with zipfile.ZipFile(path) as archive:
        check_size(path, archive.infolist())
        for member in archive.infolist():
            with archive.open(member) as stream:
                yield member.filename.removesuffix(".npy"), stream
