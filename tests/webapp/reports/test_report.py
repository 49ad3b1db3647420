import re
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from django.urls import reverse

from analysis import Settings
from analysis.result import Beats, Episode, Events, Evidence, Pause, RateExtreme, Source, Unreadable
from tests.webapp import samples

AF = {"verdict": "af", "af_burden_pct": 25.0, "episodes": (Episode(100, 250, "af", False, 121.0),)}


def _traces(response):
    return {trace["name"]: trace for trace in response.context["timeline"]["data"]}


def _stated(page, label):
    return re.search(rf"<dt>{label}</dt>\s*<dd>\s*(.*?)\s*</dd>", page)[1]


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

    assert _stated(response.text, "Episodes") == "0"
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

    assert len(response.content) < 600_000
    assert set(_traces(response)["Mean heart rate"]["y"]) == {75}
    assert f"100 longest of {len(runs):,}" in response.text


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
    assert first.context["script"]["url"].endswith("/report/1/")
    assert '"burden">0%' in second.text
    assert "Open the latest" not in second.text
    assert [each.changed for each in first.context["versions"]] == [{"frequency.tracker": "dfe"}, {}]
    assert "frequency.tracker = dfe" in first.text
    assert third.status_code == 404


def test_a_version_whose_row_holds_no_settings_takes_them_from_its_file(owner, with_result):
    recording = with_result(samples.result(settings={"episodes.min_episode_s": 45.0}))
    recording.results.update(options={})

    assert "episodes.min_episode_s = 45<" in owner.browser.get(reverse("report", args=[recording.pk])).text


@pytest.mark.parametrize(
    ("evidence", "said", "unsaid"),
    [
        (Evidence(0.97), ["irregular as in AF (97%)"], ["P waves", "clean lead"]),
        (
            Evidence(0.04, 0.999, 0.0, 1.0),
            ["do not suggest AF (4%)", "f-waves (&gt;99%)"],
            ["mimic", "clean lead"],
        ),
        (
            Evidence(0.5, 0.1, 0.25, 0.6),
            ["leave it open", "do not support", "25% of the", "Only 60%"],
            ["P waves"],
        ),
    ],
)
def test_an_episode_says_how_sure_it_is_and_why(report_of, evidence, said, unsaid):
    run = Episode(100, 250, "af", False, confidence=0.874, evidence=evidence)
    page = report_of(samples.result(**AF | {"episodes": (run,)})).text

    assert all(text in page for text in (">87%<", *said))
    assert not any(text in page for text in unsaid)


def test_what_a_result_does_not_hold_gets_no_panel(report_of):
    page = report_of(samples.result(**AF)).text

    assert not any(text in page for text in ("Confidence", "Pauses", "Clean beats"))


def test_pauses_extremes_and_ectopy_lead_into_the_viewer(report_of):
    classes = np.full(200, b"N")
    classes[[50, 70, 90]] = b"V"
    events = Events((Pause(30, 2.1), Pause(75, 3.4)), RateExtreme(70, 38), RateExtreme(9, 141), 3, 0, 3, 0)
    page = report_of(samples.result(beats=Beats(np.arange(200.0), np.ones(200), classes), events=events)).text

    for text, time_s in (("38 bpm", 70), ("141 bpm", 9), ("3 (1.5%), first", 50), ("longest 3.4 s", 75)):
        assert f'{text} at <button type="button" class="link" data-start-s="{time_s}.000"' in page
    assert '<tr data-start-s="30.000"' in page
    assert _stated(page, "Supraventricular") == "None"
    assert "<dt>Paced" not in page


def test_without_an_ecg_premature_beats_have_no_class(report_of):
    page = report_of(samples.result("ppg", events=Events(n_premature=15))).text

    assert _stated(page, "Premature") == "15 (2%)"
    assert "<dt>Ventricular" not in page


@pytest.mark.parametrize(
    ("start", "shown"),
    [
        (None, "Not stated in the file"),
        (datetime(2024, 3, 5, 23, 30), "5 Mar 2024, 23:30:00 by the device’s clock"),
        (datetime(2024, 3, 5, 23, 30, tzinfo=UTC), "5 Mar 2024, 23:30:00 UTC"),
        (
            datetime(2024, 3, 5, 23, 30, tzinfo=timezone(-timedelta(hours=3.5))),
            "5 Mar 2024, 23:30:00 UTC-03:30",
        ),
    ],
)
def test_it_states_what_was_read(report_of, start, shown):
    source = Source("EDF+", "ecg", 511.68, 600, ("I", "II", "<b>"), ("mV", "mV", ""), start)
    page = report_of(samples.result(source=source, clean_shares=(1.0, 0.75, 0.0))).text

    for expected in (
        "EDF+",
        "511.68 Hz",
        "I, II (mV)",
        "&lt;b&gt; (no unit stated)",
        "II: 75%",
        f">{shown}<",
    ):
        assert expected in page
    assert "<b>" not in page
