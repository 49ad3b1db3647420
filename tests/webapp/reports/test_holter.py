"""The Holter summary: its counts, and its form in each output."""

import csv
import io
import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from django.template.loader import render_to_string
from django.urls import reverse

from analysis.result import Beats, Episode, Unreadable
from tests.analysis.findings import made
from tests.webapp import samples
from tests.webapp.reports import reports
from webapp.reports.content import holter, strips
from webapp.reports.content.audience import Audience


def _eventful():
    """Over two hours at 60 bpm. The second hour has the fastest run, a pause and ten minutes of AF."""
    rr_s = [1.0] * 7500
    classes = ["N"] * 7500
    for first, letters, interval_s in (
        (100, "V", 1.0),
        (200, "V", 1.0),
        (300, "VV", 1.0),
        (400, "VVVVV", 0.5),
        (500, "SS", 1.0),
        (4000, "VVV", 0.3),
    ):
        classes[first : first + len(letters)] = letters
        rr_s[first : first + len(letters)] = [interval_s] * len(letters)
    rr_s[5000] = 3.5
    return made.concluded(rr_s, classes="".join(classes), episodes=(Episode(6000, 6600, "af", False),))


def _rows(report):
    return list(csv.DictReader(io.StringIO(reports.written("hourly", report).decode())))


def test_singles_couplets_and_runs_are_counted_with_the_longest_and_the_fastest():
    report = reports.report(_eventful())

    ventricular, supraventricular = holter.whole_recording(report).ectopy

    assert ventricular.n_beats == 12
    assert (ventricular.n_singles, ventricular.n_couplets, ventricular.n_runs) == (2, 1, 2)
    assert ventricular.longest.text == "5 beats at 120 bpm"
    assert ventricular.longest.start_s == 400.5
    assert ventricular.fastest.text == "3 beats at 200 bpm"
    assert (supraventricular.n_singles, supraventricular.n_couplets, supraventricular.n_runs) == (0, 1, 0)
    assert supraventricular.longest is None
    assert "Fastest ventricular run: 3 beats at 200 bpm" in [strip.title for strip in strips.telling(report)]


def test_the_hours_add_up_to_the_reports_own_numbers():
    result = _eventful()

    hours = holter.by_hour(reports.report(result))

    assert sum(hour.n_beats for hour in hours) == len(result.beats.time_s)
    assert min(hour.min_bpm for hour in hours) == pytest.approx(result.events.slowest.rate_bpm)
    assert max(hour.max_bpm for hour in hours) == pytest.approx(result.events.fastest.rate_bpm)
    assert [hour.ectopy[0].n_runs for hour in hours] == [1, 1, 0]
    assert [hour.n_pauses for hour in hours] == [0, 1, 0]
    assert [hour.af_s for hour in hours] == [0, 600, 0]
    assert [hour.urgency for hour in hours] == ["", "urgent", ""]


def test_page_pdf_json_and_csv_agree(owner, with_result):
    result = _eventful()
    report = reports.report(result)
    html = owner.browser.get(reverse("report", args=[with_result(result).pk])).text

    for text in (reports.visible_text(html), reports.pdf_text(report)):
        assert "Ventricular 12 2 1 2 5 beats at 120 bpm" in text
        assert "1 h 3,600 46 60 81 3 0 1 0 0 0 1 16.7%" in text
    assert 'data-start-s="400.500"' in html.partition('id="holter"')[2]
    rows = _rows(report)
    document = json.loads(reports.written("json", report))["hourly"]
    assert [row["period"] for row in rows] == ["whole", "hour", "hour", "hour"]
    assert rows[0]["v_fastest_run_bpm"] == "200.0"
    assert rows == [
        {name: "" if cell is None else str(cell) for name, cell in row.items()} for row in document
    ]


@pytest.mark.parametrize(("start_s", "end_s", "n_rows"), [(0, 7200, 2), (3600, 1e9, 2), (1e8, 1e9, 0)])
def test_the_page_can_fetch_the_hours_of_a_window(owner, with_result, start_s, end_s, n_rows):
    url = reverse("report-hours", args=[with_result(_eventful()).pk, 1])

    answer = owner.browser.get(url, {"start_s": start_s, "end_s": end_s}).json()

    assert answer["rows_html"].count("<tr>") == n_rows


def test_an_unread_hour_and_a_pulse_have_no_counts_that_were_not_made():
    time_s = np.arange(0.5, 3600)
    lost = samples.result(
        duration_s=7200.0,
        beats=reports.beats(time_s, "N" * len(time_s)),
        unreadable=(Unreadable(3600, 7200, "noise"),),
    )

    assert holter.summary(reports.report(lost)).hours[1].cells == ["0 s", *["–"] * 12]
    assert _rows(reports.report(samples.result("ppg")))[0]["v_beats"] == ""
    assert holter.summary(reports.report(samples.result("ppg"))) is None


def test_two_weeks_fold_into_days_and_stay_small_and_undated_when_shared():
    time_s = np.arange(0.5, 14 * 86_400, 1.5)
    classes = np.where(np.arange(len(time_s)) % 50 < 3, b"V", b"N")
    beats = Beats(time_s, np.diff(time_s, prepend=np.nan), classes)
    result = samples.result(duration_s=14 * 86_400.0, beats=beats)
    # The clocks go back during it.
    report = reports.report(result, datetime(2031, 10, 20, 7, 30, tzinfo=UTC))
    shared = replace(report, audience=Audience.DEIDENTIFIED)

    days = holter.summary(report).days
    html = render_to_string("reports/_holter.html", {"holter": holter.summary(shared), "clock": shared.clock})

    hours = [holter.hour_rows(report, day.period.start_s, day.period.end_s) for day in days]
    assert [len(rows) for rows in hours] == [14, *[24] * 5, 25, *[24] * 7, 10]
    assert sum(day.period.n_beats for day in days) == len(time_s)
    assert len(html) < 25_000
    assert "Day 15" in html
    assert "Oct" not in html
    assert b"2031-" not in reports.written("hourly", shared)
