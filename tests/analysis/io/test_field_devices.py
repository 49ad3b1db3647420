"""Device and container files from the field, against the values in their manifest."""

import csv
import json
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from analysis import InputError, analyze, read
from analysis.io import split_recordings
from webapp.cli import main

FILES = (
    "withings_signal_af.csv",
    "movesense_log_af.json",
    "kardia_1l_af.atc",
    "kardia_6l.atc",
    "biopac_v5_compressed.acq",
    "mfer_2lead_300s.mwf",
    "embraceplus_180s.avro",
    "garmin_hrv_af.fit",
    "ecg_af.csv.gz",
    "sub-01_task-rest_physio.tsv.gz",
    "ecg_af.npy",
    "ecg_af.parquet",
    "ecg_af.h5",
    "ecg_af_v73.mat",
    "dicom_sinus_then_af.dcm",
    "dicom_zone.dcm",
    "aecg_sinus_then_af.xml",
    "edf_count_too_small.edf",
    "gain0.hea",
)
NEW_YORK_WINTER = timezone(timedelta(hours=-5))


@pytest.fixture
def field(shared_data):
    return shared_data / "field"


@pytest.mark.parametrize("name", FILES)
def test_kind_length_heart_rate_and_verdict(field, name):
    rows = csv.DictReader((field / "MANIFEST.csv").read_text(encoding="utf-8").splitlines())
    row = next(row for row in rows if row["file"] == name)
    fs_hz = float(row["flags"].removeprefix("--fs ")) if row["flags"] else None

    result = analyze(read(field / name, fs_hz=fs_hz))

    assert result.source.kind == row["kind"]
    if row["duration_s"]:
        assert result.source.duration_s == pytest.approx(float(row["duration_s"]), abs=0.06)
    if row["mean_hr_bpm"]:
        assert result.mean_hr_bpm == pytest.approx(float(row["mean_hr_bpm"]), abs=3)
    if row["verdict"]:
        assert result.verdict == row["verdict"]


@pytest.mark.parametrize(
    ("name", "verdicts"),
    [("withings_signal_3_recordings.csv", ["sinus", "af", "sinus"]), ("apple_export.zip", ["sinus", "af"])],
)
def test_the_command_gives_a_result_for_each_recording(field, capsys, name, verdicts):
    status = main(["analyze", "--json", str(field / name)])

    results = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert status == 0
    assert [result["verdict"] for result in results] == verdicts
    assert len({result["file"] for result in results}) == len(verdicts)


@pytest.mark.parametrize("name", ["withings_signal_3_recordings.csv", "apple_export.zip"])
def test_the_recording_with_af_keeps_its_length_and_rate(field, tmp_path, name):
    result = analyze(read(split_recordings([field / name], tmp_path)[1]))

    assert result.source.duration_s == pytest.approx(30, abs=0.06)
    assert result.mean_hr_bpm == pytest.approx(88.3, abs=3)


def test_three_recordings_are_not_read_as_one(field):
    with pytest.raises(InputError, match="holds 3 recordings"):
        read(field / "withings_signal_3_recordings.csv")


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("dicom_zone.dcm", datetime(2026, 1, 25, 23, 59, 19, tzinfo=NEW_YORK_WINTER)),
        ("aecg_sinus_then_af.xml", datetime(2026, 1, 25, 9, tzinfo=NEW_YORK_WINTER)),
    ],
)
def test_the_stated_zone_is_kept(field, name, start):
    assert read(field / name).start_time.isoformat() == start.isoformat()


def test_an_edf_that_counts_too_few_records_says_so(field):
    assert "holds 130.0 s, more than the 60.0 s" in read(field / "edf_count_too_small.edf").warnings[0]


def test_gain_zero_claims_no_voltage(field):
    assert "mV" not in analyze(read(field / "gain0.hea")).source.units


def test_embraceplus_has_its_accelerometer_in_g(field):
    axes = read(field / "embraceplus_180s.avro").channels_of("acc")

    assert [axis.unit for axis in axes] == ["g"] * 3
    assert np.nanmedian(np.linalg.norm([axis.read() for axis in axes], axis=0)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["kardia_1l_af.atc", "withings_signal_af.csv", "movesense_log_af.json"])
def test_the_same_strip_has_the_same_voltage_in_every_format(field, name):
    (lead,) = read(field / name).channels

    assert np.std(lead.read()) * lead.millivolts_per_unit == pytest.approx(
        np.std(np.load(field / "ecg_af.npy")), rel=0.03
    )
