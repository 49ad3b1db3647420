"""Every URL that names a clinic's row, found from the URL patterns so that none is forgotten."""

import re

import pytest
from django.urls import URLResolver, get_resolver, reverse

from webapp.clinics import accounts
from webapp.recordings.models import Job, Patient, Recording


def _routes(patterns, prefix="/"):
    for entry in patterns:
        if isinstance(entry, URLResolver):
            yield from _routes(entry.url_patterns, prefix + str(entry.pattern))
        else:
            yield prefix + str(entry.pattern)


ROUTES = [route for route in _routes(get_resolver().url_patterns) if "<uuid:" in route]


def _statuses(client, route, recording):
    values = {"clinic_id": recording.clinic_id, "recording_id": recording.pk, "version": 1}
    values["patient_id"] = Patient.objects.get_or_create(clinic=recording.clinic, identifier="P-1")[0].pk
    path = re.sub(r"<\w+:(\w+)>", lambda match: str(values[match[1]]), route)
    answers = client.get(path), client.post(path, {}, content_type="application/json")
    return {answer.status_code for answer in answers} - {405}


def _client(person, route):
    return person.api if route.startswith("/api/") else person.browser


@pytest.mark.parametrize("route", ROUTES)
def test_only_the_clinic_can_reach_it(route, analysed, teammate, outsider, client):
    assert _statuses(_client(outsider, route), route, analysed) == {404}
    assert _statuses(client, route, analysed) == {401 if route.startswith("/api/") else 302}
    assert (Recording.objects.count(), Job.objects.count()) == (1, 1)
    assert not _statuses(_client(teammate, route), route, analysed) & {401, 403, 404}


def test_a_deactivated_member_loses_pages_and_token(queued, teammate):
    teammate.member.is_active = False
    teammate.member.save()

    assert teammate.browser.get(reverse("recording", args=[queued.pk])).status_code == 404
    assert teammate.api.get(reverse("api:recording", args=[queued.pk])).status_code == 401
    assert "in no clinic" in teammate.browser.get(reverse("home")).text


def test_a_member_of_two_clinics_sees_both_but_a_token_stays_in_its_own(queued, outsider):
    accounts.add_member(outsider.user.email, "North", "researcher")

    assert outsider.browser.get(reverse("recording", args=[queued.pk])).status_code == 200
    assert queued.title not in outsider.browser.get(reverse("recordings", args=[outsider.clinic.pk])).text
    assert outsider.api.get(reverse("api:recording", args=[queued.pk])).status_code == 404
