"""The text export of Biopac's AcqKnowledge, whose header gives the rate and each channel's name and unit."""

import re
from pathlib import Path

from analysis.errors import InputError
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io.table._channels import source_of, stored
from analysis.io.table._layout import find_layout
from analysis.io.table._rows import read_rows
from analysis.io.table._time_units import SECONDS_PER_UNIT
from analysis.io.text import printable, split_lines
from analysis.recording import Channel, Recording

_HEADER = re.compile(
    r"^(\d[\d.,]*(?:e[-+]?\d+)?) *([mµμu]?sec)/sample[^\r\n]*[\r\n]+"
    r"(\d{1,3}) channels?[\t,; ]*(?:\r\n|\r|\n)",
    re.MULTILINE | re.IGNORECASE,
)
_HEADER_CHARACTERS = 2000
_CHANNEL_NUMBERS = re.compile(r"\bCH\d+")
_SAMPLE_COUNTS = re.compile(r"[\s,;]*([1-9]\d+( samples)?([\s,;]+|$))+")
_UNITS = {"volts": "V", "millivolts": "mV", "microvolts": "µV"}


def is_biopac(head: str) -> bool:
    return bool(_HEADER.search(head[:_HEADER_CHARACTERS]))


def read_biopac(path: Path, head: str, request: Request) -> Recording:
    header = _HEADER.search(head)
    assert header
    period_s = float(header[1].replace(",", ".")) * SECONDS_PER_UNIT.get(header[2].lower(), 1e-6)
    n_channels = int(header[3])
    lines = split_lines(head[header.end() :])
    labels = [printable(line).strip(' ,;"') for line in lines[: 2 * n_channels]]
    n_lines = 2 * n_channels
    if len(lines) > n_lines + 1 and _CHANNEL_NUMBERS.search(lines[n_lines]):
        n_lines += 2 if _SAMPLE_COUNTS.fullmatch(lines[n_lines + 1]) else 1
    above = [*split_lines(head[: header.end()]), *lines[:n_lines]]
    layout = find_layout(path, sum(bool(line.strip()) for line in above))
    # A column of times may come first. It is rounded, and the header's rate is exact.
    if not period_s or not n_channels or len(layout.columns) - n_channels not in (0, 1):
        raise InputError(
            f"The header of '{path.name}' does not match its {len(layout.columns)} columns. "
            "Export it from AcqKnowledge again."
        )
    notes: list[str] = []
    stores = stored(read_rows(path, layout, layout.columns[-n_channels:], request.tick, notes), n_channels)
    channels = tuple(
        Channel(
            name or f"CH{index + 1}",
            kind_from_name(name),
            round(1 / period_s, 3),
            store.n_samples,
            _UNITS.get(unit.lower(), unit),
            source_of(store),
        )
        for index, (name, unit, store) in enumerate(zip(labels[::2], labels[1::2], stores, strict=True))
    )
    return Recording(channels, None, "Biopac text", warnings=tuple(notes))
