"""ECG in XML: HL7 aECG, GE MUSE and Philips Sierra. Always the rhythm strip, never the median beat."""

import base64
import contextlib
import re
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import sierraecg
from defusedxml import DefusedXmlException, ElementTree

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._request import Request
from analysis.io.guard import check_file_size, refusing_damage
from analysis.limits import check_duration
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**27
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_CALIBRATION_UV = 1000


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "XML")
    with refusing_damage(path, "XML"):
        try:
            root = ElementTree.parse(path).getroot()
        except DefusedXmlException:
            raise InputError(
                f"'{path.name}' declares XML entities, which no ECG export needs. Export it again."
            ) from None
        assert root is not None
        readers = {"AnnotatedECG": _aecg, "RestingECG": _muse, "restingecgdata": _sierra}
        name = root.tag.rpartition("}")[2]
        if name not in readers:
            raise InputError(
                f"'{path.name}' is XML of a kind that afscreen does not read ('{name[:40]}'). "
                "Export it as HL7 aECG, GE MUSE XML, Philips Sierra XML, DICOM or SCP-ECG."
            )
        recording = readers[name](root, path)
    if not recording.channels:
        raise InputError(f"'{path.name}' holds no rhythm strip. Export it again with its waveforms.")
    return recording


def _child(element: Element, path: str) -> Element:
    found = element.find("/".join(step if step in (".", "") else f"{{*}}{step}" for step in path.split("/")))
    if found is None:
        raise ValueError(f"it lacks the element {path.strip('./')}")
    return found


def _time(text: str, pattern: str) -> datetime | None:
    with contextlib.suppress(ValueError):
        return datetime.strptime(text, pattern)
    return None


def _aecg(root: Element, _: Path) -> Recording:
    """A cart may store short groups of leads beside a long strip. The longest set is used."""
    candidates = [Recording()]
    for series in root.iterfind(".//{*}series"):
        if _child(series, "code").get("code") == "RHYTHM":
            candidates += [_sequence_set(each) for each in series.iterfind("{*}component/{*}sequenceSet")]
    return max(candidates, key=lambda each: (round(each.duration_s), len(each.channels)))


def _sequence_set(sequence_set: Element) -> Recording:
    values = {
        _child(each, "code").attrib["code"]: _child(each, "value")
        for each in sequence_set.iterfind("{*}component/{*}sequence")
    }
    clock = values.get("TIME_ABSOLUTE", values.get("TIME_RELATIVE"))
    if clock is None:
        raise ValueError("its leads have no time axis")
    step = _child(clock, "increment")
    fs_hz = round(1 / (float(step.attrib["value"]) * _SECONDS[step.get("unit", "s")]), 6)
    channels = []
    for code, value in values.items():
        if code.startswith("MDC_ECG_LEAD_"):
            scale, digits = (
                _child(value, "scale"),
                np.array((_child(value, "digits").text or "").split(), np.float32),
            )
            name = code.removeprefix("MDC_ECG_LEAD_").replace("AV", "aV")
            channels.append(
                Channel.from_array(
                    digits * float(scale.attrib["value"]), fs_hz, name, "ecg", scale.get("unit", "")
                )
            )
    stamp = _child(clock, "head").get("value", "")
    return Recording(
        tuple(channels), None, "HL7 aECG", _time(stamp[:14], "%Y%m%d%H%M%S") if len(stamp) >= 14 else None
    )


def _muse(root: Element, _: Path) -> Recording:
    channels = []
    for waveform in root.iterfind("Waveform"):
        if waveform.findtext("WaveformType", "").strip() == "Rhythm":
            fs_hz = float(waveform.findtext("SampleBase", "")) * 10.0 ** int(
                waveform.findtext("SampleExponent", "0")
            )
            for lead in waveform.iterfind("LeadData"):
                digital = np.frombuffer(base64.b64decode(lead.findtext("WaveFormData", "")), "<i2")
                gain = float(lead.findtext("LeadAmplitudeUnitsPerBit", "").replace(",", "."))
                unit = {"MICROVOLTS": "uV", "MILLIVOLTS": "mV"}.get(
                    lead.findtext("LeadAmplitudeUnits", "").strip(), ""
                )
                channels.append(
                    Channel.from_array(
                        gain * digital, fs_hz, lead.findtext("LeadID", "ECG").strip(), "ecg", unit
                    )
                )
    stamp = " ".join(
        root.findtext(f"TestDemographics/Acquisition{part}", "").strip() for part in ("Date", "Time")
    )
    return Recording(tuple(channels), None, "GE MUSE", _time(stamp, "%m-%d-%Y %H:%M:%S"))


def _sierra(root: Element, path: Path) -> Recording:
    waveforms, characteristics = _child(root, ".//parsedwaveforms"), _child(root, ".//signalcharacteristics")
    check_duration(float(waveforms.get("durationperchannel", "0")) / 1000)
    resolution_uv = float(
        waveforms.get("resolution")
        or next(each.text or "" for each in characteristics if re.search("resolution$", each.tag))
    )
    leads = sierraecg.read_file(str(path)).leads
    samples_uv = resolution_uv * np.array([lead.samples for lead in leads], np.float32)
    samples_uv[:, _calibration_start(samples_uv[-1]) :] = np.nan
    channels = tuple(
        Channel.from_array(row, lead.sampling_freq, lead.label, "ecg", "uV")
        for row, lead in zip(samples_uv, leads, strict=True)
    )
    taken = _child(root, "dataacquisition")
    return Recording(
        channels,
        None,
        "Philips Sierra",
        _time(f"{taken.get('date')} {taken.get('time')}", "%Y-%m-%d %H:%M:%S"),
    )


def _calibration_start(lead_uv: Floats) -> int:
    """The strip may end with a 1 mV square between zeros, which would pass for a beat."""
    is_signal = (lead_uv != 0) & (lead_uv != _CALIBRATION_UV)
    start = int(np.flatnonzero(is_signal)[-1]) + 1 if is_signal.any() else 0
    return start if (lead_uv[start:] == _CALIBRATION_UV).sum() > 10 else len(lead_uv)
