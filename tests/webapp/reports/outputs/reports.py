"""Hand-made reports, and ways to read the outputs back."""

import dataclasses
import io
from datetime import UTC, datetime

import numpy as np
from pypdf import PdfReader

from analysis.result import Beats, Episode, Unreadable
from analysis.signal import Signal
from analysis.traces import Trace, write_trace
from tests.webapp import samples
from webapp.recordings.reviewed import Heading
from webapp.reports.outputs.downloads import DOWNLOADS
from webapp.reports.outputs.report import Report

HEADING = Heading(
    "North",
    "Europe/Athens",
    "holter-file",
    "MRN-4711",
    "Test Name",
    "1950-03-04",
    "female",
    "signer@example.org",
)
START = datetime(2031, 7, 9, 21, 58, tzinfo=UTC)
SIGNED = {"is_signed": True, "signed_at": datetime(2031, 7, 12, 8, 30, tzinfo=UTC)}
RUNS = (
    Episode(100, 220, "af", False, 110.0),
    Episode(220, 280, "flutter", False, 150.0),
    Episode(400, 410, "af", True, 120.0),
)


def findings(kind="ecg", **changes):
    """Ten minutes: AF running into flutter, a brief run, and noise."""
    found = {
        "verdict": "af",
        "episodes": RUNS if kind == "ecg" else RUNS[::2],
        "af_burden_pct": 20.0,
        "flutter_burden_pct": 10.0 if kind == "ecg" else 0.0,
        "unreadable": (Unreadable(500, 520, "noise"),),
    }
    return samples.result(kind, **found | changes)


def report(result=None, **changes):
    result = result or findings()
    return Report(**{"findings": result, "machine": result, "heading": HEADING} | changes)


def with_waveform(folder, values, names=("II",), unit="mV", result=None, **changes):
    """A report of ``values`` at 250 Hz, the same in each lead."""
    signal = Signal(250, names, (unit,) * len(names))
    signal.append(np.tile(values, (len(names), 1)))
    write_trace(signal, folder / "trace")
    stored = (folder / "trace").read_bytes()
    trace = Trace(lambda offset, length: stored[offset : offset + length])
    result = result or samples.result(duration_s=len(values) / 250)
    result = dataclasses.replace(result, source=dataclasses.replace(result.source, channels=names))
    return report(result, open_trace=lambda: trace, **changes)


def beats(time_s, classes=None):
    time_s = np.array(time_s, float)
    return Beats(time_s, np.diff(time_s, prepend=np.nan), classes and np.array(list(classes), "S1"))


def written(name, report):
    return b"".join(DOWNLOADS[name].write(report))


def pdf(report):
    return PdfReader(io.BytesIO(written("pdf", report)))


def page_texts(report):
    return [" ".join(page.extract_text().split()) for page in pdf(report).pages]


def pdf_text(report):
    return " ".join(page_texts(report))
