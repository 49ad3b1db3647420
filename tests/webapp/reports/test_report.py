import re

import numpy as np
import pytest
from django.urls import reverse

from analysis import Settings
from analysis.result import Beats, Episode, Unreadable
from tests.webapp import samples

AF = {"verdict": "af", "af_burden_pct": 25.0, "episodes": (Episode(100, 250, "af", False, 121.0),)}


@pytest.fixture
def report_of(owner, with_result):
    return lambda result: owner.browser.get(reverse("report", args=[with_result(result).pk]))


def _traces(response):
    return {trace["name"]: trace for trace in response.context["timeline"]["data"]}


def test_it_gives_verdict_burden_and_episodes(report_of):
    page = report_of(samples.result(**AF)).text

    for expected in ("Atrial fibrillation", '"burden">25%', "0:01:40", "2 min 30 s", "121 bpm"):
        assert expected in page
    assert page.count("not a certified medical device") == 1


@pytest.mark.parametrize("kind", ["ppg", "rr"])
def test_without_an_ecg_af_is_only_suggested(report_of, kind):
    page = report_of(samples.result(kind, **AF)).text

    assert "Irregular rhythm suggestive of AF" in page
    assert "An ECG is needed to confirm it" in page
    assert "Atrial fibrillation" not in page


def test_an_unreadable_recording_is_not_shown_as_free_of_af(report_of):
    response = report_of(
        samples.result(
            verdict="inconclusive",
            reason="The signal is flat throughout.",
            analysable_s=0.0,
            af_burden_pct=None,
            mean_hr_bpm=None,
            unreadable=(Unreadable(0, 600, "flat"),),
            beats=Beats(np.empty(0), np.empty(0)),
        )
    )

    for expected in ("The signal is flat throughout.", '"burden">–', "Flat signal or lead off"):
        assert expected in response.text
    assert "None found" not in response.text
    assert "No AF" not in _traces(response)


def test_brief_runs_are_listed_apart_from_episodes(report_of):
    brief = (Episode(10, 22, "af", True),)
    response = report_of(samples.result(verdict="other", reason="One brief run.", episodes=brief))

    assert "<dt>Episodes</dt><dd>0</dd>" in response.text
    assert _traces(response)["Brief run"]["x"][:3] == [10, 10, 22]
    assert "AF" not in _traces(response)


def test_warnings_stay_text_and_nothing_runs_inline(report_of):
    page = report_of(samples.result(warnings=("Lead <b>II was left out.",))).text

    assert "Lead &lt;b&gt;II was left out." in page
    assert not re.search(r"""<script(?![^>]*(src=|application/json))| style=|<style|="(https?:)?//""", page)


def test_two_weeks_make_a_small_page_with_the_right_rate(report_of):
    days_14_s = 14 * 86_400
    runs = tuple(Episode(start_s, start_s + 40, "af", False) for start_s in range(0, days_14_s, 100))
    response = report_of(samples.result(duration_s=days_14_s, **AF | {"episodes": runs}))

    assert len(response.content) < 500_000
    assert set(_traces(response)["Mean heart rate"]["y"]) == {75}
    assert f"500 longest of {len(runs)}" in response.text


def test_before_there_is_a_result_it_leads_to_the_status(queued, owner):
    assert owner.browser.get(reverse("report", args=[queued.pk])).url == reverse(
        "recording", args=[queued.pk]
    )


def test_each_version_keeps_its_own_report_and_all_are_listed(owner, with_result):
    with_result(samples.atrial_result((100, 250, samples.GOOD), af_burden_pct=25.0))
    recording = with_result(
        samples.result(settings=Settings.from_options({"frequency.tracker": "dfe"}).to_options())
    )
    first, second, third = (
        owner.browser.get(reverse("report-version", args=[recording.pk, n])) for n in (1, 2, 3)
    )

    assert '"burden">25%' in first.text
    assert "Open the latest, version 2" in first.text
    assert "/report/1/window/" in first.text
    assert '"burden">0%' in second.text
    assert "Open the latest" not in second.text
    assert [each.changed for each in first.context["versions"]] == [{"frequency.tracker": "dfe"}, {}]
    assert "frequency.tracker = dfe" in first.text
    assert third.status_code == 404


def test_a_version_whose_row_holds_no_settings_takes_them_from_its_file(owner, with_result):
    recording = with_result(samples.result(settings={"episodes.min_episode_s": 45.0}))
    recording.results.update(options={})

    assert "episodes.min_episode_s = 45<" in owner.browser.get(reverse("report", args=[recording.pk])).text
