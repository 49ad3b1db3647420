"""DICOM waveform objects: every group of leads, placed in time. Median beats are never used."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from analysis.errors import InputError
from analysis.io._formats import PICTURE_ADVICE
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io._start_times import from_compact, seconds_between
from analysis.io._strips import Strip, placed
from analysis.io.guard import check_file_size, cut_short, holds_more, refusing_damage
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**28
_ECG_CLASSES = "1.2.840.10008.5.1.4.1.1.9.1."
_LONGEST_BEAT_S = 2.0
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "<i2", "US": "<u2", "SL": "<i4", "UL": "<u4"}


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "DICOM")
    with refusing_damage(path, "DICOM"):
        dataset = pydicom.dcmread(path, stop_before_pixels=True)
        groups = [group for group in dataset.get("WaveformSequence", []) if not _is_median_beat(group)]
        if not groups:
            advice = (
                "holds only a median beat. Export it with its rhythm strip."
                if "WaveformSequence" in dataset
                else PICTURE_ADVICE
            )
            raise InputError(f"'{path.name}' {advice}")
        zone = str(dataset.get("TimezoneOffsetFromUTC") or "")
        start = from_compact(str(dataset.get("AcquisitionDateTime") or ""), zone)
        strips = []
        warnings: list[str] = []
        for group in groups:
            channels = _channels(group, dataset)
            lengths_s = (channels[0].duration_s, group.NumberOfWaveformSamples / channels[0].fs_hz)
            warnings += cut_short(path, *lengths_s) + holds_more(path, *lengths_s)
            onset_s = _onset_s(group, start, zone)
            # Only a strip that could decide the rhythm needs time of its own.
            is_beside = onset_s is None and all(channel.kind != "ecg" for channel in channels)
            strips.append(Strip(channels, 0.0 if is_beside else onset_s))
        return placed(strips, "DICOM", start, warnings)


def _is_median_beat(group: Any) -> bool:
    if re.search("MEDIAN|AVERAGE|REPRESENTATIVE|TEMPLATE", str(group.get("MultiplexGroupLabel", "")).upper()):
        return True
    is_one_beat = group.NumberOfWaveformSamples / group.SamplingFrequency <= _LONGEST_BEAT_S
    return is_one_beat and group.get("WaveformOriginality") != "ORIGINAL"


def _onset_s(group: Any, start: datetime | None, zone: str) -> float | None:
    own_start = from_compact(str(group.get("AcquisitionDateTime") or ""), zone)
    if start and own_start:
        return seconds_between(start, own_start)
    offset_ms = group.get("MultiplexGroupTimeOffset")
    return None if offset_ms in (None, "") else float(offset_ms) / 1000


def _channels(group: Any, dataset: Any) -> tuple[Channel, ...]:
    sample_type = np.dtype(_SAMPLE_TYPES[group.WaveformSampleInterpretation])
    if dataset.original_encoding[1] is False:
        sample_type = sample_type.newbyteorder(">")
    n_channels = int(group.NumberOfWaveformChannels)
    n_frames = len(group.WaveformData) // (n_channels * sample_type.itemsize)
    if n_frames == group.NumberOfWaveformSamples + 1:
        n_frames -= 1  # The data is padded to an even length.
    frames = np.frombuffer(group.WaveformData, sample_type, n_frames * n_channels).reshape(-1, n_channels)
    is_ecg = str(dataset.get("SOPClassUID", "")).startswith(_ECG_CLASSES) or dataset.get("Modality") == "ECG"
    return tuple(
        _channel(definition, frames[:, column], float(group.SamplingFrequency), is_ecg)
        for column, definition in enumerate(group.ChannelDefinitionSequence)
    )


def _channel(definition: Any, digital: np.ndarray, fs_hz: float, is_ecg: bool) -> Channel:
    sources, units = (
        definition.get("ChannelSourceSequence"),
        definition.get("ChannelSensitivityUnitsSequence"),
    )
    name = str(sources[0].CodeMeaning if sources else definition.get("ChannelLabel", "ECG"))
    gain = float(definition.get("ChannelSensitivity") or 1) * float(
        definition.get("ChannelSensitivityCorrectionFactor") or 1
    )
    kind = "ecg" if is_ecg and kind_from_name(name) == "unknown" else kind_from_name(name)
    unit = str(units[0].CodeValue) if units else "counts"
    return Channel(
        re.sub(r"^Lead | \(.*", "", name),
        kind,
        fs_hz,
        len(digital),
        unit,
        lambda start, stop: gain * digital[start:stop],
    )
