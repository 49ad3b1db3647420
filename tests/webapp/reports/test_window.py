import numpy as np
import pytest
from django.urls import reverse

from analysis.result import Beats, Episode, Evidence, Unreadable
from analysis.signal import Signal
from tests.analysis.findings import made
from tests.webapp import samples
from webapp.reports.web.figures import beat_marks


def _window(person, recording, **query):
    return person.browser.get(reverse("report-window", args=[recording.pk, 1]), query)


def _traces(figure):
    return {trace["name"]: trace for trace in figure["data"]}


def test_the_marks_sit_on_the_peaks_of_the_waveform(analysed, teammate):
    traces = _traces(_window(teammate, analysed, start_s=8, end_s=16).json())
    beats, lead = traces["Beats"], traces["ECG"]

    time_s = lead["x0"] + lead["dx"] * np.arange(len(lead["y"]))
    assert beats["x"] == pytest.approx(8.3 + 0.8 * np.arange(10), abs=0.01)
    assert np.interp(beats["x"], time_s, lead["y"]).min() > max(lead["y"]) - 0.2 * np.ptp(lead["y"])


def test_an_interval_is_written_only_where_no_letter_would_cover_part_of_it():
    marks = beat_marks.beats(made.with_run("V", 8, 165), 158, 168, "y2", width_px=945)

    (triangles,) = (each for each in marks if each["name"] == "Beats")
    assert triangles["hovertext"].count("364 ms since the last beat") == 8
    assert set(triangles["text"]) == {"800", ""}


def test_the_atrial_signal_lies_under_the_ecg_in_microvolts(fibrillating, owner):
    figure = _window(owner, fibrillating, start_s=100, end_s=110).json()

    lead, atrial = figure["data"][-2:]
    lead_axis, atrial_axis = (figure["layout"][f"yaxis{row['yaxis'][1:]}"] for row in (lead, atrial))
    assert atrial_axis["domain"][1] < lead_axis["domain"][0]
    assert atrial_axis["title"]["text"] == "Atrial (µV)"
    assert 10 < np.std(atrial["y"]) < 200


def test_without_a_voltage_the_atrial_row_has_no_scale(owner, with_result):
    recording = with_result(samples.result(), signal=samples.sine(6, ""), atrial=samples.sine(6, ""))
    axis = _window(owner, recording, start_s=0, end_s=10).json()["layout"]["yaxis4"]

    assert (axis["title"]["text"], axis["showticklabels"]) == ("Atrial", False)


def test_a_channel_name_stays_text(owner, work):
    content = samples.ecg_csv().getvalue().replace(b"ECG", b"ECG <b>", 1)
    recording = owner.add_recording(samples.named("strip.csv", content))
    work()

    figure = _window(owner, recording, start_s=0, end_s=10).text
    assert "ECG &lt;b&gt;" in figure
    assert "<b>" not in figure


def test_an_interval_list_shows_its_intervals(owner, with_result):
    figure = _window(owner, with_result(samples.result("rr")), start_s=10, end_s=20).json()

    assert set(figure["data"][-1]["y"]) == {800}


def test_a_window_past_the_end_is_empty(analysed, owner):
    assert _window(owner, analysed, start_s=500, end_s=1e300).json()["data"][-1]["y"] == []


@pytest.mark.parametrize(("start_s", "end_s"), [("", 1), (5, 1), (-1, 1), (0, "inf"), ("nan", 1)])
def test_a_senseless_window_is_refused(analysed, owner, start_s, end_s):
    assert _window(owner, analysed, start_s=start_s, end_s=end_s).status_code == 400


def test_pulses_are_marked_on_the_wave_and_motion_is_told_from_noise(owner, with_result):
    time_s = np.arange(1.0, 600)
    beats = Beats(time_s, np.ones(599), foot_s=time_s - 0.25, peak_s=time_s + 0.25)
    unreadable = (Unreadable(12, 14, "motion"), Unreadable(16, 30, "noise"))
    recording = with_result(
        samples.result("ppg", beats=beats, unreadable=unreadable), signal=samples.sine(1, "")
    )
    figure = _window(owner, recording, start_s=10, end_s=20).json()

    marks = {trace["name"]: trace for trace in figure["data"]}
    assert marks["Systolic peak"]["y"] == pytest.approx([0.05] * 10, abs=1e-3)
    assert marks["Diastolic minimum"]["y"] == pytest.approx([-0.05] * 10, abs=1e-3)
    motion, noise = marks["Motion"], marks["Unreadable"]
    assert (motion["x"][1:3], noise["x"][1:3]) == ([12, 14], [16, 20])
    assert motion["fillcolor"] != noise["fillcolor"]
    assert figure["layout"][f"yaxis{motion['yaxis'][1:]}"]["overlaying"] == marks["Systolic peak"]["yaxis"]
    assert "Systolic peak" not in _window(owner, recording, start_s=0, end_s=600).text
    assert _window(owner, recording, start_s=700, end_s=710).status_code == 200


@pytest.mark.parametrize("end_s", [10, 600])
def test_beats_that_are_not_normal_carry_their_letter_at_any_zoom(owner, with_result, end_s):
    classes = np.full(600, b"N")
    classes[[3, 5, 6]] = b"V", b"S", b"V"
    result = samples.result(beats=Beats(np.arange(600.0), np.ones(600), classes))
    figure = _window(owner, with_result(result, signal=samples.sine(1)), start_s=0, end_s=end_s).json()

    letters = {trace["text"]: trace["x"] for trace in figure["data"] if trace.get("text") in ("S", "V", "P")}
    assert letters == {"V": [3, 6], "S": [5]}


@pytest.mark.parametrize(
    ("span_s", "width_px", "gain", "speed"), [(10, 945, 10, 25), (10, 580, 20, 25), (1.25, 945, 5, 200)]
)
def test_paper_is_square_and_a_millivolt_is_as_high_as_the_gain(
    owner, with_result, span_s, width_px, gain, speed
):
    steps = Signal.from_array((np.arange(5000) // 50 % 2)[None].astype(float), 250)
    recording = with_result(samples.result(), signal=steps)
    figure = _window(owner, recording, start_s=0, end_s=span_s, width_px=width_px, gain=gain).json()

    layout, paper = figure["layout"], figure["layout"]["yaxis3"]
    height_px = np.ptp(paper["domain"]) * (layout["height"] - layout["margin"]["t"] - layout["margin"]["b"])
    assert height_px / np.ptp(paper["range"]) == pytest.approx(width_px / (span_s * speed), rel=0.005)
    assert np.ptp(_traces(figure)["1"]["y"]) == pytest.approx(gain, abs=0.02)
    assert _traces(figure)["5 mm squares"]["x"][3] == pytest.approx(5 / speed)
    assert figure["caption"].startswith(f"{speed} mm/s, {gain} mm/mV")


def test_twelve_leads_fill_three_rows_of_four_and_a_rhythm_strip(owner, with_result):
    names = ("I", "II", "III", "AVR", "AVL", "AVF", "V1", "V2", "V3", "V4", "V5", "V6")
    signal = Signal(100, names, ("mV",) * 12)
    signal.append(np.zeros((12, 1000)))
    recording = with_result(samples.result(duration_s=10), signal=signal)
    data = _window(owner, recording, start_s=0, end_s=10, sheet="true").json()["data"]

    leads = [(trace["name"], trace["x0"], len(trace["y"])) for trace in data if "x0" in trace]
    assert leads[:4] == [("I", 0, 250), ("AVR", 2.5, 250), ("V1", 5, 250), ("V4", 7.5, 250)]
    assert leads[12:] == [("II", 0, 1000)]


def test_the_episode_in_view_says_why_it_was_called(owner, teammate, with_result):
    run = Episode(100, 250, "af", False, confidence=0.9, evidence=Evidence(0.97))
    recording = with_result(samples.result(episodes=(run,)))

    def panel(person, start_s):
        return _window(person, recording, start_s=start_s, end_s=start_s + 10).json()["episode_html"]

    assert "irregular as in AF (97%)" in panel(owner, 95)
    assert "No episode in view" in panel(owner, 10)
    assert ("Reject" in panel(teammate, 95), "Reject" in panel(owner, 95)) == (True, False)
