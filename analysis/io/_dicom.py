"""DICOM waveform objects."""

import contextlib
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
from analysis.io.guard import check_file_size, refusing_damage
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**28
_ECG_CLASSES = "1.2.840.10008.5.1.4.1.1.9.1."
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
        strip = max(
            groups,
            key=lambda group: (
                group.NumberOfWaveformSamples / group.SamplingFrequency,
                group.NumberOfWaveformChannels,
            ),
        )
        sample_type = np.dtype(_SAMPLE_TYPES[strip.WaveformSampleInterpretation])
        if dataset.original_encoding[1] is False:
            sample_type = sample_type.newbyteorder(">")
        n_channels = int(strip.NumberOfWaveformChannels)
        frames = np.frombuffer(
            strip.WaveformData, sample_type, strip.NumberOfWaveformSamples * n_channels
        ).reshape(-1, n_channels)
        is_ecg = (
            str(dataset.get("SOPClassUID", "")).startswith(_ECG_CLASSES) or dataset.get("Modality") == "ECG"
        )
        channels = tuple(
            _channel(definition, frames[:, column], float(strip.SamplingFrequency), is_ecg)
            for column, definition in enumerate(strip.ChannelDefinitionSequence)
        )
        stamp = str(dataset.get("AcquisitionDateTime", ""))
    start = None
    with contextlib.suppress(ValueError):
        start = datetime.strptime(stamp[:14], "%Y%m%d%H%M%S") if len(stamp) >= 14 else None
    return Recording(channels, None, "DICOM", start)


def _is_median_beat(group: Any) -> bool:
    return bool(
        re.search("MEDIAN|AVERAGE|REPRESENTATIVE|TEMPLATE", str(group.get("MultiplexGroupLabel", "")).upper())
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
