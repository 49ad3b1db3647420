from datetime import datetime

import pytest

from analysis import analyze, read
from analysis.simulation.day import write_day


def test_the_pipeline_finds_what_was_put_into_the_day_and_nothing_else(tmp_path):
    truth = write_day(tmp_path / "day.edf", datetime(2026, 3, 2, 9), duration_s=3600)
    result = analyze(read(tmp_path / "day.edf"))

    assert [finding.code for finding in result.findings] == ["vt", "pause"]
    assert [finding.start_s for finding in result.findings] == pytest.approx(
        [truth.vt_s, truth.pause_s], abs=0.1
    )
    for episode, span_s in zip(result.episodes, truth.af_spans_s, strict=True):
        assert (episode.start_s, episode.end_s) == pytest.approx(span_s, abs=3)
    assert result.events.n_supraventricular > 0
    assert result.events.n_ventricular > result.findings[0].measures["n_beats"]
    assert result.summary()["patient_marks_s"] == pytest.approx(truth.presses_s, abs=0.01)
