import dataclasses
import gzip
import re

import numpy as np
import pytest
from django.urls import reverse

from tests.webapp import samples
from tests.webapp.samples import GOOD, POOR

SLOW = dataclasses.replace(GOOD, frequency_hz=4.4, termination="terminating", amplitude_uv=None)


@pytest.fixture
def with_runs(with_result):
    return lambda *runs: with_result(samples.atrial_result(*runs), atrial=samples.sine(6.2))


def _section(person, recording):
    page = person.browser.get(reverse("report", args=[recording.pk])).text
    return re.search(r'<section id="atrial".*?</section>', page, re.DOTALL)[0]


def _get(person, recording, start_s, end_s, **arguments):
    url = reverse("report-atrial", args=[recording.pk, 1])
    return person.browser.get(url, {"start_s": start_s, "end_s": end_s}, **arguments)


def _traces(figure):
    return {trace.get("name"): trace for trace in figure["data"]}


def _peak_hz(power):
    return power["y"][np.mean(power["z"], axis=1).argmax()]


def test_every_figure_finds_the_simulated_rate(fibrillating, teammate):
    answer = _get(teammate, fibrillating, 80, 90).json()

    around, spectrum = _traces(answer["spectrogram"]), _traces(answer["spectrum"])["Spectrum"]
    assert _peak_hz(around["Power"]) == pytest.approx(6.5, abs=0.5)
    assert np.nanmean(np.array(around["Frequency track"]["y"], float)) == pytest.approx(6.5, abs=0.4)
    assert spectrum["x"][np.argmax(spectrum["y"])] == pytest.approx(6.5, abs=0.5)
    assert answer["episode_html"].count('<th scope="row">') == 9 + 3


def test_the_table_gives_each_episode_s_measures(owner, with_runs):
    section = _section(owner, with_runs((100, 200, GOOD), (300, 400, SLOW)))

    assert re.findall(r'<td class="number">(.*?)<', section) == [
        *("6.2", "372", "0.31", "48", "1.14"),
        *("4.4", "264", "0.31", "–", "1.14"),
    ]
    for expected in ("85% of frames", "Sustained type", "Terminating type", "not advice", "5.7 Hz or slower"):
        assert expected in section


def test_a_poor_extraction_says_so_and_shows_no_number(owner, with_runs):
    recording = with_runs((100, 200, POOR))
    section, answer = _section(owner, recording), _get(owner, recording, 120, 130).json()

    for html in (section, answer["episode_html"]):
        assert "Poor extraction" in html
        assert POOR.problem in html
        assert '<td class="number">' not in html
        assert not re.search(r"\d Hz", html)
    assert answer["spectrum"] is None
    assert _traces(answer["spectrogram"])["Frequency track"]["y"] == []


def test_the_track_does_not_bridge_a_poor_episode(owner, with_runs):
    recording = with_runs((100, 140, GOOD), (140, 170, POOR), (170, 200, SLOW))
    track_hz = _traces(_get(owner, recording, 150, 160).json()["spectrogram"])["Frequency track"]["y"]

    assert track_hz == [6.2] * 20 + [None] + [4.4] * 15


@pytest.mark.parametrize(
    ("start_s", "rate_hz", "is_away"), [(98, 6.2, False), (210, 6.2, True), (280, 4.4, True)]
)
def test_the_episode_in_view_is_selected_or_else_the_nearest(owner, with_runs, start_s, rate_hz, is_away):
    answer = _get(owner, with_runs((100, 200, GOOD), (300, 400, SLOW)), start_s, start_s + 10).json()

    spectrum = _traces(answer["spectrum"])["Spectrum"]
    assert spectrum["x"][np.argmax(spectrum["y"])] == rate_hz
    assert ("the nearest" in answer["episode_html"]) == is_away


@pytest.mark.parametrize(
    ("viewed_s", "shown_s"),
    [((0, 10), [0, 120]), ((295, 305), [240, 360]), ((0, 600), [150, 450]), ((900, 1e300), [300, 600])],
)
def test_the_spectrogram_follows_the_viewer_and_stays_small(owner, with_runs, viewed_s, shown_s):
    recording = with_runs((100, 200, GOOD))
    figure = _get(owner, recording, *viewed_s).json()["spectrogram"]
    packed = _get(owner, recording, *viewed_s, headers={"Accept-Encoding": "gzip"}).content

    power = _traces(figure)["Power"]
    assert figure["layout"]["xaxis"]["range"] == shown_s
    assert [power["x"][0], power["x"][-1]] == pytest.approx(shown_s, abs=3)
    assert _peak_hz(power) == 6.2
    assert len(gzip.decompress(packed)) < 100_000


def test_a_lead_s_name_stays_text(owner, with_runs):
    recording = with_runs((100, 200, dataclasses.replace(GOOD, lead="<img src=x>")))

    assert "&lt;img src=x&gt;" in _get(owner, recording, 0, 10).json()["episode_html"]


def test_with_no_episode_there_is_no_section(analysed, owner):
    assert "Atrial activity" not in owner.browser.get(reverse("report", args=[analysed.pk])).text
    assert _get(owner, analysed, 0, 10).status_code == 404
    assert _get(owner, analysed, 10, 0).status_code == 400


@pytest.mark.parametrize(("start_s", "end_s"), [(115, 125), (0, 600), (130, 140)])
def test_the_atrial_row_is_drawn_only_outside_its_gaps(owner, with_result, start_s, end_s):
    result = samples.atrial_result((100, 200, GOOD))
    gaps_s = np.array([[120.0, 160.0]])
    recording = with_result(result, gaps_s, signal=samples.sine(1), atrial=samples.sine(6.2))
    url = reverse("report-window", args=[recording.pk, 1])

    row = _traces(owner.browser.get(url, {"start_s": start_s, "end_s": end_s}).json())["Atrial"]
    times_s = row["x0"] + row["dx"] * np.arange(len(row["y"]))
    is_gap = np.isnan(np.array(row["y"], float))
    assert is_gap[(times_s > 120.5) & (times_s < 159.5)].all()
    assert not is_gap[(times_s < 119.5) | (times_s > 160.5)].any()
    power = _traces(_get(owner, recording, start_s, end_s).json()["spectrogram"])["Power"]
    assert _peak_hz(power) == pytest.approx(6.2, abs=0.3)
