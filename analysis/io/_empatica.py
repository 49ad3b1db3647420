"""Empatica E4 exports. Each file starts with its start time and, but for IBI.csv, its rate."""

import contextlib
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from analysis._types import Tick, ignore_tick
from analysis.errors import InputError
from analysis.io import _marks
from analysis.io._intervals import from_timed_intervals
from analysis.io._pieces import Piece, joined
from analysis.io._request import Request
from analysis.io.guard import refusing_damage
from analysis.io.text import decode_head, read_head, split_lines
from analysis.recording import Channel, Recording

_COUNTS_PER_G = 64
_UNIX_RANGE_S = (1e9, 4.1e9)
# The export's other files: skin conductance, temperature, heart rate, events and notes.
_SIDE_FILES = ("eda.csv", "temp.csv", "hr.csv", "tags.csv", "info.txt")
# It has a line with the time of each press of the button.
_TAGS_FILE = "tags.csv"
_LARGEST_TAGS_BYTES = 2**21
_SLOWEST_PPG_HZ = 20


@dataclass(frozen=True)
class Header:
    start: datetime
    fs_hz: float | None
    """None in the list of intervals."""
    n_columns: int

    @property
    def is_pulse(self) -> bool:
        return self.n_columns == 1 and (self.fs_hz or 0) >= _SLOWEST_PPG_HZ


def parse_header(text: str) -> Header | None:
    lines = [line for line in split_lines(text[:1000]) if line.strip()][:2]
    rows = [
        [
            cell.strip(' "')
            for cell in re.split("[;\t]" if re.search("[;\t]", line) else ",", line.strip().rstrip(",;"))
        ]
        for line in lines
    ]
    start = _start(rows[0][0]) if rows else None
    if start and rows[0][1:] == ["IBI"]:
        return Header(start, None, 2)
    if (
        start
        and len(rows) == 2
        and len(set(rows[0])) == len(set(rows[1])) == 1
        and len(rows[0]) == len(rows[1])
    ):
        with contextlib.suppress(ValueError):
            if 0 < (fs_hz := float(rows[1][0].replace(",", "."))) <= 2000:
                return Header(start, fs_hz, len(rows[0]))
    return None


def _start(cell: str) -> datetime | None:
    """Unix time in older exports and a date in newer ones; UTC either way."""
    with contextlib.suppress(ValueError):
        unix_s = float(cell.replace(",", "."))
        return datetime.fromtimestamp(unix_s, UTC) if _UNIX_RANGE_S[0] < unix_s < _UNIX_RANGE_S[1] else None
    with contextlib.suppress(ValueError):
        start = datetime.fromisoformat(cell)
        return start if start.tzinfo else start.replace(tzinfo=UTC)
    return None


def _header_of(path: Path) -> Header | None:
    with contextlib.suppress(OSError):
        return parse_header(decode_head(read_head(path, 1024)) or "")
    return None


def companions(path: Path) -> list[Path]:
    """For a pulse file, the files beside it from the same session."""
    own = _header_of(path)
    if not own or not own.is_pulse:
        return []
    found = []
    for other in sorted(path.parent.iterdir()):
        header = _header_of(other) if other.is_file() and other != path else None
        # The heart rate file starts ten seconds after the rest.
        is_same_session = (
            header and not header.is_pulse and abs((header.start - own.start).total_seconds()) < 60
        )
        if is_same_session or (not header and other.name.lower() in _SIDE_FILES):
            found.append(other)
    return found


def read(path: Path, request: Request) -> Recording:
    recording = _read_signals(path, request)
    tags = next((other for other in companions(path) if other.name.lower() == _TAGS_FILE), None)
    if not (tags and recording.start_time):
        return recording
    lines = split_lines(decode_head(read_head(tags, _LARGEST_TAGS_BYTES)) or "")
    moments = [_start(cell) for line in lines if (cell := line.strip(' \t",;'))]
    marks = _marks.from_presses((each - recording.start_time).total_seconds() for each in moments if each)
    warnings = recording.warnings
    if n_unread := moments.count(None):
        warnings += (f"Lines of '{tags.name}' that hold no time were left out: {n_unread:,}.",)
    return replace(recording, marks=marks, warnings=warnings)


def _read_signals(path: Path, request: Request) -> Recording:
    header = _header_of(path)
    assert header is not None
    others = {other: found for other in companions(path) if (found := _header_of(other))}
    with refusing_damage(path, "Empatica E4"):
        if header.fs_hz is None:
            return _intervals(path, header)
        if not header.is_pulse:
            raise InputError(
                f"'{path.name}' is part of an Empatica E4 export but holds no pulse wave. "
                "Add the export's BVP.csv."
            )
        if request.kind == "rr" and (
            listed := next((other for other in others if others[other].fs_hz is None), None)
        ):
            return _intervals(listed, others[listed])
        channels = [replace(_columns(path, header, request.tick)[0], name="BVP", kind="ppg")]
    motion = next((other for other in others if others[other].n_columns == 3), None)
    if motion:
        with refusing_damage(motion, "Empatica E4"):
            shift = round((others[motion].start - header.start).total_seconds() * (others[motion].fs_hz or 0))
            for name, axis in zip("XYZ", _columns(motion, others[motion], ignore_tick), strict=True):
                source = joined([Piece(shift, axis.n_samples, axis.source)])
                channels.append(
                    Channel(
                        f"ACC {name}",
                        "acc",
                        axis.fs_hz,
                        max(axis.n_samples + shift, 0),
                        f"1/{_COUNTS_PER_G} g",
                        source,
                    )
                )
    warnings = (
        () if motion else ("No ACC.csv came with BVP.csv, so motion was judged from the pulse wave alone.",)
    )
    return Recording(tuple(channels), None, "Empatica E4", header.start, warnings)


def _columns(path: Path, header: Header, tick: Tick) -> tuple[Channel, ...]:
    from analysis.io.table import read_columns  # pandas loads slowly, and grouping files does without it.

    return read_columns(path, header.fs_hz or 1.0, n_header_lines=2, tick=tick)


def _intervals(path: Path, header: Header) -> Recording:
    from analysis.io.table import read_numbers

    ends_s, rr_s = read_numbers(path, n_header_lines=1)
    return Recording(
        (),
        from_timed_intervals(ends_s, rr_s),
        "Empatica E4 IBI",
        header.start + timedelta(seconds=ends_s[0] - rr_s[0]),
    )
