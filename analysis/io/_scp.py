"""SCP-ECG (EN 1064): plain or Huffman-coded, with or without a subtracted reference beat."""

import contextlib
import struct
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._request import Request
from analysis.io.guard import check_file_size, cut_short, left_out, refusing_damage
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**24
_SECTION_HEADER = 16
_PATIENT, _HUFFMAN, _LEADS, _QRS_PLACES, _REFERENCE_BEAT, _RHYTHM = range(1, 7)
_DEFAULT_TABLE_MARK = 19999
_DATE_TAG, _TIME_TAG, _END_TAG = 25, 26, 255
_ZONE_TAG = 34
_MOST_ZONE_MINUTES = 14 * 60
_LONG_TERM_SECTIONS = (12, 14)
_LEAD_NAMES = {
    1: "I", 2: "II", 3: "V1", 4: "V2", 5: "V3", 6: "V4", 7: "V5", 8: "V6", 9: "V7", 16: "X", 17: "Y", 18: "Z",
    61: "III", 62: "aVR", 63: "aVL", 64: "aVF",
}  # fmt: skip

# For each prefix: the bits of value that follow it, the value if none do, and the table to switch to.
_Table = Mapping[str, tuple[int, int, int | None]]
_DEFAULT_TABLE: _Table = {"0": (0, 0, None), "1" * 9 + "0": (8, 0, None), "1" * 10: (16, 0, None)} | {
    "1" * size + "0" + sign: (0, -size if sign == "1" else size, None)
    for size in range(1, 9)
    for sign in "01"
}


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "SCP-ECG")
    with refusing_damage(path, "SCP-ECG"):
        sections = _sections(path.read_bytes())
        if _RHYTHM not in sections:
            raise InputError(f"'{path.name}' holds no rhythm strip. Export it again with its waveforms.")
        if sections[_RHYTHM][5]:
            raise InputError(
                f"'{path.name}' uses bimodal compression, which smooths away atrial waves. "
                "Export it uncompressed."
            )
        n_leads, flags = sections[_LEADS][:2]
        firsts, lasts, codes = zip(
            *(struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * row) for row in range(n_leads)),
            strict=True,
        )
        # Samples are numbered from 1, though some writers start at 0.
        counts = [last - max(first, 1) + 1 for first, last in zip(firsts, lasts, strict=True)]
        tables = _huffman_tables(sections.get(_HUFFMAN))
        fs_hz, leads_uv = _leads_uv(sections[_RHYTHM], counts, tables)
        if flags & 1:
            _add_reference_beats(leads_uv, sections, tables)
        delays = [max(first, 1) - max(min(firsts), 1) for first in firsts]
        if max(delays) > 2**22:
            raise ValueError("its leads lie hours apart")
        channels = tuple(
            Channel.from_array(
                np.pad(lead, (delay, 0), constant_values=np.nan),
                fs_hz,
                _LEAD_NAMES.get(code, "ECG"),
                "ecg",
                "uV",
            )
            for lead, delay, code in zip(leads_uv, delays, codes, strict=True)
        )
        warnings = cut_short(path, max(map(len, leads_uv)) / fs_hz, max(counts) / fs_hz)
        further = [f"section {number}" for number in _LONG_TERM_SECTIONS if sections.get(number)]
        warnings += left_out(further, "the further strips of SCP-ECG 3 are not read; export them as EDF")
        return Recording(channels, None, "SCP-ECG", _start_time(sections.get(_PATIENT, b"")), warnings)


def _sections(data: bytes) -> dict[int, bytes]:
    (table_bytes,) = struct.unpack_from("<I", data, 10)
    pointers = (
        struct.unpack_from("<HII", data, at)
        for at in range(6 + _SECTION_HEADER, min(6 + table_bytes - 9, 2000), 10)
    )
    return {
        number: data[index - 1 + _SECTION_HEADER : index - 1 + length]
        for number, length, index in pointers
        if length and index
    }


def _huffman_tables(section: bytes | None) -> list[_Table]:
    if section is None:
        return []
    (n_tables,), at = struct.unpack_from("<H", section), 2
    tables: list[_Table] = []
    if n_tables == _DEFAULT_TABLE_MARK:
        return [_DEFAULT_TABLE]
    for _ in range(n_tables):
        (n_codes,), table = struct.unpack_from("<H", section, at), {}
        for entry in range(n_codes):
            prefix_bits, all_bits, stays, value, code = struct.unpack_from(
                "<BBBhI", section, at + 2 + 9 * entry
            )
            # The first bit of a prefix is stored lowest.
            table[f"{code:032b}"[::-1][:prefix_bits]] = (
                max(all_bits - prefix_bits, 0),
                value,
                None if stays else value - 1,
            )
        tables.append(table)
        at += 2 + 9 * n_codes
    return tables


def _decoded(data: bytes, count: int, tables: list[_Table]) -> list[int]:
    bits, table = f"{int.from_bytes(data):0{8 * len(data)}b}", tables[0]
    values: list[int] = []
    start = 0
    while len(values) < count:
        stop = next(
            (stop for stop in range(start + 1, min(start + 32, len(bits)) + 1) if bits[start:stop] in table),
            None,
        )
        if stop is None or stop + table[bits[start:stop]][0] > len(bits):
            break
        n_bits, value, next_table = table[bits[start:stop]]
        if next_table is not None:
            table = tables[next_table]
        else:
            values.append(
                int(bits[stop : stop + n_bits], 2) - (int(bits[stop]) << n_bits) if n_bits else value
            )
        start = stop + n_bits
    return values


def _leads_uv(section: bytes, counts: list[int], tables: list[_Table]) -> tuple[float, list[Floats]]:
    nanovolts, step_us, order = struct.unpack_from("<HHB", section)
    at, leads = 6 + 2 * len(counts), []
    for count, size in zip(counts, struct.unpack_from(f"<{len(counts)}H", section, 6), strict=True):
        data, at = section[at : at + size], at + size
        values = np.array(
            _decoded(data, count, tables)
            if tables
            else np.frombuffer(data[: len(data) // 2 * 2], "<i2")[: max(count, 0)],
            float,
        )
        if order == 2 and len(values) > 1:
            # The first two values are samples; the rest are second differences.
            values[1] -= 2 * values[0]
        for _ in range(min(order, 2)):
            values = np.cumsum(values)
        leads.append(values * nanovolts / 1000)
    return 1e6 / step_us, leads


def _add_reference_beats(leads_uv: list[Floats], sections: dict[int, bytes], tables: list[_Table]) -> None:
    length_ms, fiducial, n_beats = struct.unpack_from("<3H", sections[_QRS_PLACES])
    (step_us,) = struct.unpack_from("<H", sections[_REFERENCE_BEAT], 2)
    references_uv = _leads_uv(
        sections[_REFERENCE_BEAT], [1000 * length_ms // step_us] * len(leads_uv), tables
    )[1]
    for beat in range(n_beats):
        beat_type, first, at, last = struct.unpack_from("<HIII", sections[_QRS_PLACES], 6 + 14 * beat)
        for lead, reference in zip(leads_uv, references_uv, strict=True) if beat_type == 0 and first else ():
            part = reference[fiducial - 1 - (at - first) : fiducial + (last - at)][: len(lead) - first + 1]
            lead[first - 1 : first - 1 + len(part)] += part


def _start_time(section: bytes) -> datetime | None:
    tags, at = {}, 0
    while at + 3 <= len(section) and section[at] != _END_TAG:
        length = int.from_bytes(section[at + 1 : at + 3], "little")
        tags[section[at]], at = section[at + 3 : at + 3 + length], at + 3 + length
    with contextlib.suppress(KeyError, ValueError, struct.error):
        start = datetime(*struct.unpack("<HBB", tags[_DATE_TAG]), *struct.unpack("3B", tags[_TIME_TAG]))
        return start.replace(tzinfo=_zone(tags.get(_ZONE_TAG, b"")))
    return None


def _zone(field: bytes) -> timezone | None:
    """Minutes ahead of UTC. The largest value stands for "not set"."""
    minutes = int.from_bytes(field[:2], "little", signed=True)
    return timezone(timedelta(minutes=minutes)) if field and abs(minutes) <= _MOST_ZONE_MINUTES else None
