import dataclasses

import pytest
import wfdb

from analysis.result import Finding
from tests.webapp import samples
from tests.webapp.reports.reports import RUNS, af_result, beats, report, written


@pytest.fixture
def read_back(tmp_path):
    def read(made):
        (tmp_path / "record.atr").write_bytes(written("wfdb", made))
        found = wfdb.rdann(str(tmp_path / "record"), "atr")
        return list(zip(found.sample / found.fs, found.symbol, found.subtype, found.aux_note, strict=True))

    return read


def test_wfdb_reads_back_beats_rhythms_and_noise(read_back):
    marks = read_back(report(af_result(beats=beats([0, 0.8, 150, 599], "NVSP"))))

    assert marks == [
        (0, "+", 0, "(N"),
        (0, "N", 0, ""),
        (0.8, "V", 0, ""),
        (100, "+", 0, "(AFIB"),
        (150, "S", 0, ""),
        (220, "+", 0, "(AFL"),
        (280, "+", 0, "(N"),
        (400, "+", 1, "(AFIB"),
        (410, "+", 0, "(N"),
        (500, "~", -1, "noise"),
        (520, "~", 0, ""),
        (599, "/", 0, ""),
    ]


def test_an_interval_list_has_unclassified_beats_and_a_caution(read_back):
    marks = read_back(report(af_result("rr", beats=beats([0, 0.813])), is_simulated=True))

    assert [time_s for time_s, symbol, *_ in marks if symbol == "Q"] == [0, 0.813]
    notes = " ".join(text for _, symbol, _, text in marks if symbol == '"')
    assert "An ECG is needed" in notes
    assert "simulated" in notes


def test_an_inconclusive_recording_is_not_marked_normal(read_back):
    assert read_back(report(samples.result(verdict="inconclusive", beats=beats([])))) == [(0, "+", 0, "(U")]


def test_a_gap_beyond_32_bits_of_samples_survives(read_back):
    result = samples.result(beats=beats([1, 1_200_000], "NN"))
    source = dataclasses.replace(result.source, fs_hz=2000.0, duration_s=1_200_001.0)

    assert read_back(report(dataclasses.replace(result, source=source)))[-1][0] == 1_200_000


def test_a_finding_gets_two_notes_and_a_ventricular_rhythm_its_label(read_back):
    found = (Finding("pause", 50, 54, "urgent"), Finding("vt", 90, 120, "critical"))
    result = af_result(beats=beats([]), episodes=RUNS[:1], unreadable=(), findings=found)

    assert [(time_s, symbol, text) for time_s, symbol, _, text in read_back(report(result))] == [
        (0, "+", "(N"),
        (50, "+", "(ASYS"),
        (50, '"', "(pause urgent"),
        (54, "+", "(N"),
        (54, '"', "pause)"),
        (90, "+", "(VT"),
        (90, '"', "(vt critical"),
        (120, "+", "(AFIB"),
        (120, '"', "vt)"),
        (220, "+", "(N"),
    ]
