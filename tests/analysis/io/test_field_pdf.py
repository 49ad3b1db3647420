"""PDFs from real devices, against what they print and what their owners extracted."""

import csv
from dataclasses import astuple
from datetime import date, datetime

import numpy as np
import pytest

from analysis import analyze, read
from analysis.io import pdf
from tests.analysis.io.pdf_samples import TWELVE

LEADS = {
    "handheld_vector_af.pdf": ("I",),
    "kardia_1l.pdf": ("ECG",),
    "schiller_vector.pdf": TWELVE,
    "cardiosoft_vector.pdf": (*TWELVE, "V3R", "V4R", "V7"),
}


@pytest.mark.parametrize("name", LEADS)
def test_the_manifests_row(shared_data, name):
    rows = csv.DictReader((shared_data / "field" / "MANIFEST.csv").read_text(encoding="utf-8").splitlines())
    row = next(row for row in rows if row["file"] == name)
    recording = read(shared_data / "field" / name)
    result = analyze(recording)

    assert pdf.holds_ecg(shared_data / "field" / name)
    assert tuple(channel.name for channel in recording.channels) == LEADS[name]
    assert result.source.kind == row["kind"]
    # The three pages of the CardioSoft file show the same five seconds, which are too few for a verdict.
    assert result.source.duration_s == pytest.approx(float(row["duration_s"] or 5), abs=0.02)
    assert result.verdict == (row["verdict"] or "inconclusive")
    assert result.mean_hr_bpm == pytest.approx(float(row["mean_hr_bpm"]), abs=2)


def test_kardias_samples_are_those_of_its_edf(shared_data):
    recording = read(shared_data / "field" / "kardia_1l.pdf")
    expected = read(shared_data / "formats" / "kardia" / "kardia_1l_from_pdf.edf").channels[0]

    assert (recording.fs_hz, recording.channels[0].unit) == (300, "mV")
    assert recording.start_time == datetime(2026, 2, 13, 22, 42)
    assert np.ptp(recording.channels[0].read() - expected.read()) < 0.01


@pytest.mark.parametrize("name", ["schiller_vector.pdf", "cardiosoft_vector.pdf"])
def test_limb_leads_obey_einthovens_law(shared_data, name):
    first, second, third, right_arm = (
        each.read() for each in read(shared_data / "field" / name).channels[:4]
    )

    assert (first + third - second).std() < 0.15 * second.std()
    assert (right_arm + (first + second) / 2).std() < 0.15 * second.std()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("kardia_1l.pdf", ("", "Test Patient", date(1960, 1, 1), "male")),
        ("schiller_vector.pdf", ("1282423", "test testmann", date(2001, 1, 1), "male")),
        ("cardiosoft_vector.pdf", ("1282423", "testmann, test", None, "female")),
    ],
)
def test_the_patient_is_read_and_stays_out_of_the_recording(shared_data, name, expected):
    path = shared_data / "field" / name

    assert astuple(pdf.identity(path)) == expected
    assert not any(word in repr(read(path)).lower() for word in ("test", "1282423", "1960", "2001"))
