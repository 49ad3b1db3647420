"""ECG in XML: HL7 aECG, GE MUSE, Philips Sierra and Mortara ELI. Rhythm strips, never the median beat."""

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
from analysis.io import _aecg
from analysis.io._aecg import child
from analysis.io._other_documents import APPLE_HEALTH_ADVICE, is_health_summary
from analysis.io._request import Request
from analysis.io._start_times import from_compact, from_iso
from analysis.io._strips import Strip, placed
from analysis.io.guard import check_file_size, left_out, refusing_damage
from analysis.io.text import read_head
from analysis.limits import check_duration
from analysis.recording import Channel, Recording

_LARGEST_BYTES = 2**27
_CALIBRATION_UV = 1000


def read(path: Path, request: Request) -> Recording:
    if is_health_summary(read_head(path)):
        raise InputError(f"'{path.name}' is a summary of health data with no ECG. {APPLE_HEALTH_ADVICE}")
    check_file_size(path, _LARGEST_BYTES, "XML")
    with refusing_damage(path, "XML"):
        try:
            root = ElementTree.parse(path).getroot()
        except DefusedXmlException:
            raise InputError(
                f"'{path.name}' declares XML entities, which no ECG export needs. Export it again."
            ) from None
        assert root is not None
        readers = {
            "AnnotatedECG": _aecg.read_root,
            "RestingECG": _muse,
            "restingecgdata": _sierra,
            "ECG": _mortara,
        }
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


def _time(text: str, pattern: str) -> datetime | None:
    with contextlib.suppress(ValueError):
        return datetime.strptime(text, pattern)
    return None


def _muse(root: Element, _: Path) -> Recording:
    strips = []
    for waveform in root.iterfind("Waveform"):
        if waveform.findtext("WaveformType", "").strip() == "Rhythm":
            exponent = int(waveform.findtext("SampleExponent", "0"))
            fs_hz = float(waveform.findtext("SampleBase", "")) * 10.0**exponent
            # Strips that turn out to differ in the same lead are set apart when they are placed.
            strips.append(
                Strip(tuple(_muse_lead(lead, fs_hz) for lead in waveform.iterfind("LeadData")), 0.0)
            )
    stamp = " ".join(
        root.findtext(f"TestDemographics/Acquisition{part}", "").strip() for part in ("Date", "Time")
    )
    return placed(strips, "GE MUSE", _time(stamp, "%m-%d-%Y %H:%M:%S"))


def _muse_lead(lead: Element, fs_hz: float) -> Channel:
    digital = np.frombuffer(base64.b64decode(lead.findtext("WaveFormData", "")), "<i2")
    gain = float(lead.findtext("LeadAmplitudeUnitsPerBit", "").replace(",", "."))
    unit = {"MICROVOLTS": "uV", "MILLIVOLTS": "mV"}.get(lead.findtext("LeadAmplitudeUnits", "").strip(), "")
    return Channel.from_array(gain * digital, fs_hz, lead.findtext("LeadID", "ECG").strip(), "ecg", unit)


def _mortara(root: Element, _: Path) -> Recording:
    channels = []
    for lead in root.iterfind("CHANNEL"):
        coding = (lead.get("BITS", "16"), lead.get("FORMAT", "SIGNED"), lead.get("ENCODING", "BASE64"))
        if tuple(map(str.upper, coding)) != ("16", "SIGNED", "BASE64"):
            raise ValueError("its samples are not signed 16-bit numbers in Base64")
        digital = np.frombuffer(base64.b64decode(lead.attrib["DATA"]), "<i2")
        counts_per_mv = float(lead.get("UNITS_PER_MV") or 0)
        samples = digital * (1000 / counts_per_mv) if counts_per_mv else digital
        unit = "uV" if counts_per_mv else "counts"
        fs_hz = float(lead.attrib["SAMPLE_FREQ"])
        channels.append(Channel.from_array(samples, fs_hz, lead.get("NAME", "ECG"), "ecg", unit))
    start = from_iso(root.get("ACQUISITION_TIME_XML")) or from_compact(root.get("ACQUISITION_TIME", ""))
    return Recording(tuple(channels), None, "Mortara ELI", start)


def _sierra(root: Element, path: Path) -> Recording:
    waveforms = child(root, ".//parsedwaveforms")
    characteristics = child(root, ".//signalcharacteristics")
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
    taken = child(root, "dataacquisition")
    n_further = len(root.findall(".//{*}parsedwaveforms")) - 1
    further = [f"strip {number + 2}" for number in range(n_further)]
    warnings = left_out(further, "only the first strip of a Philips file can be decoded")
    start = from_iso(f"{taken.get('date')} {taken.get('time')}")
    return Recording(channels, None, "Philips Sierra", start, warnings)


def _calibration_start(lead_uv: Floats) -> int:
    """The strip may end with a 1 mV square between zeros, which would pass for a beat."""
    is_signal = (lead_uv != 0) & (lead_uv != _CALIBRATION_UV)
    start = int(np.flatnonzero(is_signal)[-1]) + 1 if is_signal.any() else 0
    return start if (lead_uv[start:] == _CALIBRATION_UV).sum() > 10 else len(lead_uv)
