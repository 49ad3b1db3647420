from dataclasses import replace

import edfio
import numpy as np
import pytest
import wfdb

from analysis import Result, analyze, read
from analysis.io._marks import is_marker_name, is_patients
from analysis.limits import MAX_MARKS
from analysis.recording import Mark, PatientMarks
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from tests.analysis.io.device_samples import embraceplus

FS_HZ = 125
ECG = simulate_ecg(simulate_rhythm([("sinus", 40)], seed=1), seed=1, fs_hz=FS_HZ, leads=("II",)).leads_mv[0]


def edf(path, notes=(), others=(), n_repeats=1):
    lead = edfio.EdfSignal(np.tile(ECG, n_repeats), FS_HZ, label="ECG", physical_dimension="mV")
    annotations = [edfio.EdfAnnotation(time_s, None, text) for time_s, text in notes]
    edfio.Edf([lead, *others], annotations=annotations).write(path)
    return path


def marked(path, **options):
    return [(mark.time_s, mark.text) for mark in read(path, **options).marks.kept]


def pulses(times_s, rest=0.0, high=1.0, length_s=0.2):
    values = np.full(len(ECG), rest)
    for time_s in times_s:
        values[round(time_s * FS_HZ) : round((time_s + length_s) * FS_HZ)] = high
    return values


@pytest.mark.parametrize(
    "text",
    [
        *("BUTTON", "Patient Event", "PatientEvent", "Pat. marker", "Event 3", "Marker", "Patiententaste"),
        *(
            "Dizzy",
            "chest pain",
            "Short of breath",
            "Schwindel",
            "Palpitations started",
            "felt odd on the stairs",
        ),
        "Button pressed, no symptoms",
    ],
)
def test_a_press_or_a_symptom_is_the_patients(text):
    assert is_patients(text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "Recording starts",
            "Electrode Removed",
            "Battery low",
            "Power button",
            "Button released",
            "Lights off",
        ),
        *("N", "V", "(AFIB", "AF event", "Atrial flutter", "Pause", "Auto-triggered event", "Sleep stage W"),
        *("Patient ID 1234", "Chest lead off", "No symptoms", "Asymptomatic", "Hypopnea", "R marker", ""),
    ],
)
def test_housekeeping_and_labels_are_not(text):
    assert not is_patients(text)


def test_only_a_channel_named_for_the_button_is_searched():
    assert all(map(is_marker_name, ["Marker", "EVENT", "Patient_Event", "event marker", "Button 1"]))
    assert not any(map(is_marker_name, ["Status", "Trigger", "R marker", "Pace marker", "ECG"]))


def test_edf_annotations_are_sorted_out(tmp_path):
    notes = [(0, "Recording starts"), (12.5, "Button"), (13, "Button"), (20, "N"), (31, "Übel, Schwindel")]
    marks = read(edf(tmp_path / "a.edf", notes)).marks
    assert marks == PatientMarks((Mark(12.5, "Button"), Mark(31, "Übel, Schwindel")), n_other_notes=2)


def test_bdf_annotations_are_read(tmp_path):
    lead = edfio.BdfSignal(ECG, FS_HZ, label="ECG", physical_dimension="mV")
    edfio.Bdf([lead], annotations=[edfio.EdfAnnotation(7, 2, "Dizzy")]).write(tmp_path / "a.bdf")
    assert marked(tmp_path / "a.bdf") == [(7, "Dizzy")]


def test_edf_times_count_from_the_first_sample(tmp_path):
    path = edf(tmp_path / "a.edf", [(12.5, "Button")])
    path.write_bytes(path.read_bytes().replace(b"+0\x14\x14\0\0", b"+0.5\x14\x14", 1))
    assert marked(path) == [(12, "Button")]


def test_a_mark_outside_the_recording_is_left_out_aloud(tmp_path):
    recording = read(edf(tmp_path / "a.edf", [(5, "Button"), (500, "Button")]))
    assert recording.marks == PatientMarks((Mark(5, "Button"),), n_left_out=1)
    assert "outside the recorded time" in recording.warnings[0]


def test_marks_past_the_limit_are_counted(tmp_path):
    recording = read(edf(tmp_path / "a.edf", [(3 * n, "Button") for n in range(1200)], n_repeats=90))
    assert len(recording.marks.kept) == MAX_MARKS
    assert recording.marks.n_left_out == 200
    assert "1,200 patient’s marks, and only the first 1,000" in recording.warnings[0]


@pytest.mark.parametrize(
    "values",
    [
        pulses([8, 24]),
        pulses([8, 24], rest=5.0, high=0.0),
        pulses([0, 8, 8.4, 24]),
        pulses([8, 24], high=5.0) + np.random.default_rng(0).normal(0, 0.01, len(ECG)),
    ],
    ids=["plain", "active low", "starts pressed and bounces", "analogue"],
)
def test_a_marker_channel_gives_its_presses(tmp_path, values):
    path = edf(tmp_path / "a.edf", others=[edfio.EdfSignal(values, FS_HZ, label="Marker")])
    assert marked(path) == [(8, ""), (24, "")]


def test_a_channel_that_marks_beats_gives_none(tmp_path):
    beats = edfio.EdfSignal(pulses(np.arange(1, 39, 0.8)), FS_HZ, label="Marker")
    assert read(edf(tmp_path / "a.edf", others=[beats])).marks == PatientMarks(n_other_notes=48)


def test_a_press_in_a_channel_and_an_annotation_is_one(tmp_path):
    path = edf(tmp_path / "a.edf", [(8.5, "Dizzy")], [edfio.EdfSignal(pulses([8]), FS_HZ, label="Event")])
    assert marked(path) == [(8, "Dizzy")]


def test_wfdb_gives_its_comments_and_its_marker_channel(tmp_path):
    signals = np.column_stack([ECG, pulses([32])])
    wfdb.wrsamp("a", FS_HZ, ["mV", "NU"], ["II", "Event"], signals, fmt=["16", "16"], write_dir=tmp_path)
    wfdb.wrann(
        "a",
        "atr",
        np.array([100, 200, 300, 10 * FS_HZ, 20 * FS_HZ]),
        ["N", "+", "N", '"', '"'],
        aux_note=["", "(AFIB", "", "BUTTON", "TS"],
        write_dir=tmp_path,
    )
    assert marked(tmp_path / "a.hea") == [(10, "BUTTON"), (32, "")]


@pytest.mark.parametrize(
    ("name", "blank", "cell", "text"),
    [
        ("marker", "0", "1", ""),
        ("Event", "", "1", ""),
        ("Event", "", "x", ""),
        ("Button", "False", "True", ""),
        ("Comment", "", '"dizzy, sat down"', "dizzy, sat down"),
    ],
)
@pytest.mark.parametrize("first_s", [4, 28])
def test_a_tables_event_column_is_read_across_a_gap(tmp_path, name, blank, cell, text, first_s):
    rows = [
        f"{time_s + 100 * (time_s >= 30):.3f},{value:.3f},{cell if time_s in (first_s, 36) else blank}"
        for time_s, value in zip(np.arange(len(ECG)) / FS_HZ, ECG, strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join([f"time (s),ECG (mV),{name}", *rows]))
    assert marked(tmp_path / "a.csv") == [(first_s, text), (136, text)]


@pytest.mark.parametrize(
    "tags", ["1700000010.50\r\n\r\n1700000030\r\n", "2023-11-14 22:13:30.5\n2023-11-14 22:13:50"]
)
def test_an_e4s_tags_are_presses(tmp_path, tags):
    wave = "\n".join(f"{value:.2f}" for value in np.sin(np.arange(64 * 40) / 9))
    (tmp_path / "BVP.csv").write_text(f"1700000000.000000\n64.000000\n{wave}\n")
    (tmp_path / "tags.csv").write_text(tags)
    assert marked(tmp_path) == [(10.5, ""), (30, "")]


def test_an_embracepluss_tags_are_presses(tmp_path):
    (tmp_path / "a.avro").write_bytes(embraceplus(tags_s=[4]))
    assert marked(tmp_path / "a.avro") == [(4, "")]


@pytest.mark.parametrize(
    ("line", "expected"),
    [("Symptoms,Fatigue,Dizziness", [(1, "Fatigue, Dizziness")]), ("Symptoms,", []), ("Symptome,Keine", [])],
)
def test_an_apple_watchs_symptoms_stand_in_the_middle_of_its_strip(tmp_path, line, expected):
    header = ["Name,", "Date of Birth,", "Recorded Date,2024-03-01 12:00:00 +0100", "Classification,", line]
    header += ["Sample Rate,512 hertz", "Lead,Lead I", "Unit,µV"]
    (tmp_path / "a.csv").write_text("\n".join([*header, *map(str, range(1024))]))
    assert marked(tmp_path / "a.csv") == expected


def test_marks_are_stored_and_decide_nothing(tmp_path):
    recording = read(edf(tmp_path / "a.edf", [(5, "Palpitations: atrial fibrillation"), (9, "(AFIB")]))
    analyze(recording).save(tmp_path / "result.npz")
    result = Result.load(tmp_path / "result.npz")
    unmarked = analyze(replace(recording, marks=PatientMarks()))
    assert result.source.marks == recording.marks
    assert result.summary() == unmarked.summary() | {"patient_marks_s": [5]}
