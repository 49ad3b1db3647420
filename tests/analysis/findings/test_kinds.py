"""Each kind's rule and urgency, at its limits."""

import pytest

from analysis.result import Annotation, Episode
from tests.analysis.findings.made import concluded, listed, with_run


@pytest.mark.parametrize(
    ("n_beats", "rate_bpm", "expected"),
    [
        (2, 180, []),
        (8, 95, []),
        (3, 105, [("vt", "review")]),
        (5, 180, [("vt", "review")]),
        (6, 180, [("vt", "urgent")]),
        (90, 180, [("vt", "urgent")]),
        (92, 180, [("vt", "critical")]),
    ],
)
def test_ventricular_runs(n_beats, rate_bpm, expected):
    assert listed(with_run("V", n_beats, rate_bpm)) == expected


def test_a_run_has_the_form_that_programs_read():
    assert with_run("V", 11, 150).summary()["findings"] == [
        {"code": "vt", "start_s": 160.4, "end_s": 164.4, "urgency": "urgent", "n_beats": 11, "rate_bpm": 150}
    ]


def test_one_beat_classed_otherwise_does_not_end_sustained_vt():
    classes = "N" * 20 + "V" * 60 + "N" + "V" * 60 + "N" * 5000
    result = concluded([0.8] * 20 + [0.33] * 121 + [0.8] * 5000, classes=classes)
    assert listed(result) == [("vt", "critical")]


@pytest.mark.parametrize(
    ("n_beats", "rate_bpm", "expected"),
    [
        (2, 150, []),
        (19, 160, [("svt", "routine")]),
        (20, 160, [("svt", "review")]),
        (100, 140, [("svt", "review")]),
        (100, 160, [("svt", "urgent")]),
    ],
)
def test_supraventricular_runs(n_beats, rate_bpm, expected):
    assert listed(with_run("S", n_beats, rate_bpm)) == expected


def test_a_routine_finding_leaves_the_verdict_sinus():
    assert with_run("S", 5, 150).verdict == "sinus"


def test_a_run_that_is_no_faster_than_the_rhythm_before_it_is_not_svt():
    assert listed(concluded([0.58] * 400, classes="N" * 100 + "S" * 5 + "N" * 295)) == []


@pytest.mark.parametrize(
    ("n_beats", "rate_bpm", "expected"),
    [
        (3, 36, []),
        (4, 41, []),
        (4, 39, [("bradycardia", "review")]),
        (4, 29, [("bradycardia", "urgent")]),
        (15, 142, []),
        (16, 142, [("tachycardia", "review")]),
    ],
)
def test_rates_over_so_many_intervals(n_beats, rate_bpm, expected):
    assert listed(with_run("N", n_beats, rate_bpm)) == expected


@pytest.mark.parametrize("kind", ["ppg", "rr"])
def test_without_an_ecg_nothing_is_above_review(kind):
    assert listed(with_run("N", 9, 25, kind=kind)) == [("bradycardia", "review")]


def test_a_pause_is_not_also_a_bradycardia():
    assert listed(with_run("N", 1, 6)) == [("pause", "critical")]


@pytest.mark.parametrize(("n_beats", "code"), [(150, "tachycardia"), (170, "rapid_af")])
def test_af_is_rapid_only_after_a_minute(n_beats, code):
    episode = Episode(160, 160 + n_beats * 60 / 160, "af", False)
    result = with_run("N", n_beats, 160, episodes=[episode])
    assert [finding.code for finding in result.findings] == [code]
    assert result.verdict == "af"


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("NV" * 2, []),
        ("NV" * 3, [("bigeminy", "routine")]),
        ("NS" * 25, [("bigeminy", "review")]),
        ("NNV" * 3, [("trigeminy", "routine")]),
        ("NVNSNV", []),
    ],
)
def test_patterns(pattern, expected):
    assert listed(concluded([0.8] * 2000, classes=pattern.center(2000, "N"))) == expected


def test_fibrillation_at_the_end_of_sinus_rhythm_is_critical():
    result = concluded([0.8] * 100, annotations=(Annotation("vf", 80.5, 200),))
    assert listed(result) == [("vf", "critical")]
    assert result.reason == "No AF episode, but ventricular fibrillation or flutter for 2 min."


def test_a_strip_of_fibrillation_does_not_blame_the_sensor():
    result = concluded([], annotations=(Annotation("vf", 0, 30),))
    assert result.verdict == "other"
    assert result.af_burden_pct is None
    assert "sensor" not in result.reason + result.doubt


def test_a_silence_with_no_beat_after_it_is_a_pause_however_long():
    (pause,) = concluded([0.8] * 100, annotations=(Annotation("silence", 80, 680),)).findings
    assert (pause.code, pause.urgency, pause.duration_s) == ("pause", "critical", 600)


def test_silences_with_one_beat_between_them_are_not_one_pause():
    silences = (Annotation("silence", 160, 162.5), Annotation("silence", 162.5, 165))
    assert "pause" not in [finding.code for finding in with_run("N", 2, 24, annotations=silences).findings]


def test_a_silence_between_two_beats_is_listed_once():
    result = with_run("N", 1, 15, annotations=(Annotation("silence", 160, 164),))
    assert listed(result) == [("pause", "urgent")]


@pytest.mark.parametrize("label", ["unclear", "unclear_silence"])
def test_what_may_be_dangerous_leads_an_inconclusive_reason(label):
    result = concluded([], annotations=(Annotation(label, 0, 30),), unreadable_s=30)
    assert result.verdict == "inconclusive"
    assert "Look at the strip" in result.reason
    assert "sensor" not in result.reason


def test_blocked_p_waves_near_each_other_are_one_finding_but_none_in_af():
    waves = tuple(Annotation("blocked_p_wave", at_s, at_s) for at_s in (10, 14, 18, 60, 120))
    result = concluded([0.8] * 200, annotations=waves, episodes=[Episode(100, 160, "af", False)])
    assert listed(result) == [("av_block", "urgent")] * 2
    assert [finding.measures["n_blocked_p_waves"] for finding in result.findings] == [3, 1]
