"""WFDB annotation files, read as a list of beats. Only their times are used, never their labels.

Their comments are searched for the patient's marks, which decide nothing.

The format has no signature, so it is recognised by being parsed. That is also why the parser is
our own: it must end, and quickly, on any bytes.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.errors import InputError, NeedsInputError
from analysis.io import _marks
from analysis.io._request import Request
from analysis.io._wfdb_header import damage_message, header_lines, start_time
from analysis.io.text import read_head
from analysis.recording import Intervals, PatientMarks, Recording

_SKIP, _AUX = 59, 63
_COMMENT = 22
_LAST_LABEL = 41
_BEAT_CODES = frozenset((*range(1, 14), 25, 30, 34, 35, 38, 41))
_RESOLUTION = re.compile(rb"## time resolution: (\d+(\.\d+)?)")
_LARGEST_BYTES = 2**26


@dataclass(frozen=True)
class _Parsed:
    beat_samples: list[int]
    n_others: int
    n_invalid: int
    comments: list[tuple[int, str]]
    """The sample and text of each comment. The texts of beats and rhythms are not among them."""

    @property
    def is_well_formed(self) -> bool:
        return self.n_invalid <= 2 + len(self.beat_samples) // 100


def _parse(data: bytes) -> _Parsed:
    words = np.frombuffer(data[: len(data) // 2 * 2], "<u2").tolist()
    beats, n_others, n_invalid, sample, at = [], 0, 0, 0, 0
    comments = []
    last_label = 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        at += 1
        if code == _SKIP and at + 1 < len(words):
            sample += ((words[at] << 16 | words[at + 1]) ^ 2**31) - 2**31
            at += 2
        elif code == _AUX:
            if last_label == _COMMENT:
                text = data[2 * at : 2 * at + value % 256].rstrip(b"\0")
                comments.append((sample, text.decode(errors="replace")))
            at += (value % 256 + 1) // 2
        elif code < _SKIP:
            sample += value
            last_label = code
            if code in _BEAT_CODES:
                beats.append(sample)
            else:
                n_others, n_invalid = (
                    n_others + (code <= _LAST_LABEL),
                    n_invalid + (code == 0 or code > _LAST_LABEL),
                )
    return _Parsed(beats, n_others, n_invalid + max(len(words) - at - 8, 0), comments)


def is_beat_list(head: bytes) -> bool:
    parsed = _parse(head[:8192])
    # A normal beat's code is a control character, which text does not have.
    is_text = not re.search(rb"[\x04-\x08]", head[:8192])
    n_beats = len(parsed.beat_samples)
    if is_text or n_beats < 3 or not parsed.is_well_formed or parsed.n_others > 2 * n_beats:
        return False
    # A signal file that happens to parse gives "beats" a few samples apart.
    return bool(np.median(np.diff(parsed.beat_samples)) > 25)


def richest(paths: list[Path]) -> Path | None:
    """Of the files beside a header, the largest that lists beats."""
    return max(
        (path for path in paths if is_beat_list(read_head(path))),
        key=lambda path: path.stat().st_size,
        default=None,
    )


def marks_beside(paths: list[Path], fs_hz: float) -> PatientMarks:
    """The patient's marks in a record's annotation files. ``fs_hz`` is the rate of its frames."""
    found = []
    for path in paths:
        # Other files lie beside a header too, and any bytes parse as something.
        if path.stat().st_size > _LARGEST_BYTES or not _parse(read_head(path, 8192)).is_well_formed:
            continue
        data = path.read_bytes()
        stated = _RESOLUTION.search(data[:256])
        found.append(_marks_of(_parse(data), (float(stated[1]) if stated else 0) or fs_hz, 0.0))
    return _marks.joined(found)


def _marks_of(parsed: _Parsed, fs_hz: float, zero_s: float) -> PatientMarks:
    # Comments that begin with two hashes describe the file itself.
    notes = ((sample / fs_hz - zero_s, text) for sample, text in parsed.comments if not text.startswith("##"))
    return _marks.from_notes(notes)


def read(path: Path, request: Request) -> Recording:
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError(
            f"'{path.name}' is too large for a list of beats. If it is a signal file, add its header."
        )
    data, header = path.read_bytes(), path.with_suffix(".hea")
    lines = header_lines(header) if header.is_file() else []
    stated = _RESOLUTION.search(data[:256])
    header_hz = re.match(r"\S+\s+\d+\s+(\d+(\.\d+)?)", lines[0]) if lines else None
    fs_hz = float(stated[1]) if stated else float(header_hz[1]) if header_hz else request.fs_hz
    if not fs_hz and header.is_file() and not lines:
        raise InputError(damage_message(header))
    if not fs_hz:
        raise NeedsInputError(
            "fs", f"'{path.name}' lists beats by sample number and '{header.name}' is missing: give the rate"
        )
    parsed = _parse(data)
    beats_s = np.unique(parsed.beat_samples) / fs_hz
    start = start_time(lines[0], beats_s[0]) if lines else None
    return Recording(
        (),
        Intervals.from_beats(beats_s),
        "WFDB beat annotations",
        start,
        rate_was_given=not stated and not header_hz,
        marks=_marks_of(parsed, fs_hz, float(beats_s[0])),
    )
