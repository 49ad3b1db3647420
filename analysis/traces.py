"""Waveforms stored for viewing: any window, at any zoom, in one small read.

A trace file is a 4-byte length, a JSON header, and then one section for each level. Level 0
holds the samples as float16 frames. Each later level holds a minimum frame and a maximum frame
for every ``_LEVEL_RATIO`` entries of the level before. NaN marks a gap, and an entry of a later
level is NaN only if all that it covers is.
"""

import json
import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis._types import Floats, Tick, ignore_tick, part_of
from analysis.errors import InputError
from analysis.signal import Signal, block_ranges

_FORMAT_VERSION = 1
_LEVEL_RATIO = 8
_N_LEVELS = 7
_BLOCK_SAMPLES = _LEVEL_RATIO ** (_N_LEVELS - 1)
_STORED = np.dtype("<f2")
# The largest sample is stored as this, which leaves float16 nine decades below it.
_FULL_SCALE = 60_000.0


@dataclass(frozen=True, eq=False)
class Window:
    """Evenly spaced points. Zoomed out, they alternate between each bucket's minimum and maximum."""

    start_s: float
    step_s: float
    values: Floats
    """Shape (channels, points)."""
    is_envelope: bool


def write_trace(signal: Signal, path: Path, tick: Tick = ignore_tick, gaps_s: Floats | None = None) -> None:
    """Samples within ``gaps_s``, which are sorted and disjoint spans, are stored as NaN."""
    gaps = np.rint(signal.fs_hz * (np.empty((0, 2)) if gaps_s is None else gaps_s)).astype(np.int64)
    peaks = np.zeros(len(signal.names))
    for start, stop in block_ranges(signal.n_samples, _BLOCK_SAMPLES, part_of(tick, 0, 0.2)):
        peaks = np.maximum(peaks, np.abs(signal.read(start, stop)).max(axis=1))
    scales = np.where(peaks > 0, peaks / _FULL_SCALE, 1.0)
    header = json.dumps(
        {
            "format_version": _FORMAT_VERSION,
            "fs_hz": signal.fs_hz,
            "n_samples": signal.n_samples,
            "names": signal.names,
            "units": signal.units,
            "scales": scales.tolist(),
        }
    ).encode()
    offsets = _level_offsets(4 + len(header), signal.n_samples, len(signal.names))
    with path.open("wb") as file:
        file.write(struct.pack("<I", len(header)) + header)
        for start, stop in block_ranges(signal.n_samples, _BLOCK_SAMPLES, part_of(tick, 0.2, 1)):
            low = high = np.divide(signal.read(start, stop), scales[:, None], dtype=np.float32)
            for first, last in gaps[(gaps[:, 1] > start) & (gaps[:, 0] < stop)].tolist():
                low[:, max(first - start, 0) : last - start] = np.nan
            for level in range(_N_LEVELS):
                if level:
                    low, high = _coarser(low, np.fmin), _coarser(high, np.fmax)
                frames = np.stack([low.T, high.T], axis=1) if level else low.T
                file.seek(offsets[level])
                offsets[level] += file.write(frames.astype(_STORED).tobytes())


def _coarser(values: Floats, pick: np.ufunc) -> Floats:
    """One for every ``_LEVEL_RATIO``. Several times as fast as ``reduceat`` on runs this short."""
    picked = values[:, ::_LEVEL_RATIO].copy()
    for offset in range(1, _LEVEL_RATIO):
        others = values[:, offset::_LEVEL_RATIO]
        pick(picked[:, : others.shape[1]], others, out=picked[:, : others.shape[1]])
    return picked


class Trace:
    """Reads a trace through ``read_bytes(offset, length)``, so the file may lie in any storage."""

    def __init__(self, read_bytes: Callable[[int, int], bytes]) -> None:
        (header_bytes,) = struct.unpack("<I", read_bytes(0, 4))
        header = json.loads(read_bytes(4, header_bytes))
        if header["format_version"] > _FORMAT_VERSION:
            raise InputError("This waveform was stored by a newer afscreen: upgrade to open it.")
        self.fs_hz: float = header["fs_hz"]
        self.n_samples: int = header["n_samples"]
        self.names: tuple[str, ...] = tuple(header["names"])
        self.units: tuple[str, ...] = tuple(header["units"])
        self._scales = np.array(header["scales"], np.float32)
        self._offsets = _level_offsets(4 + header_bytes, self.n_samples, len(self.names))
        self._read_bytes = read_bytes

    def window(self, start_s: float, end_s: float, max_points: int = 4000) -> Window:
        """The finest level that shows ``start_s`` to ``end_s`` in about ``max_points`` or fewer."""
        start, stop = (int(np.clip(time_s * self.fs_hz, 0, self.n_samples)) for time_s in (start_s, end_s))
        stop = min(max(stop, start) + 1, self.n_samples)
        level = 0
        while level < _N_LEVELS - 1 and (stop - start) * _frames(level) > max_points * _LEVEL_RATIO**level:
            level += 1
        bucket = _LEVEL_RATIO**level
        first, last = start // bucket, -(-stop // bucket)
        entry_bytes = _frames(level) * len(self.names) * _STORED.itemsize
        length = (last - first) * entry_bytes
        stored = self._read_bytes(self._offsets[level] + first * entry_bytes, length) if length else b""
        values = np.frombuffer(stored, _STORED).reshape(-1, len(self.names)).T * self._scales[:, None]
        return Window(first * bucket / self.fs_hz, bucket / _frames(level) / self.fs_hz, values, level > 0)


def _frames(level: int) -> int:
    return 2 if level else 1


def _level_offsets(first_offset: int, n_samples: int, n_channels: int) -> list[int]:
    offsets = [first_offset]
    for level in range(_N_LEVELS - 1):
        n_entries = -(-n_samples // _LEVEL_RATIO**level)
        offsets.append(offsets[-1] + n_entries * _frames(level) * n_channels * _STORED.itemsize)
    return offsets
