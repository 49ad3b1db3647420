"""HL7 annotated ECG: every rhythm series, placed in time. Representative beats are never used."""

from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from analysis.io._start_times import from_compact, seconds_between
from analysis.io._strips import Strip, placed
from analysis.io.guard import left_out
from analysis.recording import Channel, Recording

_SECONDS = {"h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6}
_LEAD_PREFIX = "MDC_ECG_LEAD_"
_CLOCKS = ("TIME_ABSOLUTE", "TIME_RELATIVE")


def child(element: Element, path: str) -> Element:
    """The element at a path, in any namespace."""
    found = element.find("/".join(step if step in (".", "") else f"{{*}}{step}" for step in path.split("/")))
    if found is None:
        raise ValueError(f"it lacks the element {path.strip('./')}")
    return found


def read_root(root: Element, _: Path) -> Recording:
    strips = []
    unread: list[str] = []
    clock_zero: datetime | None = None
    for series in root.iterfind(".//{*}series"):
        code = child(series, "code").get("code", "")
        if code != "RHYTHM":
            unread += [] if code == "REPRESENTATIVE_BEAT" else [code]
            continue
        for sequence_set in series.iterfind("{*}component/{*}sequenceSet"):
            values = {
                child(sequence, "code").attrib["code"]: child(sequence, "value")
                for sequence in sequence_set.iterfind("{*}component/{*}sequence")
            }
            unread += [name for name in values if name not in _CLOCKS and not name.startswith(_LEAD_PREFIX)]
            clock = next((values[name] for name in _CLOCKS if name in values), None)
            if clock is None:
                raise ValueError("its leads have no time axis")
            head = child(clock, "head")
            offset_s = None if "TIME_ABSOLUTE" in values else _seconds(head)
            start = from_compact(head.get("value", "")) if offset_s is None else _start(series, offset_s)
            clock_zero = clock_zero or start
            onset_s = seconds_between(clock_zero, start) if clock_zero and start else offset_s
            strips.append(Strip(_leads(values, round(1 / _seconds(child(clock, "increment")), 6)), onset_s))
    return placed(strips, "HL7 aECG", clock_zero, left_out(unread, "not marked as an ECG rhythm strip"))


def _seconds(quantity: Element) -> float:
    return float(quantity.get("value", "0")) * _SECONDS[quantity.get("unit", "s")]


def _start(series: Element, offset_s: float) -> datetime | None:
    """Relative times count from the start of their series."""
    for path in ("{*}effectiveTime/{*}low", "{*}effectiveTime"):
        stated = series.find(path)
        if stated is not None and (start := from_compact(stated.get("value", ""))):
            return start + timedelta(seconds=offset_s)
    return None


def _leads(values: dict[str, Element], fs_hz: float) -> tuple[Channel, ...]:
    channels = []
    for code, value in values.items():
        if code.startswith(_LEAD_PREFIX):
            scale = child(value, "scale")
            digits = np.array((child(value, "digits").text or "").split(), np.float32)
            samples = digits * float(scale.attrib["value"])
            name = code.removeprefix(_LEAD_PREFIX).replace("AV", "aV")
            channels.append(Channel.from_array(samples, fs_hz, name, "ecg", scale.get("unit", "")))
    return tuple(channels)
