"""AliveCor Kardia recordings: the ATC file, and the JSON of Kardia's service. Their verdict is never used."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.io._request import Request
from analysis.io._start_times import from_iso
from analysis.io.guard import check_file_size, refusing_damage
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**26
_MOST_BLOCKS = 1000
_FIRST_BLOCK_AT = 12
_SIGNED_16_BITS = 1
_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LEAD_OF_BLOCK = {f"ecg{mark}".encode(): lead for mark, lead in zip(" 23456789abc", _LEADS, strict=True)}
_LEAD_OF_KEY = {lead.lower(): lead for lead in _LEADS}


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "Kardia ATC")
    with refusing_damage(path, "Kardia ATC"):
        blocks: dict[bytes, bytes] = {}
        for name, content in _blocks(path.read_bytes()):
            if name in blocks and name in _LEAD_OF_BLOCK:
                raise ValueError("it holds a lead twice")
            blocks[name] = content
        if b"fmt " not in blocks or not blocks.keys() & _LEAD_OF_BLOCK.keys():
            raise InputError(f"'{path.name}' holds no ECG. Export it again.")
        sample_format, fs_hz, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
        if sample_format != _SIGNED_16_BITS:
            raise ValueError("its samples are not of 16 bits")
        channels = tuple(
            _lead(lead, np.frombuffer(blocks[name], "<i2"), fs_hz, nanovolts)
            for name, lead in _LEAD_OF_BLOCK.items()
            if name in blocks
        )
    stamp = blocks.get(b"info", b"")[:32].partition(b"\0")[0].decode("latin-1")
    return Recording(channels, None, "Kardia ATC", from_iso(stamp))


def _blocks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each has a name, a length, its content and a checksum of those three."""
    start = _FIRST_BLOCK_AT
    for _ in range(_MOST_BLOCKS):
        if not data[start : start + 8].strip(b"\0"):
            return
        end = start + 8 + int.from_bytes(data[start + 4 : start + 8], "little")
        if end + 4 > len(data):
            raise ValueError("it is cut short")
        block = data[start:end]
        # The specification speaks of a CRC, while files carry the plain sum of the bytes.
        byte_sum = int(np.frombuffer(block, np.uint8).sum(dtype=np.uint32))
        if int.from_bytes(data[end : end + 4], "little") not in (byte_sum, zlib.crc32(block)):
            raise ValueError("a checksum is wrong")
        yield block[:4], block[8:]
        start = end + 4
    raise ValueError(f"it has over {_MOST_BLOCKS} blocks")


def from_json(document: Any) -> Recording | None:
    """None for JSON of another kind. The raw samples come first, since the enhanced ones are filtered."""
    data = document.get("data", document) if isinstance(document, dict) else None
    versions = [data.get("raw"), data.get("enhanced"), data] if isinstance(data, dict) else []
    for version in versions:
        if isinstance(version, dict) and "frequency" in version and isinstance(version.get("samples"), dict):
            channels = tuple(
                _lead(
                    _LEAD_OF_KEY.get(key.lower().removeprefix("lead"), key),
                    np.array(samples, np.float32),
                    float(version["frequency"]),
                    float(version.get("amplitudeResolution") or 0),
                )
                for key, samples in version["samples"].items()
                if samples
            )
            if channels:
                return Recording(channels, None, "Kardia JSON", from_iso(document.get("recordedAt")))
    return None


def _lead(name: str, counts: np.ndarray, fs_hz: float, nanovolts: float) -> Channel:
    if not nanovolts > 0:
        return Channel.from_array(counts, fs_hz, name, "ecg", "counts")
    return Channel.from_array(counts * np.float32(nanovolts / 1000), fs_hz, name, "ecg", "uV")
