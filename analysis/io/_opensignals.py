"""OpenSignals text files, from BITalino and biosignalsplux. A JSON line describes the columns."""

import contextlib
import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io.guard import refusing_damage
from analysis.io.table import read_columns
from analysis.io.text import decode_head, read_head, split_lines
from analysis.recording import Recording


def read(path: Path, request: Request) -> Recording:
    with refusing_damage(path, "OpenSignals"):
        description = next(line for line in split_lines(decode_head(read_head(path)) or "") if "{" in line)
        devices = sorted(
            json.loads(description.lstrip("# ")).values(), key=lambda device: device.get("position", 0)
        )
        columns, channels, first = (
            read_columns(path, float(devices[0]["sampling rate"]), 0, request.tick),
            [],
            0,
        )
        for device in devices:
            # A device's sensors are its last columns.
            first += len(device["column"])
            own = columns[first - len(device["sensor"]) : first]
            for column, label, sensor in zip(own, device["label"], device["sensor"], strict=True):
                kind = "ppg" if sensor.upper().startswith("SPO2") else kind_from_name(sensor)
                channels.append(replace(column, name=str(label), kind=kind, unit="counts"))
    start = None
    with contextlib.suppress(ValueError, KeyError):
        start = datetime.strptime(f"{devices[0]['date']} {devices[0]['time']}", "%Y-%m-%d %H:%M:%S.%f")
    return Recording(tuple(channels), None, "OpenSignals", start)
