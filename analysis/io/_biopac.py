"""Biopac AcqKnowledge files. bioread decodes them, once their sizes are known to be within limits."""

import io
import itertools
import math
import zlib
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from bioread.reader import Reader

from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io._strips import Strip, excerpt, placed
from analysis.io.guard import check_file_size, check_value_count, refusing_damage
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**29
_MOST_READS = 50_000
_LONGEST_CYCLE = 2**14
_APPENDED = "apnd"
_UNITS = {"volts": "V", "volt": "V", "millivolts": "mV", "microvolts": "uV"}


class _BoundedFile(io.BytesIO):
    """bioread loops over whatever counts the file states, with a read in each round."""

    n_reads = 0

    def read(self, size: int | None = -1, /) -> bytes:
        self.n_reads += 1
        if self.n_reads > _MOST_READS:
            raise ValueError("it has too many headers or markers")
        return super().read(size)


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "Biopac")
    content = path.read_bytes()
    with refusing_damage(path, "Biopac"):
        reader = Reader.read_headers(_BoundedFile(content))
        stated = reader.datafile.channels
        dividers = [channel.frequency_divider for channel in stated]
        counts = [channel.point_count for channel in stated]
        if min(counts) < 0 or min(dividers) < 1 or math.lcm(*dividers) > _LONGEST_CYCLE:
            raise ValueError("it states an impossible length or rate")
        check_value_count(path, sum(counts))
        if reader.is_compressed:
            for channel, header in zip(stated, reader.channel_compression_headers, strict=True):
                channel.raw_data = _inflated(content, header, channel)
        else:
            reader = Reader.read(_BoundedFile(content))
        channels = [_channel(channel) for channel in reader.datafile.channels]
        return _in_segments(channels, reader.datafile)


def _inflated(content: bytes, header: Any, channel: Any) -> np.ndarray:
    """bioread would unpack a channel whole, however far past its stated length that goes."""
    packed = content[header.compressed_data_offset :][: header.compressed_data_len]
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(packed, channel.data_length + 2**16)
    if not unpacker.eof:
        raise ValueError("a channel is not as long as it states")
    return np.frombuffer(data, channel.dtype.newbyteorder("<"))


def _channel(stored: Any) -> Channel:
    def source(start: int, stop: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            return stored.raw_data[start:stop] * float(stored.raw_scale_factor) + stored.raw_offset

    name = stored.name.strip() or "signal"
    unit = _UNITS.get(stored.units.strip().lower(), stored.units.strip())
    return Channel(name, kind_from_name(name), stored.samples_per_second, len(stored.raw_data), unit, source)


def _in_segments(channels: list[Channel], datafile: Any) -> Recording:
    """Each time that recording is resumed, the samples follow on at once and a marker keeps the time."""
    starts: dict[float, datetime | None] = {0.0: None}
    for marker in datafile.event_markers or []:
        if marker.type_code == _APPENDED and marker.sample_index >= 0:
            starts[marker.sample_index / datafile.samples_per_second] = marker.date_created_utc
    clock_zero = starts[0.0]
    edges_s = [*sorted(starts), max(channel.duration_s for channel in channels)]
    strips = []
    for first_s, last_s in itertools.pairwise(edges_s):
        start = starts[first_s]
        onset_s = (start - clock_zero).total_seconds() if start and clock_zero else None
        parts = (excerpt(c, round(first_s * c.fs_hz), round(last_s * c.fs_hz)) for c in channels)
        strips.append(Strip(tuple(parts), onset_s))
    return placed(strips, "Biopac", clock_zero)
