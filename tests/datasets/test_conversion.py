"""Made-up records in PhysioNet's layouts come out in the layout that the loaders read."""

import csv

import numpy as np
import pytest
import wfdb

from analysis import read
from datasets.diagnoses import diagnoses
from datasets.fetch.catalogue import DATABASES
from datasets.fetch.record_lists import listed
from datasets.reference import headers, load_reference
from tests.datasets.mirror import TWELVE_LEADS

EIGHT_LEADS = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
EIGHT_COLUMNS = [0, 1, 6, 7, 8, 9, 10, 11]
HALF_A_STEP_MV = 0.00251


def record(path):
    return wfdb.rdrecord(str(path))


@pytest.mark.parametrize("name", DATABASES)
def test_the_lists_name_the_records_that_the_figures_used(shared_data, name):
    assert list(DATABASES[name].records) == [header.stem for header in headers(name)]


def test_the_lists_of_resting_agree_with_its_table(shared_data):
    rows = list(csv.DictReader((shared_data / "resting/LABELS.csv").read_text().splitlines()))
    assert set(listed("resting_at_100_hz")) == {row["record"] for row in rows if row["fs_hz"] == "100"}
    assert set(listed("resting_with_patient")) == {row["record"] for row in rows if row["patient"]}


@pytest.mark.parametrize(
    ("name", "leads", "new_leads"),
    [
        ("mitdb", ["MLII", "V5"], ["MLII", "V5"]),
        ("cudb", ["ECG"], ["ECG"]),
        ("svdb", ["ECG", "ECG"], ["ECG1", "ECG2"]),
        ("vfdb", ["ECG", "ECG"], ["ECG1", "ECG2"]),
    ],
)
def test_samples_gaps_and_labels_are_kept(mirror, fetch, data, name, leads, new_leads):
    steps = np.arange(500 * len(leads)).reshape(500, -1)
    steps[7] = -32768
    mirror.add_record(f"{name}/1.0.0/100", leads, 250, gain="0", steps=steps)
    mirror.files[f"{name}/1.0.0/100.atr"] = b"labels"
    assert fetch(**{name: ["100"]}) == 0
    converted = record(data / name / "100")
    np.testing.assert_array_equal(converted.p_signal, np.where(steps < 0, np.nan, steps / 200))
    assert converted.sig_name == new_leads
    assert (data / name / "100.atr").read_bytes() == b"labels"


def test_aftdb_leaves_its_subfolder(mirror, fetch, data):
    steps = mirror.add_record("aftdb/1.0.0/learning-set/n01", ["ECG", "ECG"], 128)
    mirror.files["aftdb/1.0.0/learning-set/n01.qrs"] = b"beats"
    assert fetch(aftdb=["n01"]) == 0
    assert record(data / "aftdb/n01").p_signal == pytest.approx(steps / 1000)


def test_afpdb_is_joined_to_its_continuation(mirror, fetch, data):
    parts = [mirror.add_record(f"afpdb/1.0.0/{name}", ["ECG", "ECG"], 128, "200") for name in ("p02", "p02c")]
    assert fetch(afpdb=["p02"]) == 0
    assert record(data / "afpdb/p02").p_signal == pytest.approx(np.vstack(parts) / 200)


def test_incart_keeps_its_times_at_the_lower_rate(mirror, fetch, data, tmp_path):
    steps = np.zeros((4 * 257, 12))
    steps[:, 1] = np.rint(306 * np.sin(2 * np.pi * np.arange(len(steps)) / 257))
    mirror.add_record("incartdb/1.0.0/files/I01", TWELVE_LEADS, 257, "306", steps=steps)
    notes = {"symbol": ["N", "+", "V"], "aux_note": ["", "(AFIB", ""]}
    wfdb.wrann("I01", "atr", np.array([257, 300, 771]), **notes, write_dir=str(tmp_path))
    mirror.files["incartdb/1.0.0/files/I01.atr"] = (tmp_path / "I01.atr").read_bytes()
    mirror.write_listings()
    assert fetch(incart=["I01"]) == 0
    converted = record(data / "incart/I01")
    assert (converted.fs, converted.sig_name) == (128, ["II"])
    assert converted.p_signal[:, 0] == pytest.approx(np.sin(2 * np.pi * np.arange(512) / 128), abs=0.01)
    beats = wfdb.rdann(str(data / "incart/I01"), "atr")
    assert (beats.fs, beats.sample.tolist(), beats.symbol) == (128, [128, 384], ["N", "V"])


def test_ludb_keeps_its_diagnoses(mirror, fetch, data):
    leads = [lead.lower() for lead in TWELVE_LEADS]
    steps = mirror.add_record("ludb/1.0.1/data/1", leads, 500, comments=["#Rhythm: Atrial fibrillation."])
    mirror.files |= {f"ludb/1.0.1/data/1.{lead}": b"bounds" for lead in ("i", "ii", "v1")}
    assert fetch(ludb=["1"]) == 0
    converted = record(data / "ludb/1")
    assert converted.sig_name == EIGHT_LEADS
    assert converted.p_signal == pytest.approx(steps[:, EIGHT_COLUMNS] / 1000, abs=HALF_A_STEP_MV / 2)
    assert diagnoses(data / "ludb/1.hea") == {"af"}


def test_cinc2015_gets_its_table_of_alarms(mirror, fetch, data):
    alarms = {"a104s": ["#Asystole", "#False alarm"], "v132s": ["#Ventricular_Tachycardia", "#True alarm"]}
    for name, comments in alarms.items():
        path = f"challenge-2015/1.0.0/training/{name}"
        steps = mirror.add_record(path, ["II", "V", "ABP", "PLETH"], 250, ending="mat", comments=comments)
    assert fetch(cinc2015=alarms) == 0
    assert (data / "cinc2015/ALARMS.csv").read_text().split() == [
        "record,alarm,is_true",
        "a104s,Asystole,0",
        "v132s,Ventricular_Tachycardia,1",
    ]
    converted = record(data / "cinc2015/v132s")
    assert (converted.sig_name, converted.units) == (["II", "V", "PLETH"], ["mV", "mV", "NU"])
    assert converted.p_signal == pytest.approx(steps[:, [0, 1, 3]] / 1000, abs=HALF_A_STEP_MV)


@pytest.mark.parametrize("folder", ["", "A01/"])
def test_cinc2017_gets_the_third_version_of_its_labels(mirror, fetch, data, folder):
    steps = mirror.add_record("challenge-2017/1.0.0/training/A01/A01002", ["ECG"], 300, ending="mat")
    labels = f"{folder}A01001,N\n{folder}A01002,~\n"
    mirror.files["challenge-2017/1.0.0/training/REFERENCE-v3.csv"] = labels.encode()
    assert fetch(cinc2017=["A01002"]) == 0
    assert (data / "cinc2017/REFERENCE.csv").read_text() == "A01002,~\n"
    assert record(data / "cinc2017/A01002").p_signal == pytest.approx(steps / 1000)


def test_resting_is_drawn_from_its_sources(mirror, fetch, data):
    folders = {"A0011": "cpsc_2018", "HR00001": "ptb-xl", "HR00501": "ptb-xl", "JS00271": "chapman_shaoxing"}
    for name, folder in folders.items():
        path = f"challenge-2021/1.0.3/training/{folder}/g1/{name}"
        mirror.add_record(path, TWELVE_LEADS, 500, ending="mat", comments=["# Age: 5", "# Dx: 164889003,1"])
    slower = mirror.add_record("ptb-xl/1.0.3/records100/00000/00501_lr", TWELVE_LEADS, 100)
    mirror.files["ptb-xl/1.0.3/ptbxl_database.csv"] = b"ecg_id,patient_id\n1,77.0\n501,78.0\n"
    mirror.write_listings()
    assert fetch(resting=folders) == 0
    assert (data / "resting/LABELS.csv").read_text().split() == [
        "record,source,fs_hz,patient,snomed",
        'A0011,cpsc2018,500,,"164889003,1"',
        'HR00001,ptbxl,500,77,"164889003,1"',
        'HR00501,ptbxl,100,,"164889003,1"',
        'JS00271,chapman,500,,"164889003,1"',
    ]
    converted = record(data / "resting/HR00501")
    assert converted.p_signal == pytest.approx(slower[:, EIGHT_COLUMNS] / 1000, abs=HALF_A_STEP_MV)
    assert diagnoses(data / "resting/HR00501.hea") == {"af"}


def serve_vitaldb(mirror, rhythm):
    mirror.files["vitaldb-arrhythmia/1.0.0/Annotation_Files/Annotation_file_12.csv"] = (
        "\ufefftime_second,beat_type,rhythm_label,bad_signal_quality_label,bad_signal_quality\n"
        f"900.5,N,{rhythm},,False\n901.25,S,{rhythm},,False\n902,,N,Start1,True\n"
    ).encode()


def test_vitaldb_starts_at_zero_with_our_names(mirror, fetch, data):
    serve_vitaldb(mirror, "WAP/MAT")
    assert fetch(vitaldb=["12"]) == 0
    reference = load_reference(data / "vitaldb/12.csv")
    assert reference.beats_s.tolist() == [0, 0.75]
    assert reference.rhythms == [(0, 0.75, "MAT"), (0.75, 1.5, "Noise")]


def test_an_unknown_rhythm_is_not_taken_as_free_of_af(mirror, fetch, capsys):
    serve_vitaldb(mirror, "Atrial Fibrillation")
    assert fetch(vitaldb=["12"]) == 1
    assert "Atrial Fibrillation" in capsys.readouterr().err


def test_a_wrist_export_becomes_one_record(mirror, fetch, data):
    folder = "wearable-device-dataset/1.0.1/Wearable_Dataset/AEROBIC/S11_a"
    start = "2013-02-20 17:55:19"
    pulse = np.round(50 * np.sin(np.arange(1300) / 9), 2)
    mirror.files[f"{folder}/BVP.csv"] = "\n".join([start, "64.0", *map(str, pulse)]).encode()
    rows = [f"{start},{start},{start}", "32.0,32.0,32.0", *["16,-32,64"] * 640]
    mirror.files[f"{folder}/ACC.csv"] = "\n".join(rows).encode()
    assert fetch(e4_exercise=["S11_a_aerobic"]) == 0
    channels = read(data / "e4_exercise/S11_a_aerobic.hea").channels
    assert [channel.fs_hz for channel in channels] == [64, 32, 32, 32]
    assert channels[0].read() == pytest.approx(pulse[:1280], abs=0.051)
    assert [channel.read()[0] for channel in channels[1:]] == [0.25, -0.5, 1]
