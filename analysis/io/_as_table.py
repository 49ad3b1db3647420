"""Columns from a binary file, written out as text so that the table reader judges their times and units."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv

from analysis.io import table
from analysis.io._request import Request
from analysis.recording import Recording


def read_batches(
    path: Path, names: Sequence[str], batches: Iterable[Sequence[Any]], fs_hz: float | None, request: Request
) -> Recording:
    """Each batch has an array for every column. Without ``names``, the table has no header."""
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")
    with tempfile.TemporaryDirectory(prefix="afscreen-") as folder:
        text = Path(folder) / path.name
        with text.open("wb") as file:
            if names:
                file.write("\t".join(" ".join(name.split()) for name in names).encode() + b"\n")
            for columns in batches:
                labels = [str(number) for number in range(len(columns))]
                pyarrow.csv.write_csv(pa.table(list(columns), names=labels), file, options)
        recording = table.read(text, replace(request, fs_hz=fs_hz or request.fs_hz))
    return replace(recording, rate_was_given=recording.rate_was_given and not fs_hz)
