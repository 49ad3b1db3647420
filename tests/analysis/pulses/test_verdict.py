"""What PPG must show for a verdict of AF, and what it says of less."""

import io
from dataclasses import replace

import numpy as np
import pytest

from analysis import Result, analyze, read
from analysis.beats.series import BeatSeries
from analysis.episodes.pulsed import needed_evidence_s
from analysis.result import Unreadable
from analysis.review import Edit, apply_edits
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm
from benchmarks._measures import run
from datasets.wrist_ppg import under_wrist_artefact


def worn(duration_s, noisy_share):
    unreadable = (Unreadable(0, noisy_share * duration_s, "noise"),)
    return BeatSeries(np.zeros(0), np.zeros(0), unreadable, duration_s)


def test_more_evidence_is_needed_the_longer_and_noisier_the_recording():
    needed_s = [needed_evidence_s(worn(*each)) for each in ((30, 0), (600, 0), (86_400, 0), (86_400, 0.6))]
    assert needed_s == pytest.approx([7.5, 30, 157, 292], abs=1)


@pytest.mark.parametrize(("rhythm", "verdict"), [("af", "af"), ("sinus", "sinus")])
def test_a_clean_half_minute_gets_an_answer(rhythm, verdict):
    assert analyze(simulate_ppg(simulate_rhythm([(rhythm, 30)], seed=2).beats_s, seed=2)).verdict == verdict


def test_a_minute_of_af_counts_in_a_short_recording_and_is_only_shown_in_a_long_noisy_one():
    script = [("sinus", 200), ("af", 60), ("sinus", 200)]
    short = analyze(simulate_ppg(simulate_rhythm(script, seed=3).beats_s, seed=3))
    beats_s = simulate_rhythm([*script, ("sinus", 3000)], seed=3).beats_s

    long = analyze(simulate_ppg(beats_s, seed=3, motion_s=[(600, 2600)]))

    assert short.verdict == "af"
    assert (long.verdict, long.af_burden_pct) == ("other", 0)
    assert "not enough to suggest AF" in long.reason
    (stretch,) = (finding for finding in long.findings if finding.code == "irregular")
    assert (stretch.start_s, stretch.end_s) == pytest.approx((200, 260), abs=8)


def test_extra_beats_are_a_finding_that_outlasts_storage_and_edits():
    rhythm = simulate_rhythm([("sinus", 300)], seed=1, ectopic_share=0.15)
    result = analyze(simulate_ppg(rhythm.beats_s, rhythm.classes, seed=1))
    stored = io.BytesIO()
    result.save(stored)
    stored.seek(0)

    edited = apply_edits(Result.load(stored), [Edit("settle")])

    assert result.events.n_premature == pytest.approx((rhythm.classes != "N").sum(), rel=0.15)
    assert {"extra_beats", "frequent_ectopy"} <= {finding.code for finding in result.findings}
    assert edited.findings == result.findings


@pytest.mark.parametrize("name", ["S03_anaerobic", "S07_aerobic", "f01_stress", "f07_stress"])
def test_real_wrists_raise_no_alarm_without_their_accelerometer(shared_data, name):
    header = shared_data / "e4_exercise" / f"{name}.hea"
    recording = read(header)

    assert run(replace(recording, channels=recording.channels_of("ppg")), header).episodes == ()


def test_real_af_is_found_under_real_wrist_artefact(shared_data):
    header = shared_data / "mimic_perform_af" / "mimic_perform_af_001.hea"
    result = run(under_wrist_artefact(header).recording(), header)

    assert result.verdict == "af"
    assert result.analysable_s < 0.8 * result.source.duration_s
