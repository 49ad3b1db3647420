import dataclasses

import pytest
from django.urls import reverse

from tests.webapp import samples
from tests.webapp.samples import GOOD


@pytest.fixture
def three_versions(with_result):
    slower = dataclasses.replace(GOOD, frequency_hz=5.0)
    with_result(samples.result())
    with_result(samples.atrial_result((100, 250, GOOD), af_burden_pct=25.0))
    return with_result(
        samples.atrial_result((100, 400, slower), af_burden_pct=50.0, options={"frequency.tracker": "dfe"})
    )


def _compare(person, recording, **query):
    return person.browser.get(reverse("compare", args=[recording.pk]), query)


def _differing(rows):
    return {row.label: (row.first, row.second) for row in rows if row.differs}


def test_it_sets_the_last_two_side_by_side(three_versions, teammate):
    context = _compare(teammate, three_versions).context

    assert _differing(context["results"]) == {
        "AF burden": ("25%", "50%"),
        "Atrial rate": ("6.2 Hz (372 per minute)", "5.0 Hz (300 per minute)"),
    }
    assert [(row.label, row.second) for row in context["differences"]] == [("frequency.tracker", "dfe")]


def test_rhythms_and_tracks_share_one_time_axis(three_versions, owner):
    traces = _compare(owner, three_versions, a=3, b=2).context["figure"]["data"]

    assert [(each["yaxis"], each["x"][2]) for each in traces if each["name"] == "AF"] == [
        ("y2", 400),
        ("y3", 250),
    ]
    tracks = {each["name"]: set(each["y"]) for each in traces if each.get("yaxis") == "y4"}
    assert tracks == {"Version 3": {5.0}, "Version 2": {6.2}}
    assert not any("xaxis" in each for each in traces)


def test_with_no_atrial_findings_there_is_no_row_for_them(three_versions, owner):
    alone, beside_af = (_compare(owner, three_versions, a=1, b=other) for other in (1, 2))

    assert "yaxis4" not in alone.context["figure"]["layout"]
    assert "Atrial rate" not in alone.text
    assert _differing(beside_af.context["results"])["Atrial rate"][0] == "–"


def test_two_weeks_make_a_small_page(owner, with_result):
    days_14_s = 14 * 86_400
    result = samples.atrial_result((0, days_14_s, GOOD), duration_s=days_14_s)
    with_result(result)

    assert len(_compare(owner, with_result(result)).content) < 100_000


@pytest.mark.parametrize("version", ["4", "", "two", "9" * 30])
def test_a_version_that_does_not_exist_is_not_found(three_versions, owner, version):
    assert _compare(owner, three_versions, a=version).status_code == 404


def test_a_single_version_leads_back_to_the_report(owner, with_result):
    recording = with_result(samples.result())

    assert _compare(owner, recording).url == reverse("report", args=[recording.pk])
