"""Hand-made reports, and ways to read the outputs back."""

import dataclasses
import io
import re
from datetime import UTC, datetime
from html import unescape

import numpy as np
from django.urls import reverse
from django.utils.html import strip_tags
from pypdf import PdfReader

from analysis.beats.series import BeatSeries
from analysis.findings.catalogue import kinds_for
from analysis.findings.conclusion import Reading, conclude
from analysis.findings.settings import FindingSettings
from analysis.result import Beats, Episode, Source, Unreadable
from analysis.signal import Signal
from analysis.traces import Trace, write_trace
from tests.webapp import samples
from webapp.recordings.reviewed import Heading
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.content.report import Report
from webapp.reports.downloads import DOWNLOADS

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


def af_result(kind="ecg", **changes):
    """Ten minutes: AF running into flutter, a brief run, and noise."""
    found = {
        "verdict": "af",
        "episodes": RUNS if kind == "ecg" else RUNS[::2],
        "af_burden_pct": 20.0,
        "flutter_burden_pct": 10.0 if kind == "ecg" else 0.0,
        "unreadable": (Unreadable(500, 520, "noise"),),
    }
    return samples.result(kind, **found | changes)


def report(result=None, started_at=None, **changes):
    result = result or af_result()
    clock = Clock.of(started_at, result.source.duration_s, HEADING.time_zone)
    usual = {"machine": result, "audience": Audience.IDENTIFIED, "heading": HEADING}
    return Report(result, clock=clock, **usual | changes)


def with_waveform(folder, values, names=("II",), unit="mV", result=None, **changes):
    """A report of ``values`` at 250 Hz, the same in each lead."""
    signal = Signal(250, names, (unit,) * len(names))
    signal.append(np.tile(values, (len(names), 1)))
    write_trace(signal, folder / "trace")
    stored = (folder / "trace").read_bytes()
    trace = Trace(lambda offset, length: stored[offset : offset + length])
    result = result or samples.result(duration_s=len(values) / 250)
    result = dataclasses.replace(result, source=dataclasses.replace(result.source, channels=names))
    return report(result, open_signal=lambda: trace, **changes)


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


def concluded(rr_s, kind="ecg", episodes=(), doubt="", start_time=None):
    """What the analysis concludes from these intervals, with every kind of finding searched for."""
    time_s = 0.4 + np.cumsum([0, *rr_s])
    duration_s = float(time_s[-1] + 0.4)
    classes = np.full(len(time_s), b"N") if kind == "ecg" else None
    series = BeatSeries(time_s, np.array([np.nan, *rr_s]), (), duration_s, classes=classes)
    source = Source("CSV", kind, 250.0, duration_s, start_time=start_time)
    return conclude(Reading(source, series, episodes, doubt=doubt), kinds_for(kind), FindingSettings())


def visible_text(html):
    """What a reader sees of a page, on one line."""
    without_scripts = re.sub(r"(?s)<script.*?</script>", "", html)
    return " ".join(unescape(strip_tags(without_scripts.replace("><", "> <"))).split())


def text_of_pdf(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def download(person, recording, name, version=1):
    response = person.browser.get(reverse(f"download-{name}", args=[recording.pk, version]))
    assert response.status_code == 200
    return response.getvalue()
