"""EDF, EDF+ and BDF.

edfio interprets the header, once its common faults are repaired. Data records are read here by
range, because edfio would keep all of a long file in memory.
"""

import contextlib
import itertools
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from analysis._types import Floats, Ints
from analysis.errors import InputError
from analysis.io import _marks
from analysis.io._names import kind_from_name
from analysis.io._pieces import Piece, joined
from analysis.io._request import Request
from analysis.io.guard import cut_short, holds_more, refusing_damage
from analysis.limits import check_duration
from analysis.recording import Channel, Recording

_BLOCK_BYTES = 256
# Byte ranges in the main header, and per-signal widths that come before a signal header's field.
_SIZE, _N_RECORDS, _RECORD_S, _N_SIGNALS = slice(184, 192), slice(236, 244), slice(244, 252), slice(252, 256)
_BEFORE_RANGES, _AFTER_RANGES, _BEFORE_COUNTS = 104, 136, 216
_ONSET = re.compile(rb"[+-]\d+(\.\d*)?")
# A list of annotations: an onset, perhaps a duration, and texts that each end with byte 20.
_ANNOTATIONS = re.compile(rb"(?<![^\0])([+-]\d{1,12}(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")
_TEXT_END = b"\x14"


def read(path: Path, request: Request) -> Recording:
    with refusing_damage(path, "EDF"):
        return _File(path).recording()


class _File:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._header = _repaired_header(path)
        self._is_bdf = self._header[0] == 0xFF
        self._sample_bytes = 3 if self._is_bdf else 2
        n_signals = int(self._header[_N_SIGNALS])
        self._labels = [label.decode("latin-1").strip() for label in self._fields(0, 16, n_signals)]
        counts = [int(float(count)) for count in self._fields(_BEFORE_COUNTS, 8, n_signals)]
        if min(counts) < 0 or not sum(counts):
            raise InputError(
                f"'{path.name}' gives an impossible number of samples in a record. Export it again."
            )
        self._edges = np.concatenate([[0], np.cumsum(counts)]).tolist()
        self._record_bytes = self._edges[-1] * self._sample_bytes
        self._stated = int(self._header[_N_RECORDS].strip() or -1)
        stored = (path.stat().st_size - len(self._header)) // self._record_bytes
        self._n_records = self._without_padding(stored) if 0 < self._stated < stored else stored
        self._record_s = float(self._header[_RECORD_S])
        if not self._record_s > 0 or not self._n_records:
            raise InputError(f"'{path.name}' holds no signal data. Export it again with its waveforms.")
        check_duration(self._n_records * self._record_s)

    def _without_padding(self, n_stored: int) -> int:
        """A recorder that stops abruptly leaves its count too small. Others pad the file with one byte."""
        step = max(2**24 // self._record_bytes, 1)
        for last in range(n_stored, self._stated, -step):
            first = max(last - step, self._stated)
            records = self._records(first, last)
            if (filled := np.flatnonzero(records.min(axis=1) != records.max(axis=1))).size:
                return first + int(filled[-1]) + 1
        return self._stated

    def _fields(self, before: int, width: int, n_signals: int) -> list[bytes]:
        first = _BLOCK_BYTES + before * n_signals
        return [
            bytes(self._header[first + row * width : first + (row + 1) * width]) for row in range(n_signals)
        ]

    def recording(self) -> Recording:
        bare = self._header.copy()
        bare[_N_RECORDS] = b"0".ljust(8)
        parse: Any = edfio.read_bdf if self._is_bdf else edfio.read_edf
        parsed = parse(bytes(bare), header_encoding="latin-1")
        notes = [
            row
            for row, label in enumerate(self._labels)
            if label == f"{'B' if self._is_bdf else 'E'}DF Annotations"
        ]
        rows = [row for row in range(len(self._labels)) if row not in notes]
        is_interrupted = bytes(self._header[192:197]) in (b"EDF+D", b"BDF+D") and bool(notes)
        warnings = self._drop_untimed_tail(notes[0]) if notes else ()
        runs = self._runs(notes[0]) if is_interrupted else [(0.0, 0, self._n_records)]
        channels = tuple(
            self._channel(row, signal, runs)
            for row, signal in zip(rows, parsed.signals, strict=True)
            if self._edges[row + 1] > self._edges[row]
        )
        if self._stated > 0:
            lengths_s = (self._n_records * self._record_s, self._stated * self._record_s)
            warnings += cut_short(self._path, *lengths_s) + holds_more(self._path, *lengths_s)
        name = ("BDF" if self._is_bdf else "EDF") + ("+" if notes else "")
        marks = _marks.from_notes(self._annotations(notes))
        return Recording(channels, None, name, self._start_time(notes), warnings, marks=marks)

    def _annotations(self, rows: list[int]) -> Iterator[tuple[float, str]]:
        """Each text with its time from the first sample. One that is malformed is passed over."""
        if not rows:
            return
        first_onset = _ONSET.match(self._bytes(rows[0], 0, 1)[0, :32].tobytes())
        zero_s = float(first_onset[0]) if first_onset else 0.0
        step = max(2**24 // self._record_bytes, 1)
        for first, row in itertools.product(range(0, self._n_records, step), rows):
            records = self._bytes(row, first, min(first + step, self._n_records))
            # Most records hold only their own start time, which ends with two such bytes.
            n_ends = np.count_nonzero(records == ord(_TEXT_END), axis=1)
            filled = records[n_ends > (2 if row == rows[0] else 0)]
            for onset, texts in _ANNOTATIONS.findall(np.pad(filled, ((0, 0), (0, 1))).tobytes()):
                for text in filter(None, texts.split(_TEXT_END)):
                    yield float(onset) - zero_s, _decoded(text)

    def _drop_untimed_tail(self, row: int) -> tuple[str, ...]:
        """Every EDF+ record has a start time, so bytes past the count that have none are no record."""
        if not 0 < self._stated < self._n_records:
            return ()
        for number in range(self._stated, self._n_records):
            if not _ONSET.match(self._bytes(row, number, number + 1)[0, :32].tobytes()):
                n_bytes = (self._n_records - number) * self._record_bytes
                self._n_records = number
                return (
                    f"'{self._path.name}' ends with {n_bytes:,} bytes that are no data and were left out.",
                )
        return ()

    def _channel(self, row: int, signal: Any, runs: list[tuple[float, int, int]]) -> Channel:
        count = self._edges[row + 1] - self._edges[row]
        fs_hz, unit = count / self._record_s, signal.physical_dimension.strip()
        try:
            gain = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
            offset = signal.physical_min - gain * signal.digital_min
        except (ValueError, ZeroDivisionError):
            gain = 0.0
        if not 1e-30 < abs(gain) < 1e30:
            gain, offset, unit = 1.0, 0.0, "counts"

        def source(start: int, stop: int) -> Floats:
            first = start // count
            digital = self._digital(row, first, -(-stop // count))[
                start - first * count : stop - first * count
            ]
            return digital.astype(np.float32) * np.float32(gain) + np.float32(offset)

        pieces = [
            Piece(round(onset_s * fs_hz), length * count, source, first * count)
            for onset_s, first, length in runs
        ]
        name = self._labels[row] or f"signal {row + 1}"
        kind = kind_from_name(name)
        kind = kind_from_name(signal.transducer_type) if kind == "unknown" else kind
        n_samples = pieces[-1].position + pieces[-1].length
        return Channel(name, kind, fs_hz, n_samples, unit, joined(pieces) if len(pieces) > 1 else source)

    def _records(self, first: int, last: int) -> Ints:
        """The bytes of records ``first:last``, a row for each."""
        offset = len(self._header) + first * self._record_bytes
        data = np.fromfile(self._path, np.uint8, (last - first) * self._record_bytes, offset=offset)
        return data.reshape(-1, self._record_bytes)

    def _bytes(self, row: int, first: int, last: int) -> Ints:
        """One signal's bytes in records ``first:last``, a row for each record."""
        columns = slice(self._edges[row] * self._sample_bytes, self._edges[row + 1] * self._sample_bytes)
        return np.ascontiguousarray(self._records(first, last)[:, columns])

    def _digital(self, row: int, first: int, last: int) -> Ints:
        data = self._bytes(row, first, last)
        if not self._is_bdf:
            return data.view("<i2").ravel()
        widened = np.zeros((data.size // 3, 4), np.uint8)
        widened[:, 1:] = data.reshape(-1, 3)
        return widened.view("<i4").ravel() >> 8

    def _onsets_s(self, row: int, n_records: int) -> Floats:
        onsets_s, step = [], max(2**24 // self._record_bytes, 1)
        for first in range(0, n_records, step):
            for record in self._bytes(row, first, min(first + step, n_records)):
                onset = _ONSET.match(record[:32].tobytes())
                if not onset:
                    raise ValueError("a data record has no start time")
                onsets_s.append(float(onset[0]))
        return np.array(onsets_s)

    def _runs(self, row: int) -> list[tuple[float, int, int]]:
        """(onset, first record, number of records) for each unbroken run of an interrupted file."""
        onsets_s = self._onsets_s(row, self._n_records)
        gaps_s = np.diff(onsets_s) - self._record_s
        if (gaps_s < -self._record_s / 2).any():
            raise ValueError("its data records are not in order of time")
        check_duration(onsets_s[-1] - onsets_s[0])
        edges = [0, *(np.flatnonzero(gaps_s > 0.002) + 1).tolist(), self._n_records]
        return [(onsets_s[a] - onsets_s[0], a, b - a) for a, b in itertools.pairwise(edges)]

    def _start_time(self, notes: list[int]) -> datetime | None:
        with contextlib.suppress(ValueError, OverflowError):
            day, month, year = map(int, re.findall(rb"\d+", self._header[168:176]))
            hour, minute, second = map(int, re.findall(rb"\d+", self._header[176:184]))
            # The format's first day, 1 January 1985, is what writers put for "unknown".
            if (day, month, year) != (1, 1, 85):
                start = datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
                return start + timedelta(seconds=self._onsets_s(notes[0], 1)[0] if notes else 0)
        return None


def _decoded(text: bytes) -> str:
    """The standard asks for UTF-8, and older writers use Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _repaired_header(path: Path) -> bytearray:
    """Devices pad with NUL, write decimal commas and misstate the header's own size."""
    with path.open("rb") as file:
        header = bytearray(file.read(_BLOCK_BYTES).replace(b"\0", b" "))
        n_signals = int(header[_N_SIGNALS])
        header += file.read(max(n_signals, 0) * _BLOCK_BYTES).replace(b"\0", b" ")
    if n_signals < 1 or len(header) < (n_signals + 1) * _BLOCK_BYTES:
        raise ValueError("its header is cut short")
    header[_SIZE] = str(len(header)).ljust(8).encode()
    ranges = slice(_BLOCK_BYTES + _BEFORE_RANGES * n_signals, _BLOCK_BYTES + _AFTER_RANGES * n_signals)
    for numbers in (_RECORD_S, ranges):
        header[numbers] = header[numbers].replace(b",", b".")
    # Digital limits and sample counts must be whole numbers, but are met as "-32768.0".
    for before, n_fields in ((120, 2 * n_signals), (_BEFORE_COUNTS, n_signals)):
        first = _BLOCK_BYTES + before * n_signals
        for start in range(first, first + 8 * n_fields, 8):
            header[start : start + 8] = header[start : start + 8].partition(b".")[0].ljust(8)
    return header
