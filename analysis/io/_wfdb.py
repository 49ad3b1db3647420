"""WFDB records: every signal format, several rates, several segments."""

import contextlib
import shutil
import tempfile
import weakref
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io import _annotations
from analysis.io._names import distinct, kind_from_name
from analysis.io._pieces import Piece, joined
from analysis.io._request import Request
from analysis.io._wfdb_header import (
    NO_FILE,
    MissingFileError,
    companions,
    find_beside,
    header_lines,
    is_multi_segment,
    start_time,
)
from analysis.io._wfdb_plain import plain_layout
from analysis.io.guard import cut_short, refusing_damage
from analysis.limits import check_duration
from analysis.recording import Channel, Recording

# For each format: the bytes that a sample takes (0 if compressed), and the value that means "missing".
_FORMATS = {
    "8": (1, None), "16": (2, -(2**15)), "24": (3, -(2**23)), "32": (4, -(2**31)), "61": (2, -(2**15)),
    "80": (1, -(2**7)), "160": (2, -(2**15)), "212": (3 / 2, -(2**11)), "310": (4 / 3, -(2**9)),
    "311": (4 / 3, -(2**9)), "508": (0, -(2**7)), "516": (0, -(2**15)), "524": (0, -(2**23)),
}  # fmt: skip
_UNCALIBRATED = "a.u."


def read(path: Path, request: Request) -> Recording:
    lines = header_lines(path)
    if (request.kind == "rr" or len(lines) == 1) and (
        beats := _annotations.richest(companions(path, sides_only=True))
    ):
        return _annotations.read(beats, request)
    try:
        return _read_signals(path, lines)
    except MissingFileError as error:
        if request.kind or not (beats := _annotations.richest(companions(path, sides_only=True))):
            raise
        warning = (
            f"The signal file '{error.name}' is missing, so only the beat times in '{beats.name}' were "
            "analysed."
        )
        return replace(_annotations.read(beats, request), warnings=(warning,))


def _read_signals(path: Path, lines: list[str]) -> Recording:
    with refusing_damage(path, "WFDB"):
        if is_multi_segment(lines):
            recording = _read_segments(path, lines)
        else:
            segment = _Segment(path, lines)
            recording = Recording(segment.channels(), None, "WFDB", start_time(lines[0]), segment.warnings)
        marks = _annotations.marks_beside(companions(path, sides_only=True), _frame_rate_hz(lines))
        return replace(recording, marks=marks)


def _frame_rate_hz(lines: list[str]) -> float:
    fields = lines[0].split()
    return float(fields[2].partition("/")[0]) if len(fields) > 2 else 250.0


class _Segment:
    """One header and its signal files.

    wfdb reads a copy of the header that has plain names and the true length. That lets it read by
    range whatever the files are called, and keeps it from opening anything else.
    """

    def __init__(self, path: Path, lines: list[str]) -> None:
        self._path = path
        record_fields, signal_fields = lines[0].split(), [line.split(maxsplit=8) for line in lines[1:]]
        n_signals = int(record_fields[1])
        if not 0 < n_signals == len(signal_fields):
            raise InputError(
                f"'{path.name}' announces {n_signals} signals and describes {len(signal_fields)}. "
                "Export the record again with its waveforms."
            )
        self._names = [
            fields[8] if len(fields) > 8 else f"signal {row + 1}" for row, fields in enumerate(signal_fields)
        ]
        self._units = [_unit(fields) for fields in signal_fields]
        self._folder = Path(tempfile.mkdtemp(prefix="afscreen-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._files: dict[str, Path] = {}
        self._signal_lines = [self._stage_signal(row, fields) for row, fields in enumerate(signal_fields)]
        rate = record_fields[2].partition("/")[0] if len(record_fields) > 2 else "250"
        self._fs_hz = float(rate)
        if not self._fs_hz > 0:
            raise InputError(f"'{path.name}' gives a sampling rate of {rate}. Correct the header.")
        self._write_header(n_frames=1)
        self._header = plain_layout(self._signal_lines) or _library().rdheader(str(self._folder / "record"))
        stated, stored = int(record_fields[3]) if len(record_fields) > 3 else 0, self._stored_frames()
        if (
            stated < 0
            or max(self._header.samps_per_frame) > 10_000
            or max(skew or 0 for skew in self._header.skew) > stored
        ):
            raise InputError(f"'{path.name}' states an impossible length, frame or skew. Correct the header.")
        self.n_frames = min(stated or stored, stored)
        self._write_header(self.n_frames)
        self.warnings = cut_short(
            next(iter(self._files.values())), stored / self._fs_hz, stated / self._fs_hz
        )
        if stated and stored - stated > self._fs_hz:
            self.warnings += (
                f"The signal file holds {(stored - stated) / self._fs_hz:.1f} s more than '{path.name}' "
                "states, which was left out. If it belongs to the record, correct the length in the header.",
            )
        self._cached: tuple[int, int, list[Floats]] = (0, 0, [])

    def _stage_signal(self, row: int, fields: list[str]) -> str:
        original = find_beside(self._path, fields[0]).resolve()
        alias = next((name for name, file in self._files.items() if file == original), f"file{row}.dat")
        if alias not in self._files:
            self._files[alias] = original
            (self._folder / alias).symlink_to(original)
        gain = [field.partition("/")[0] for field in fields[2:3]]
        return " ".join([alias, fields[1], *gain, *fields[3:8]])

    def _write_header(self, n_frames: int) -> None:
        record_line = f"record {len(self._signal_lines)} {self._fs_hz:f} {n_frames}"
        (self._folder / "record.hea").write_text("\n".join([record_line, *self._signal_lines, ""]))

    def _stored_frames(self) -> int:
        header, counts = self._header, []
        for alias, file in self._files.items():
            rows = [row for row, name in enumerate(header.file_name) if name == alias]
            if header.fmt[rows[0]] not in _FORMATS:
                raise InputError(
                    f"'{self._path.name}' names the unknown signal format {header.fmt[rows[0]]}. "
                    "Correct the header."
                )
            sample_bytes, offset = _FORMATS[header.fmt[rows[0]]][0], header.byte_offset[rows[0]] or 0
            if sample_bytes:
                frame_samples = sum(header.samps_per_frame[row] for row in rows)
                counts.append(int((file.stat().st_size - offset) / sample_bytes + 1e-6) // frame_samples)
            else:
                counts.append((_flac_length(file) - offset) // header.samps_per_frame[rows[0]])
        return max(min(counts), 0)

    def channels(self) -> tuple[Channel, ...]:
        return tuple(
            Channel(
                name,
                kind_from_name(name),
                self._fs_hz * ratio,
                self.n_frames * ratio,
                unit,
                partial(self._read, row),
            )
            for row, (name, unit, ratio) in enumerate(
                zip(self._names, self._units, self._header.samps_per_frame, strict=True)
            )
        )

    def _read(self, row: int, start: int, stop: int) -> Floats:
        header = self._header
        ratio = header.samps_per_frame[row]
        first, last = start // ratio, -(-stop // ratio)
        if not self._cached[0] <= first <= last <= self._cached[1]:
            # Format 8 stores differences, so it can only be decoded from its start.
            span = (0, self.n_frames) if "8" in header.fmt else (first, last)
            self._cached = (*span, self._decode(*span))
        skipped = self._cached[0] * ratio
        return self._cached[2][row][start - skipped : stop - skipped]

    def _decode(self, first: int, last: int) -> list[Floats]:
        header = self._header
        # wfdb's own scaling is slower, but it cannot return big-endian samples unscaled.
        scaled = "61" in header.fmt
        is_plain = (
            set(header.fmt) == {"16"}
            and set(header.samps_per_frame) == {1}
            and not any(header.skew)
            and len(self._files) == 1
        )
        if is_plain:
            # The usual format of long recordings. wfdb would parse the header again for every block.
            offset = (header.byte_offset[0] or 0) + 2 * header.n_sig * first
            digitals = (
                np.fromfile(
                    self._folder / header.file_name[0], "<i2", header.n_sig * (last - first), offset=offset
                )
                .reshape(-1, header.n_sig)
                .T
            )
        else:
            with refusing_damage(self._path, "WFDB"):
                record = _library().rdrecord(
                    str(self._folder / "record"),
                    first,
                    last,
                    physical=scaled,
                    smooth_frames=False,
                    return_res=32,
                )
            if scaled:
                return record.e_p_signal
            digitals = record.e_d_signal
        signals = []
        for digital, baseline, gain, fmt in zip(
            digitals, header.baseline, header.adc_gain, header.fmt, strict=True
        ):
            samples = digital.astype(np.float32)
            samples[(digital if fmt == "32" else samples) == _FORMATS[fmt][1]] = np.nan
            samples -= baseline
            signals.append(np.divide(samples, np.float32(gain), out=samples))
        return signals


def _library() -> Any:
    """wfdb loads pandas, which costs half a second and 80 MB. The plainest records can do without it."""
    return import_module("wfdb")


def _unit(signal_fields: list[str]) -> str:
    """A gain that is zero or missing marks the signal as uncalibrated, whatever unit follows it."""
    gain, _, unit = (signal_fields[2] if len(signal_fields) > 2 else "0").partition("/")
    return unit or "mV" if float(gain.partition("(")[0]) else _UNCALIBRATED


def _flac_length(path: Path) -> int:
    """The samples that can be decoded, which in a cut file are fewer than it announces."""
    import soundfile

    with soundfile.SoundFile(path) as file:
        announced = int(file.frames)

    def is_readable(length: int) -> bool:
        with contextlib.suppress(RuntimeError), soundfile.SoundFile(path) as file:
            file.seek(length - 1)
            return len(file.read(1)) == 1
        return False

    low, high = (announced, announced) if is_readable(announced) else (0, announced)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if is_readable(middle) else (low, middle)
    # Reading up to a cut fails inside the decoder's last block.
    return low if low == announced else max(low - 1, 0)


def _read_segments(path: Path, lines: list[str]) -> Recording:
    """Segments are matched by signal name, so a layout header is not needed."""
    fs_hz = _frame_rate_hz(lines)
    first_seen: dict[str, Channel] = {}
    pieces: dict[str, list[Piece]] = {}
    warnings: list[str] = []
    position = 0
    for name, length in ((line.split()[0], int(line.split()[1])) for line in lines[1:]):
        if name != NO_FILE and length:
            header = find_beside(path, f"{name}.hea")
            segment_lines = header_lines(header)
            if not segment_lines or is_multi_segment(segment_lines):
                raise InputError(
                    f"'{header.name}' is not the header of a plain WFDB segment. Export the record again."
                )
            segment = _Segment(header, segment_lines)
            warnings += segment.warnings
            channels = segment.channels()
            for key, channel in zip(distinct([channel.name for channel in channels]), channels, strict=True):
                ratio = round(first_seen.setdefault(key, channel).fs_hz / fs_hz)
                if channel.fs_hz != first_seen[key].fs_hz or ratio < 1:
                    raise InputError(
                        f"The rate of '{key}' changes in '{header.name}'. Analyse the segments one by one."
                    )
                if channel.unit == _UNCALIBRATED:
                    first_seen[key] = replace(first_seen[key], unit=_UNCALIBRATED)
                piece = Piece(position * ratio, min(length * ratio, channel.n_samples), channel.source)
                pieces.setdefault(key, []).append(piece)
        position += length
    check_duration(position / fs_hz)
    channels = tuple(
        replace(
            channel, name=key, n_samples=position * round(channel.fs_hz / fs_hz), source=joined(pieces[key])
        )
        for key, channel in first_seen.items()
    )
    return Recording(channels, None, "WFDB", start_time(lines[0]), tuple(warnings))
