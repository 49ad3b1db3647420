"""MFER (ISO 22077): tagged definitions, each of which holds for the frames of samples that follow it."""

import contextlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io._strips import Strip, placed
from analysis.io.guard import check_file_size, refusing_damage
from analysis.recording import Channel, ChannelKind, Recording

_LARGEST_BYTES = 2**29
_MOST_DEFINITIONS = 200_000
_MOST_CHANNELS = 128
_MOST_CHANNEL_FRAMES = 100_000

_BYTE_ORDER = 0x01
_BLOCK_LENGTH = 0x04
_N_CHANNELS = 0x05
_N_SEQUENCES = 0x06
_POINTER = 0x07
_WAVEFORM_CLASS = 0x08
_LEAD = 0x09
_SAMPLE_TYPE = 0x0A
_SAMPLING = 0x0B
_RESOLUTION = 0x0C
_COMPRESSION = 0x0E
_NULL_VALUE = 0x12
_SAMPLES = 0x1E
_CHANNEL = 0x3F
_GROUP = 0x67
_END = 0x80
_TIME = 0x85

_OPEN_LENGTH = 0x80
_SAMPLE_TYPES = {0: "i2", 1: "u2", 2: "i4", 3: "u1", 4: "u2", 5: "i1", 6: "u4", 7: "f4", 8: "f8"}
_STATUS_TYPE = 4
_ECG_CLASSES = (1, 2, 3, 4)
_DOMINANT_BEAT_CLASS = 9
_PULSE_CLASS = 31
_ECG_LEADS = {
    1: "I", 2: "II", 3: "V1", 4: "V2", 5: "V3", 6: "V4", 7: "V5", 8: "V6", 9: "V7", 11: "V3R", 12: "V4R",
    13: "V5R", 16: "X", 17: "Y", 18: "Z", 19: "CC5", 20: "CM5", 31: "NASA", 61: "III", 62: "aVR", 63: "aVL",
    64: "aVF", 66: "V8", 67: "V9", 4166: "ECG1", 4167: "ECG2", 4168: "ECG3", 4169: "ECG4",
}  # fmt: skip
_OTHER_SIGNALS = {
    143: "Pressure", 160: "Respiration", 175: "SpO2", 4160: "Status", 4161: "Position", 4162: "Motion",
    4163: "Respiration",
}  # fmt: skip


@dataclass(frozen=True)
class _Value:
    """A definition's bytes, with the byte order that held where it stood."""

    data: bytes
    order: Literal["big", "little"]

    def number(self, first: int = 0, last: int = 4, *, signed: bool = False) -> int:
        return int.from_bytes(self.data[first:last], self.order, signed=signed)

    def quantity(self) -> float:
        """After a byte for the unit come a power of ten and its factor."""
        return self.number(2, 6) * 10.0 ** self.number(1, 2, signed=True)


_Definitions = dict[int, _Value]


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "MFER")
    with refusing_damage(path, "MFER"):
        file = _File(path)
        file.define_all(memoryview(path.read_bytes()))
        recording = placed(file.strips, "MFER", file.clock_zero, list(dict.fromkeys(file.warnings)))
    if not recording.channels:
        raise InputError(f"'{path.name}' holds no rhythm strip. Export it again with its waveforms.")
    return recording


def _items(data: memoryview) -> Iterator[tuple[int, int | None, memoryview, int]]:
    """Each definition's tag, the channel that it is for if only one, its content, and its stated length."""
    at = 0
    channel: int | None = None
    # Where each open channel definition or group ends; None for one that two zeros close.
    ends: list[int | None] = []
    for _ in range(_MOST_DEFINITIONS):
        while ends and (at >= ends[-1] if ends[-1] is not None else bytes(data[at : at + 2]) == b"\0\0"):
            at += 2 if ends.pop() is None else 0
            channel = None
        if at >= len(data) or data[at] == _END:
            return
        tag = data[at]
        at += 1
        if not tag:
            continue
        if tag == _CHANNEL:
            channel = data[at]
            at += 1
        length = data[at]
        at += 1
        is_open = length == _OPEN_LENGTH
        if length > _OPEN_LENGTH:
            n_bytes = length - _OPEN_LENGTH
            length = int.from_bytes(data[at : at + n_bytes])
            at += n_bytes
        if tag in (_CHANNEL, _GROUP):
            ends.append(None if is_open else at + length)
        elif is_open or (at + length > len(data) and tag != _SAMPLES):
            raise ValueError("a definition has no end")
        else:
            yield tag, channel, data[at : at + length], length
            at += length
    raise ValueError(f"it has over {_MOST_DEFINITIONS:,} definitions")


class _File:
    def __init__(self, path: Path) -> None:
        self.strips: list[Strip] = []
        self.warnings: list[str] = []
        self.clock_zero: datetime | None = None
        self._path = path
        self._order: Literal["big", "little"] = "big"
        self._common: _Definitions = {}
        self._own: dict[int, _Definitions] = {}
        self._stated_s = 0.0
        self._next_onset_s = 0.0
        self._n_channel_frames = 0

    def define_all(self, data: memoryview) -> None:
        for tag, channel, content, stated_bytes in _items(data):
            if tag == _SAMPLES:
                self._add_frame(content, stated_bytes)
                continue
            value = _Value(bytes(content[:64]), self._order)
            if tag == _BYTE_ORDER:
                self._order = "little" if value.number() else "big"
            elif tag == _COMPRESSION and value.number(0, 2):
                raise InputError(f"'{self._path.name}' is compressed MFER. Export it uncompressed.")
            elif tag == _TIME:
                self._set_time(value)
            elif tag == _N_CHANNELS:
                self._own = {}
            definitions = self._common if channel is None else self._own.setdefault(channel, {})
            if value.data:
                definitions[tag] = value
            else:
                definitions.pop(tag, None)  # An empty definition brings back the default.

    def _set_time(self, value: _Value) -> None:
        with contextlib.suppress(ValueError, struct.error):
            month, day, hour, minute, second = struct.unpack_from("5B", value.data, 2)
            time = datetime(value.number(0, 2), month, day, hour, minute, second, 1000 * value.number(7, 9))
            self.clock_zero = self.clock_zero or time
            stated_s = (time - self.clock_zero).total_seconds()
            if stated_s != self._stated_s:
                self._stated_s = stated_s
                self._next_onset_s = stated_s

    def _add_frame(self, content: memoryview, stated_bytes: int) -> None:
        """A frame is a run of sequences, and a sequence is a block of samples from each channel in turn."""
        n_channels = _number(self._common, _N_CHANNELS, 1)
        self._n_channel_frames += n_channels
        if not 0 < n_channels <= _MOST_CHANNELS or self._n_channel_frames > _MOST_CHANNEL_FRAMES:
            raise ValueError("it has too many channels or frames")
        pointer = self._common.pop(_POINTER, None)
        if _number(self._common, _WAVEFORM_CLASS, 0, n_bytes=2) == _DOMINANT_BEAT_CLASS:
            return
        # A lead that is named for the whole file is that of its first channel.
        unnamed = {tag: value for tag, value in self._common.items() if tag != _LEAD}
        channels = [(unnamed if n else self._common) | self._own.get(n, {}) for n in range(n_channels)]
        if len({_number(each, _N_SEQUENCES, 0) for each in channels}) > 1:
            raise ValueError("its channels differ in their number of sequences")
        types = [self._sample_type(each) for each in channels]
        widths = [
            _number(each, _BLOCK_LENGTH, 1) * t.itemsize for each, t in zip(channels, types, strict=True)
        ]
        n_sequences, n_spare_bytes = divmod(len(content), sum(widths))
        is_short = len(content) < stated_bytes or n_sequences < _number(channels[0], _N_SEQUENCES, 0)
        if is_short or n_spare_bytes:
            self.warnings.append(
                f"The samples in '{self._path.name}' end before the length that it states. "
                "The part that is complete was analysed."
            )
        if not n_sequences:
            return
        sequences = np.frombuffer(content, np.uint8, n_sequences * sum(widths)).reshape(n_sequences, -1)
        blocks = np.split(sequences, np.cumsum(widths)[:-1], axis=1)
        leads = tuple(
            _channel(number + 1, channels[number], blocks[number], types[number])
            for number in range(n_channels)
        )
        if pointer:
            self._next_onset_s = self._stated_s + pointer.number(signed=True) / _rate_hz(self._common)
        self.strips.append(Strip(leads, self._next_onset_s))
        self._next_onset_s += self.strips[-1].duration_s

    def _sample_type(self, definitions: _Definitions) -> np.dtype:
        code = _number(definitions, _SAMPLE_TYPE, 0)
        if code not in _SAMPLE_TYPES:
            raise ValueError("its samples are compressed or of an unknown type")
        return np.dtype((">" if self._order == "big" else "<") + _SAMPLE_TYPES[code])


def _number(definitions: _Definitions, tag: int, default: int, n_bytes: int = 4) -> int:
    return definitions[tag].number(0, n_bytes) if tag in definitions else default


def _rate_hz(definitions: _Definitions) -> float:
    """Stated in hertz (unit 0) or as seconds between samples (unit 1)."""
    if _SAMPLING not in definitions:
        return 1000.0
    sampling = definitions[_SAMPLING]
    if sampling.data[0] > 1:
        raise ValueError("it is not sampled in time")
    return round(1 / sampling.quantity() if sampling.data[0] else sampling.quantity(), 6)


def _channel(number: int, definitions: _Definitions, blocks: np.ndarray, sample_type: np.dtype) -> Channel:
    block_length = blocks.shape[1] // sample_type.itemsize
    resolution = definitions.get(_RESOLUTION)
    is_voltage = resolution is not None and resolution.data[0] == 0 and resolution.quantity() > 0
    gain = 1e6 * resolution.quantity() if resolution and is_voltage else 1.0
    null = definitions.get(_NULL_VALUE)
    has_null = null is not None and len(null.data) == sample_type.itemsize
    nulls = np.frombuffer(null.data if null and has_null else b"", sample_type)

    def source(start: int, stop: int) -> Floats:
        first = start // block_length
        stored = np.ascontiguousarray(blocks[first : -(-stop // block_length)]).view(sample_type).ravel()
        digital = stored[start - first * block_length : stop - first * block_length]
        with np.errstate(all="ignore"):
            return np.where(np.isin(digital, nulls), np.nan, gain * digital)

    name, kind = _name_and_kind(number, definitions)
    n_samples = len(blocks) * block_length
    return Channel(name, kind, _rate_hz(definitions), n_samples, "uV" if is_voltage else "counts", source)


def _name_and_kind(number: int, definitions: _Definitions) -> tuple[str, ChannelKind]:
    code = _number(definitions, _LEAD, 0, n_bytes=2)
    waveform_class = _number(definitions, _WAVEFORM_CLASS, 0, n_bytes=2)
    if code in _OTHER_SIGNALS or _number(definitions, _SAMPLE_TYPE, 0) == _STATUS_TYPE:
        return _OTHER_SIGNALS.get(code, "Status"), "other"
    if code in _ECG_LEADS and waveform_class < _PULSE_CLASS:
        return _ECG_LEADS[code], "ecg"
    label = definitions[_LEAD].data[2:].decode("ascii", "ignore").strip("\0 ") if _LEAD in definitions else ""
    kind = kind_from_name(label)
    if kind == "unknown" and waveform_class in (*_ECG_CLASSES, _PULSE_CLASS):
        kind = "ppg" if waveform_class == _PULSE_CLASS else "ecg"
    return label or f"channel {number}", kind
