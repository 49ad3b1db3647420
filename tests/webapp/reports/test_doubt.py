"""Weak evidence is worded as such, and is checked first."""

from dataclasses import replace

from django.urls import reverse

from analysis.result import Episode, Evidence
from analysis.review import Edit, apply_edits
from tests.webapp import samples
from webapp.wording.rhythms import result_label


def with_confidences(*confidences, kind="ecg"):
    episodes = tuple(
        Episode(100 * number, 100 * number + 60, "af", False, confidence=each, evidence=Evidence(0.9))
        for number, each in enumerate(confidences, 1)
    )
    return samples.result(kind, verdict="af", af_burden_pct=10.0 * len(episodes), episodes=episodes)


def test_a_verdict_on_weak_evidence_is_only_possible(report_of, owner):
    page = report_of(with_confidences(0.62)).text

    assert "Possible atrial fibrillation" in page
    assert "The evidence is weak (confidence 62%)." in page
    assert "Possible atrial fibrillation" in owner.browser.get(reverse("home"), follow=True).text


def test_without_an_ecg_it_is_weaker_still():
    assert result_label(with_confidences(0.62, kind="rr")) == "Irregular rhythm, possibly AF"


def test_one_sure_episode_makes_the_verdict_sure_and_the_doubtful_come_first(report_of):
    response = report_of(with_confidences(0.95, 0.7, 0.55))

    assert response.context["headline"].verdict == "Atrial fibrillation"
    assert "Of these, 2 (2 min) are only possible." in response.text
    assert [row.run.confidence for row in response.context["doubtful_episodes"].rows] == [0.55, 0.7]
    assert [row.label for row in response.context["episodes"].rows] == ["AF", "Possible AF", "Possible AF"]
    assert response.context["script"]["focus_s"] == 300
    assert response.context["script"]["doubtful_s"] == [300, 200]


def test_a_confirmed_episode_is_no_longer_doubtful():
    confirmed = apply_edits(with_confidences(0.62), [Edit("confirm", 100, 160)])
    assert result_label(confirmed) == "Atrial fibrillation"


def test_a_result_of_the_first_release_keeps_its_words():
    assert result_label(replace(with_confidences(0.62), searched_for=())) == "Atrial fibrillation"
