"""Movesense logs in JSON: packets of ECG samples with a timestamp each, or intervals.

The sensor's logbook and the apps wrap the same packets differently, so they are sought at any depth.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._intervals import from_intervals
from analysis.io._pieces import Piece, joined
from analysis.io._request import Request
from analysis.limits import check_duration
from analysis.recording import Channel, Recording

_MICROVOLTS_PER_COUNT = 0.38147
_CLOCK_WRAP = 2**32
# A packet that comes half its own length late shows that one before it was lost.
_LATE = 1.5


def from_json(document: Any, request: Request) -> Recording | None:
    """None for JSON of another kind."""
    packets: dict[str, list[dict[str, Any]]] = {}
    rr_ms: list[float] = []
    for place, item in _objects(document, ""):
        if "ecg" in place and "timestamp" in item and item.get("samples"):
            packets.setdefault(place, []).append(item)
        rr_ms += item.get("rrdata") or []
    if packets and not (rr_ms and request.kind == "rr"):
        if len(packets) > 1:
            raise InputError("The log holds several streams of ECG. Export each one to its own file.")
        ((place, stream),) = packets.items()
        return Recording((_lead(stream, is_mv="ecgmv" in place or place.endswith("/mv")),), None, "Movesense")
    return Recording((), from_intervals(np.array(rr_ms, np.float64) / 1000), "Movesense") if rr_ms else None


def _objects(value: Any, place: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Every object, with its keys in lower case and the keys that lead to it."""
    if isinstance(value, dict):
        item = {key.lower(): inner for key, inner in value.items()}
        yield place, item
        # A notification names its measurement beside its body.
        place += str(item.get("uri", "")).lower()
        for key, inner in item.items():
            yield from _objects(inner, f"{place}/{key}")
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        for inner in value:
            yield from _objects(inner, place)


def _lead(stream: list[dict[str, Any]], *, is_mv: bool) -> Channel:
    # Bluetooth can deliver a packet twice.
    packets = [packet for packet, _ in itertools.groupby(stream)]
    if len(packets) < 3:
        raise InputError("The log holds under three packets of ECG. Record for 30 s or more.")
    lengths = np.array([len(packet["samples"]) for packet in packets])
    steps = np.diff(np.array([packet["timestamp"] for packet in packets], float))
    steps[steps < -_CLOCK_WRAP / 2] += _CLOCK_WRAP
    if not (steps > 0).all():
        raise InputError(
            f"The log's time does not advance at packet {int(np.argmin(steps > 0)) + 2}. "
            "Save each recording in its own file."
        )
    per_sample = steps / lengths[:-1]
    is_gap = per_sample > _LATE * np.quantile(per_sample, 0.2)
    step = float(steps[~is_gap].sum() / lengths[:-1][~is_gap].sum())
    # The clock counts milliseconds, or microseconds in some firmware.
    fs_hz = (1e3 if step < 100 else 1e6) / step
    fs_hz = float(round(fs_hz)) if abs(fs_hz - round(fs_hz)) < 0.001 * fs_hz else fs_hz
    check_duration(float(steps.sum()) / step / fs_hz)

    samples = np.concatenate([np.array(packet["samples"], np.float32) for packet in packets])
    samples_uv = samples * np.float32(1000 if is_mv else _MICROVOLTS_PER_COUNT)
    whole = Channel.from_array(samples_uv, fs_hz)
    pieces = _runs(whole, lengths, np.where(is_gap, np.round(steps / step), lengths[:-1]))
    return Channel("ECG", "ecg", fs_hz, pieces[-1].position + pieces[-1].length, "uV", joined(pieces))


def _runs(whole: Channel, lengths: np.ndarray, advances: Floats) -> list[Piece]:
    """``advances`` are the samples from the start of each packet to the start of the next."""
    offsets = np.append(0, np.cumsum(lengths)).tolist()
    positions = np.append(0, np.cumsum(advances)).astype(int).tolist()
    edges = [0, *(np.flatnonzero(advances > lengths[:-1]) + 1).tolist(), len(lengths)]
    return [
        Piece(positions[first], offsets[last] - offsets[first], whole.source, offsets[first])
        for first, last in itertools.pairwise(edges)
    ]
