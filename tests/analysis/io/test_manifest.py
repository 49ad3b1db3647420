"""Files as devices write them, against their known contents."""

import csv

import numpy as np
import pytest

from analysis import NeedsInputError, Settings, analyze, read
from analysis.beats.qrs import detect_qrs
from analysis.filtering.leads import filter_ecg
from datasets.reference import DATA

MANIFEST = DATA / "formats" / "MANIFEST.csv"
ROWS = (
    list(csv.DictReader(MANIFEST.read_text(encoding="utf-8").splitlines()))
    if MANIFEST.exists()
    else [{"path": "", "kind": ""}]
)
ASKS = {
    "wfdb/annotation_only/nsr001.ecg": "fs",
    "physionet_mat/100m.mat": "fs",
    "physionet_mat/201m.mat": "fs",
    "physionet_mat/221m.mat": "fs",
    "shimmer/ecg_calibrated.csv": "channel",
    "shimmer/gsr_plus_semicolon.csv": "channel",
}
NO_RHYTHM = ("faros", "shimmer/", "310derive", "311derive", "synthetic_all_formats", "synthetic_edfplus_d")
# Here the manifest's two detectors disagree, at 79 and 66. The first counts artefacts as beats.
RATES_BPM = {"wfdb/multiseg_variable/s25047-2704-05-04-10-44.hea": 66.0}
# The manifest gives the recorded time; with its gaps the file spans more.
SPANS_S = {"edf/synthetic_edfplus_d.edf": 20.0}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['path']} {row['kind']}")
def test_rate_length_and_heart_rate(shared_data, row):
    path = shared_data / "formats" / row["path"]
    request = {"kind": "ppg"} if row["kind"] == "ppg" and row["format"] == "wfdb" else {}
    if row["path"] in ASKS:
        with pytest.raises(NeedsInputError) as asked:
            read(path)
        assert asked.value.missing == ASKS[row["path"]]
        answers = {
            "fs": {"fs_hz": float(row["fs_hz"])},
            "channel": {"channels": row["channels"].split("|"), "kind": row["kind"]},
        }
        request = answers[asked.value.missing]
    result = analyze(read(path, **request))
    assert result.source.kind == row["kind"]
    assert result.source.duration_s == pytest.approx(
        SPANS_S.get(row["path"], float(row["duration_s"])), abs=0.06
    )
    if row["kind"] != "rr":
        assert result.source.fs_hz == pytest.approx(float(row["fs_hz"]), rel=0.001)
    if any(name in row["path"] for name in NO_RHYTHM):
        assert result.verdict == "inconclusive"
    elif row["mean_hr_bpm"]:
        assert result.mean_hr_bpm == pytest.approx(
            RATES_BPM.get(row["path"], float(row["mean_hr_bpm"])), abs=5
        )
    else:
        assert result.verdict != "af"


@pytest.mark.parametrize(
    "name", ["hl7_aecg/fda_subject1_0.xml", "hl7_aecg/hl7_example.xml", "scp_ecg/huffman_example.scp"]
)
def test_one_ecg_reads_alike_in_every_format(shared_data, name):
    expected, found = (
        {c.name: c for c in read(shared_data / "formats" / each).channels}
        for each in ("dicom/ecgtoolkit_example.dcm", name)
    )
    for lead in ("I", "V1", "V6"):
        assert found[lead].read() * found[lead].millivolts_per_unit == pytest.approx(
            expected[lead].read() / 1000, abs=0.003
        )


def test_the_calibration_pulse_is_no_beat(shared_data):
    recording = read(shared_data / "formats" / "philips_sierra" / "v1_04.xml")
    assert np.isnan(recording.channels[0].read(5350, 5500)).all()
    assert analyze(recording).beats.time_s.max() < 10.6


def test_an_interrupted_edf_keeps_its_gaps(shared_data):
    samples = read(shared_data / "formats" / "edf" / "synthetic_edfplus_d.edf").channels[0].read()
    assert np.flatnonzero(~np.isnan(samples[::200])).tolist() == [0, 2, 4, 5, 6, 7, 8, 9, 12, 15, 19]


def test_the_spikes_between_the_gaps_of_an_edf_keep_their_rate(shared_data):
    """They have no P or T wave and come in scraps of 6 s at most, so the whole chain declines them."""
    leads, settings = read(shared_data / "formats/edf/synthetic_edfplus_d.edf").channels_of("ecg"), Settings()
    filtered = filter_ecg(leads, settings.filtering, settings.block_s)

    beats_s = detect_qrs(filtered, settings.beats, settings.block_s).beats_s

    assert 60 / np.median(np.diff(beats_s)) == pytest.approx(60, abs=1)
