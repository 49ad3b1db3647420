"""Empatica EmbracePlus raw data in Avro: the pulse wave and the accelerometer."""

import io
import json
import zlib
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import fastavro
import numpy as np

from analysis.errors import InputError
from analysis.io import _marks
from analysis.io._request import Request
from analysis.io._strips import Strip, placed
from analysis.io.guard import check_file_size, refusing_damage
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**25
_MOST_RECORDS = 1000
_SYNC_BYTES = 16


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "Avro")
    with refusing_damage(path, "Avro"):
        records = _records(path)
        pulses = [record for record in records if record["rawData"]["bvp"]["values"]]
        if not pulses:
            raise InputError(f"'{path.name}' holds no pulse wave. Send a file from when the watch was worn.")
        zero_us = pulses[0]["rawData"]["bvp"]["timestampStart"]
        strips = [_pulse(record["rawData"]["bvp"], zero_us) for record in pulses]
        sensors = [record["rawData"].get("accelerometer") for record in pulses]
        motion = [_motion(sensor, zero_us) for sensor in sensors if sensor and sensor["x"]]
        zone = timezone(timedelta(seconds=pulses[0].get("timezone") or 0))
        start = datetime.fromtimestamp(zero_us / 1e6, zone) if zero_us > 0 else None
        warnings = [] if motion else ["The file has no accelerometer, so motion was judged from the pulse."]
        recording = placed(strips + motion, "EmbracePlus", start, warnings)
        first_us = min(record["rawData"]["bvp"]["timestampStart"] for record in pulses)
        presses_s = ((tag_us - first_us) / 1e6 for record in records for tag_us in _tags_us(record))
        return replace(recording, marks=_marks.from_presses(presses_s))


def _tags_us(record: dict[str, Any]) -> list[int]:
    """The times at which the button was pressed."""
    return (record["rawData"].get("tags") or {}).get("tagsTimeMicros") or []


def _pulse(sensor: dict[str, Any], zero_us: int) -> Strip:
    wave = Channel.from_array(
        np.array(sensor["values"], np.float32), sensor["samplingFrequency"], "BVP", "ppg"
    )
    return Strip((wave,), (sensor["timestampStart"] - zero_us) / 1e6)


def _motion(sensor: dict[str, Any], zero_us: int) -> Strip:
    scale = sensor["imuParams"]
    g_per_count = scale.get("conversionFactor") or (
        (scale["physicalMax"] - scale["physicalMin"]) / (scale["digitalMax"] - scale["digitalMin"])
    )
    axes = tuple(
        Channel.from_array(
            g_per_count * np.array(sensor[axis], np.float32),
            sensor["samplingFrequency"],
            f"ACC {axis.upper()}",
            "acc",
            "g",
        )
        for axis in "xyz"
    )
    return Strip(axes, (sensor["timestampStart"] - zero_us) / 1e6)


def _records(path: Path) -> list[Any]:
    # From memory, a length that the file misstates cannot make a read reserve that much.
    stream = io.BytesIO(path.read_bytes())
    reader = fastavro.reader(stream)
    schema = json.loads(reader.metadata["avro.schema"])
    if not isinstance(schema, dict) or "rawData" not in [field["name"] for field in schema.get("fields", [])]:
        raise InputError(
            f"'{path.name}' is Avro, but not EmbracePlus raw data. Export the recording as EDF or CSV."
        )
    _check_schema(schema, ())
    first_block_at = stream.tell()
    _check_blocks(stream, reader.codec, path)
    stream.seek(first_block_at)
    return list(reader)


def _check_schema(schema: Any, enclosing: tuple[str, ...]) -> None:
    """A type that takes no bytes, or holds itself, would let a small file decode without end."""
    if isinstance(schema, list):
        for choice in schema:
            if choice != "null":
                _check_schema(choice, enclosing)
    elif isinstance(schema, str):
        if schema == "null" or schema.rpartition(".")[2] in enclosing:
            raise ValueError("its schema has an empty or recursive type")
    elif schema.get("fields") == [] or schema.get("size") == 0:
        raise ValueError("its schema has an empty type")
    elif "fields" in schema:
        for field in schema["fields"]:
            _check_schema(field["type"], (*enclosing, schema["name"].rpartition(".")[2]))
    else:
        _check_schema(schema.get("items") or schema.get("values") or schema["type"], enclosing)


def _check_blocks(stream: io.BytesIO, codec: str, path: Path) -> None:
    """fastavro unpacks a block whole, however large it turns out."""
    if codec not in ("null", "deflate"):
        raise ValueError(f"it is compressed with {codec[:20]}")
    end = stream.getbuffer().nbytes
    room_bytes = _LARGEST_BYTES
    n_records = 0
    while stream.tell() < end:
        count: Any = fastavro.schemaless_reader(stream, "long", None)
        block: Any = fastavro.schemaless_reader(stream, "bytes", None)
        stream.seek(_SYNC_BYTES, io.SEEK_CUR)
        if codec == "deflate":
            block = zlib.decompressobj(-zlib.MAX_WBITS).decompress(block, room_bytes + 1)
        room_bytes -= len(block)
        n_records += max(count, 1)
        if room_bytes < 0 or n_records > _MOST_RECORDS:
            raise InputError(
                f"'{path.name}' is past the limit for Avro of {_LARGEST_BYTES // 2**20} MB unpacked and "
                f"{_MOST_RECORDS:,} records. Send the files as the watch wrote them."
            )
