"""Time in a ventricular rhythm or asystole is analysable, and must never pass for ordinary rhythm."""

from dataclasses import replace

import numpy as np
import pytest
from django.urls import reverse

from analysis.beats.series import BeatSeries
from analysis.findings.catalogue import kinds_for
from analysis.findings.conclusion import Reading, conclude
from analysis.findings.settings import FindingSettings
from analysis.result import Annotation, Source
from analysis.review import Edit, apply_edits
from tests.analysis.findings import made
from tests.webapp import samples
from tests.webapp.reports import reports
from webapp.reports import terminal
from webapp.reports.content import intervals, lanes, scatter
from webapp.reports.content.measures import Measures
from webapp.reports.downloads import DOWNLOADS


def _only_vf(duration_s):
    nothing = np.zeros(0)
    series = BeatSeries(nothing, nothing, (), duration_s, np.zeros(0, "S1"))
    reading = Reading(
        Source("made", "ecg", 250.0, duration_s), series, (), (Annotation("vf", 0, duration_s),)
    )
    return conclude(reading, kinds_for("ecg"), FindingSettings())


def _ending_in(label):
    return made.concluded([0.8] * 500, annotations=(Annotation(label, 400, 600),))


@pytest.mark.parametrize("duration_s", [10, 600, 4000])
def test_a_recording_with_no_beat_has_every_output_and_none_calls_it_sinus(teammate, with_result, duration_s):
    result = _only_vf(float(duration_s))
    recording = with_result(result, signal=samples.sine(5, duration_s=duration_s))

    page = reports.visible_text(teammate.browser.get(reverse("report", args=[recording.pk])).text)
    window = teammate.browser.get(
        reverse("report-window", args=[recording.pk, 1]), {"start_s": 0, "end_s": 10}
    )
    files = {name: reports.download(teammate, recording, name) for name in DOWNLOADS}

    for text in (page, reports.text_of_pdf(files["pdf"]), " ".join(terminal.lines("vf", result))):
        assert "Critical: ventricular fibrillation" in text
        assert "sinus" not in text.lower()
        assert "No AF" not in text
    assert "VT or VF" in [trace.get("name") for trace in window.json()["data"]]
    assert b"(N" not in files["wfdb"]


@pytest.mark.parametrize(
    ("label", "lane_label", "rhythm"),
    [("vf", "VT or VF", b"(VF"), ("silence", "No heartbeat", b"(ASYS"), ("unclear", "Unclear", b"(U")],
)
def test_the_lane_and_the_annotations_name_the_time_after_the_last_beat(label, lane_label, rhythm):
    result = _ending_in(label)

    (group,) = lanes.stretches(result, 390, 450)

    assert group.label == lane_label
    assert group.spans_s == [(400, 450)]
    assert rhythm in reports.written("wfdb", reports.report(result))


def test_asystole_that_no_beat_ends_counts_as_a_pause():
    measures = {each.code: each for each in Measures(reports.report(_ending_in("silence"))).all}

    assert measures["pause-count"].value == 1
    assert measures["longest-pause"].value == 200


def test_beats_of_a_ventricular_rhythm_are_not_plotted_or_measured_as_normal():
    result = made.concluded([0.8] * 500 + [0.4] * 100 + [0.8] * 500)

    edited = apply_edits(result, [Edit("add_finding", 400, 440.1, code="vt")])

    clouds = {cloud.label: cloud.points_ms for cloud in scatter.poincare(reports.report(edited)).clouds}
    assert clouds["No AF"].min() == pytest.approx(800)
    assert len(clouds["VT or VF"]) >= 100
    assert intervals.variability(edited).sdnn_ms == pytest.approx(0, abs=0.01)


def test_the_api_gives_each_beats_class_and_group_as_its_schema_says(owner, with_result):
    result = made.concluded([0.8] * 4, classes="NVVN")
    recording = with_result(replace(result, beats=replace(result.beats, groups=np.array([0, 0, 3, 3, 0]))))
    url = reverse("api:recording", args=[recording.pk])

    given = owner.api.get(url, {"beats": True}).json()["result"]

    assert given["beat_classes"] == "NNVVN"
    assert given["beat_groups"] == [0, 0, 3, 3, 0]
    assert "beat_classes" not in owner.api.get(url).json()["result"]
    schemas = owner.api.get("/api/v1/openapi.json").json()["components"]["schemas"]
    described = schemas["FullResult"]["properties"]["result"]["properties"]
    assert {"urgency", "findings", "beat_classes", "beat_groups"} <= described.keys() <= given.keys()
    assert reports.download(owner, recording, "beats").splitlines()[3].endswith(b",V,,3")
