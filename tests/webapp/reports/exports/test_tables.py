import csv
import dataclasses
import io
import json

import numpy as np
import pytest

from analysis.result import Indexes
from tests.webapp import samples
from tests.webapp.reports.reports import START, af_result, beats, report, written
from webapp.reports.exports import csv_files


def _rows(name, made):
    return list(csv.DictReader(io.StringIO(written(name, made).decode())))


def test_episodes_carry_times_from_the_start_and_by_the_clock():
    first, _, brief = _rows("episodes", report(started_at=START))

    assert (first["start_s"], first["duration_s"], first["rhythm"]) == ("100.0", "120.0", "af")
    assert first["start_time"] == "2031-07-10T00:59:40+03:00"
    assert (brief["brief"], brief["confidence"]) == ("True", "")


def test_beats_carry_class_interval_and_episode():
    rows = _rows("beats", report(af_result(beats=beats([99, 101, 221.5, 405], "NVNS"))))

    assert [list(row.values()) for row in rows] == [
        ["99.0", "", "N", ""],
        ["101.0", "2.0", "V", "af"],
        ["221.5", "120.5", "N", "flutter"],
        ["405.0", "183.5", "S", "brief_af"],
    ]


def test_indexes_name_their_units_and_leave_unknowns_empty():
    values = {"rmssd": np.array([80.5, np.nan]), "af_evidence": np.array([-12.0, np.inf])}
    made = report(af_result(indexes=Indexes(np.array([0.0, 120]), np.array([120.0, 240]), values)))

    assert [(row["rmssd_ms"], row["af_evidence"]) for row in _rows("indexes", made)] == [
        ("80.5", "-12.0"),
        ("", ""),
    ]
    assert [row["rmssd_ms"] for row in json.loads(written("json", made))["indexes"]] == [80.5, None]


@pytest.mark.parametrize("lead", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "II;=1", "II\r=1"])
def test_a_leads_name_cannot_become_a_formula(lead):
    result = samples.atrial_result((0, 100, dataclasses.replace(samples.GOOD, lead=lead)))

    (row,) = _rows("episodes", report(result))

    assert row["atrial_lead"].startswith("'") or row["atrial_lead"] == "II =1"


def test_a_long_beat_list_comes_in_pieces_that_join_up():
    made = report(samples.result(duration_s=86_400.0))
    pieces = list(csv_files.beats(made))

    assert max(map(len, pieces)) < sum(map(len, pieces)) / 8
    assert b"".join(pieces).count(b"\n") == 1 + 108_000
    times_s = [beat["time_s"] for beat in json.loads(written("json", made))["beats"]]
    np.testing.assert_allclose(times_s, made.result.beats.time_s)


def test_json_gives_the_reviewed_findings_beside_the_machines():
    document = json.loads(written("json", report(machine=af_result(af_burden_pct=47.0), is_edited=True)))

    assert (document["summary"]["af_burden_pct"], document["machine"]["af_burden_pct"]) == (20, 47)
    assert [episode["label"] for episode in document["episodes"]] == ["AF", "Flutter", "AF, brief"]
    assert document["heading"]["patient_identifier"] == "MRN-4711"
