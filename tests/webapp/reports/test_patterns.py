from datetime import UTC, datetime

import numpy as np
import pytest
from django.template.loader import render_to_string

from analysis.result import Beats, Episode, Source, Unreadable
from tests.webapp import samples
from webapp.patients.models import Patient
from webapp.reports import review
from webapp.reports.content import intervals, lanes
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.loading import load_report
from webapp.reports.web import page

DAY_S = 86_400
TWO_DAYS = {
    "duration_s": 2 * DAY_S,
    "source": Source("EDF", "ecg", 250, 2 * DAY_S, start_time=datetime(2024, 3, 5, 22, 30)),
    "verdict": "af",
    "af_burden_pct": 2.0,
    "episodes": (Episode(1800, 3600, "af", False), Episode(DAY_S + 1800, DAY_S + 5400, "af", False)),
    "unreadable": (Unreadable(1800, 2700, "noise"), Unreadable(9000, 12_600, "flat")),
}


def _bars(response, name):
    (chart,) = (chart for chart in response.context["charts"] if chart.name == name)
    return {trace["name"]: dict(zip(trace["x"], trace["y"], strict=True)) for trace in chart.figure["data"]}


def test_burden_is_split_by_the_clock_and_counts_analysable_time_only(report_of):
    response = report_of(samples.result(**TWO_DAYS))

    hourly = _bars(response, "hourly")
    assert list(hourly["AF"].values())[:4] == [0, 33.33, 0, None]
    assert list(hourly["Unreadable"].values())[:4] == [None, None, None, 100]
    assert _bars(response, "daily")["AF"] == {"5 Mar": 20, "6 Mar": 4.35, "7 Mar": 0}
    assert _bars(response, "time-of-day")["AF"]["23:00"] == 71.43
    assert {name for name, n in _bars(response, "durations")["AF"].items() if n} == {"6–60 min", "1–6 h"}
    assert "6 Mar 23:00:00" in response.text


def test_a_strip_is_no_measure_of_burden_and_has_no_charts(report_of):
    run = Episode(0, 10, "af", False)
    response = report_of(samples.result(duration_s=10, verdict="af", af_burden_pct=100.0, episodes=(run,)))

    assert "This 10 s strip shows AF" in response.text
    assert not any(
        f'id="{name}"' in response.text for name in ("burden", "charts", "timeline", "variability")
    )


def test_rates_and_variability_keep_af_and_extra_beats_apart():
    rr_s = np.r_[np.tile([0.98, 1.02], 200), np.tile([0.3, 0.7], 100)]
    classes, time_s = np.full(600, b"N"), np.cumsum(rr_s)
    rr_s[[50, 51]], classes[50] = (0.5, 1.5), b"V"
    result = samples.result(beats=Beats(time_s, rr_s, classes), episodes=(Episode(400.1, 501, "af", False),))

    rates = {name: intervals.rate(each_s) for name, each_s in intervals.by_rhythm(result).items()}
    assert (rates["af"].mean_bpm, rates["outside"].mean_bpm) == pytest.approx((120, 60))
    found = intervals.variability(result)
    assert (found.sdnn_ms, found.rmssd_ms, found.pnn50_pct) == pytest.approx((20, 40, 0), abs=0.1)


@pytest.mark.parametrize(
    ("day", "labels"),
    [((3, 30), ["31 Mar 01:59:59", "31 Mar 03:00:00"]), ((10, 26), ["27 Oct 02:59:59", "27 Oct 02:00:00"])],
)
def test_the_clock_follows_daylight_saving(day, labels):
    clock = Clock.of(datetime(2024, *day, 20, 0, 7, tzinfo=UTC), DAY_S, "Europe/Rome")

    assert [clock.label(5 * 3600 - 7 + step_s) for step_s in (-1, 0)] == labels


def test_days_follow_the_clinics_clock_through_the_end_of_summer_time():
    clock = Clock.of(datetime(2026, 10, 23, 20, 30, tzinfo=UTC), 3 * DAY_S, "Europe/Athens")

    assert np.array(clock.boundaries_s(DAY_S)) / 3600 == pytest.approx([0.5, 24.5, 49.5])


def test_charted_burden_leaves_out_unreadable_time():
    unreadable = (Unreadable(90, 110, "noise"), Unreadable(300, 600, "flat"))
    result = samples.result(episodes=(Episode(100, 220, "af", False),), unreadable=unreadable)
    edges_s = np.array([0.0, 150, 300, 600])

    assert lanes.analysable_s(result, edges_s) == pytest.approx([130, 150, 0])
    assert lanes.analysable_s(result, edges_s, "af") == pytest.approx([40, 70, 0])


def test_a_deidentified_page_holds_no_identity_date_or_free_text(teammate, with_result):
    recording = with_result(samples.result(**TWO_DAYS))
    recording.refresh_from_db()
    recording.patient = Patient.objects.create(clinic=recording.clinic, identifier="P-4711")
    recording.save()
    stored = review.sign(recording.latest_result, teammate.user, 0, "Private words.")
    text = render_to_string(
        "reports/report.html", page.context(load_report(stored, Audience.DEIDENTIFIED), "/elsewhere/")
    )

    assert "Day 2 23:00:00" in text
    for private in ("P-4711", "strip.csv", "North", "teammate@", "Private words", " Mar", str(recording.pk)):
        assert private not in text


def test_many_short_unreadable_stretches_do_not_hide_the_rhythm(report_of):
    noise = tuple(Unreadable(start_s, start_s + 2, "noise") for start_s in range(0, 10_000, 20))
    result = samples.result(duration_s=10_000, unreadable=noise, episodes=(Episode(24, 34, "af", False),))
    lane = {trace["name"]: trace["y"] for trace in report_of(result).context["timeline"]["data"]}

    assert (lane["AF"][:3], lane["Unreadable"][:3]) == ([0, 0.5, 0], [0.1, 0.6, 0.1])
