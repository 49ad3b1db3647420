import numpy as np
import pytest

from analysis.result import Episode, Finding, Unreadable
from tests.webapp import samples
from tests.webapp.reports.reports import af_result, beats, concluded
from webapp.reports.content.rhythm_at import Moments


def at(result, time_s):
    return Moments(result).at(time_s)


def with_classes(classes):
    return samples.result(beats=beats(0.8 * np.arange(750), (classes * 750)[:750]))


@pytest.mark.parametrize(
    ("result", "time_s", "label", "rate_bpm"),
    [
        (af_result(), 50, "Sinus rhythm", 75),
        (af_result(), 150, "AF", 75),
        (af_result(), 250, "Flutter", 75),
        (af_result(), 405, "AF, brief", 75),
        (af_result(), 510, "Unreadable (noise)", None),
        (af_result(), 700, "Not recorded", None),
        (af_result(unreadable=(Unreadable(140, 160, "missing"),)), 150, "Not recorded", None),
        (af_result(episodes=(Episode(100, 220, "af", False, confidence=0.6),)), 150, "Possible AF", 75),
        (af_result("ppg"), 150, "Suggestive of AF", 75),
        (af_result("ppg"), 50, "No sign of AF", 75),
        (samples.result(verdict="inconclusive"), 50, "Not classified", 75),
        (samples.result(verdict="other", doubt="Too noisy."), 50, "Not classified", 75),
        (samples.result(beats=beats([1, 2, 300, 301], "NNNN")), 50, "Not classified", None),
        (samples.result(searched_for=()), 50, "No AF", 75),
        (samples.result(findings=(Finding("unusual_strip", 0, 600, "review"),)), 50, "No AF", 75),
        (with_classes("P"), 50, "Paced rhythm", 75),
        (with_classes("V"), 50, "No AF", 75),
        (concluded([0.5] * 300), 50, "No AF", 120),
        (samples.result(findings=(Finding("bigeminy", 40, 60, "review"),)), 50, "Bigeminy", 75),
    ],
)
def test_the_rhythm_is_only_what_was_shown(result, time_s, label, rate_bpm):
    moment = at(result, time_s)
    assert moment.label == label
    assert moment.rate_bpm == (rate_bpm and pytest.approx(rate_bpm))


def test_an_irregular_rhythm_that_is_no_episode_is_not_called_sinus():
    assert at(concluded([0.6, 1.0, 0.75, 1.1] * 50), 50).code == "no_af"


def test_a_pause_has_no_rate_and_does_not_slow_its_neighbours():
    result = concluded([0.8] * 100 + [4.5] + [0.8] * 300)
    during = at(result, 82)
    after = at(result, 88)
    assert (during.code, during.rate_bpm, during.is_urgent) == ("pause", None, True)
    assert (after.code, after.rate_bpm) == ("sinus", pytest.approx(75))
    assert after.notes == ["Pause (4.5 s), 3 s before"]
    assert at(result, 60).nearby[0].when == "20 s after"
    assert at(result, 210).nearby == ()


def test_vt_names_the_rhythm_within_af():
    moment = at(af_result(findings=(Finding("vt", 148, 153, "urgent"),)), 150)
    assert moment.code == "vt"
    assert moment.notes[0] == "AF (2 min), at the time"


def test_an_urgent_finding_beside_noise_is_still_told():
    moment = at(af_result(findings=(Finding("vt", 490, 495, "urgent"),)), 505)
    assert (moment.code, moment.nearby[0].title) == ("unreadable", "Ventricular tachycardia")


def test_single_extra_beats_are_counted():
    moment = at(with_classes("N" * 62 + "V" + "N" * 700), 50)
    assert (moment.label, moment.extra_beats) == ("Sinus rhythm", "1 ventricular beat within 10 s")
