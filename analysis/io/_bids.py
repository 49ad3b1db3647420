"""BIDS physiological recordings: a table with no header, and a JSON file with its columns and its rate."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.io._gzip import plain_name
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io.guard import refusing_damage
from analysis.io.text import decode_head, read_head
from analysis.recording import Recording

_LEVEL_PREFIXES = ("sub-", "ses-")


def companions(path: Path) -> list[Path]:
    """The JSON file that describes a table. Empty for any other file."""
    table = Path(plain_name(path))
    if table.suffix.lower() != ".tsv":
        return []
    for candidate in _candidates(path.parent, table.stem):
        with contextlib.suppress(OSError):
            text = decode_head(read_head(candidate)) or ""
            if '"SamplingFrequency"' in text and '"Columns"' in text:
                return [candidate]
    return []


def _candidates(folder: Path, stem: str) -> Iterator[Path]:
    """The table's own file, then those that it inherits: their names hold only parts of its name."""
    yield folder / f"{stem}.json"
    if not stem.endswith("_physio"):
        return
    while True:
        for other in sorted(folder.glob("*physio.json"), key=lambda each: -len(each.name)):
            if set(other.stem.split("_")) <= set(stem.split("_")):
                yield other
        if not any(level.name.startswith(_LEVEL_PREFIXES) for level in (folder, folder.parent)):
            return
        folder = folder.parent


def read(path: Path, request: Request) -> Recording:
    from analysis.io.table import read_columns  # pandas loads slowly, and grouping files does without it.

    (sidecar,) = companions(path)
    with refusing_damage(sidecar, "BIDS"):
        description = json.loads(decode_head(read_head(sidecar)) or "")
        fs_hz = float(description["SamplingFrequency"])
        names = [str(name) for name in description["Columns"]]
    with refusing_damage(path, "BIDS"):
        columns = read_columns(path, fs_hz, 0, request.tick)
    if len(columns) != len(names):
        raise InputError(
            f"'{path.name}' has {len(columns)} columns and '{sidecar.name}' names {len(names)}. "
            "Send the JSON file that belongs to this table."
        )
    # The standard's name "cardiac" stands for ECG and for PPG, so its waveform has to decide.
    channels = tuple(
        replace(column, name=name, kind=kind_from_name(name), unit=_unit(description.get(name)))
        for column, name in zip(columns, names, strict=True)
    )
    return Recording(channels, None, "BIDS")


def _unit(notes: Any) -> str:
    return str(notes.get("Units", "")) if isinstance(notes, dict) else ""
