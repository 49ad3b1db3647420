from dataclasses import replace
from datetime import UTC, datetime

import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.clinics.models import Clinic


def _set_zone(person, zone):
    person.browser.post(reverse("clinic-settings", args=[person.clinic.pk]), {"time_zone": zone})
    return Clinic.objects.get(pk=person.clinic.pk).time_zone


def test_a_person_names_themselves(teammate):
    page = teammate.browser.post(reverse("account"), {"name": "<i>Name"}, follow=True)

    assert ">&lt;i&gt;Name</a>" in page.text


def test_only_an_administrator_sets_the_zone_and_only_a_real_one(owner, teammate):
    assert _set_zone(teammate, "Europe/Athens") == "UTC"
    assert _set_zone(owner, "Europe/Nowhere") == "UTC"
    assert _set_zone(owner, "Europe/Athens") == "Europe/Athens"


@pytest.mark.parametrize(("zone", "utc_hour"), [(None, 6), (UTC, 8)])
def test_a_new_zone_keeps_a_device_s_clock_and_a_stated_instant(owner, with_result, zone, utc_hour):
    result = samples.result()
    start = datetime(2025, 1, 1, 8, tzinfo=zone)
    recording = with_result(replace(result, source=replace(result.source, start_time=start)))
    _set_zone(owner, "Europe/Athens")

    assert recording.results.get().started_at == datetime(2025, 1, 1, utc_hour, tzinfo=UTC)
