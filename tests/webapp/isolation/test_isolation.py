"""Every route and method, as each role, an outsider and an anonymous visitor.

The routes come from the URL patterns, so a new one fails here until a ``routes_*.py`` has a row for it.
"""

import re
from copy import deepcopy
from importlib import import_module
from pathlib import Path

from django.core.files.storage import FileSystemStorage
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from tests.webapp.conftest import Person
from tests.webapp.isolation.answers import API, ROLES, SIGN_IN
from webapp.bulk.models import Reanalysis
from webapp.clinics import accounts, links
from webapp.clinics.models import ApiToken
from webapp.cohorts.models import Cohort
from webapp.patients.models import Patient
from webapp.recordings import uploads

_SUBJECTS = [
    import_module(f"tests.webapp.isolation.{path.stem}")
    for path in sorted(Path(__file__).parent.glob("routes_*.py"))
]
# Django's and ninja's own views, which answer every method alike.
_ANY_METHOD = {"/password/{uidb64}/{token}/", f"{API}/", f"{API}/docs", f"{API}/openapi.json"}
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
_WRITE = re.compile(
    r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session|clinics_apitoken" SET "last_used_at)'
)


def _values(recording, admin, clinician):
    """What stands in each route's braces. Every row belongs to the clinic of the three roles."""
    if recording.patient is None:
        recording.patient = Patient.objects.create(clinic=recording.clinic, identifier="P-1")
        recording.save()
    cohort = Cohort.objects.create(clinic=recording.clinic, name="Trial")
    cohort.patients.add(recording.patient)
    invitation, join_path = links.invite(admin.member, "invited@example.org", "clinician")
    share = admin.api.post(reverse("api:shares", args=[recording.pk]), {}, "application/json").json()
    reanalysis = Reanalysis.objects.create(
        clinic=recording.clinic, is_whole_clinic=True, scope="all", started_by=admin.user
    )
    return {
        "reanalysis_id": reanalysis.pk,
        "share_id": share["id"],
        "share_secret": share["url"].split("/")[-2],
        "clinic_id": recording.clinic_id,
        "recording_id": recording.pk,
        "patient_id": recording.patient_id,
        "cohort_id": cohort.pk,
        "version": 1,
        "format_name": "episodes",
        "member_id": clinician.member.pk,
        "token_id": ApiToken.objects.get(member=clinician.member).pk,
        "invitation_id": invitation.pk,
        "invitation_secret": join_path.split("/")[-2],
        "reset_secret": links.issue_reset(admin.member, clinician.member).split("/")[-2],
        **dict.fromkeys(("secret", "uidb64", "token"), "spent"),
    }


def _routes(patterns, prefix="/"):
    for entry in patterns:
        if isinstance(entry, URLResolver):
            yield from _routes(entry.url_patterns, prefix + str(entry.pattern))
        else:
            yield re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", prefix + str(entry.pattern))


def _table():
    table = {}
    for subject in _SUBJECTS:
        for key, answers in subject.ANSWERS.items():
            *methods, route = key.split()
            table.setdefault(route, {}).update(dict.fromkeys(methods, answers))
    return table


def _ask(person, method, path, data):
    """The answer, and whether anything was written. All of it is then taken back."""
    is_api = path.startswith(API)
    client = Client() if person is None else person.api if is_api else person.browser
    cookies = deepcopy(client.cookies)
    body = {"content_type": "application/json"} if is_api and method != "GET" else {}
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        response = getattr(client, method.lower())(path, data, **body)
        response.getvalue()
        has_written = any(_WRITE.match(query["sql"]) for query in queries)
        transaction.set_rollback(True)
    client.cookies = cookies
    is_sent_away = response.status_code == 401 or response.get("Location", "").startswith(reverse("sign-in"))
    return SIGN_IN if is_sent_away else response.status_code, has_written


def test_every_route_has_its_answers_and_no_other_does():
    assert set(_routes(get_resolver().url_patterns)) == set(_table())


def test_the_walk_notices_a_write_and_takes_it_back(owner):
    assert _ask(owner, "POST", f"{API}/patients", {"identifier": "P-1"}) == (201, True)
    assert not Patient.objects.exists()


def test_every_route_answers_each_visitor_as_listed(fibrillating, owner, teammate, outsider, monkeypatch):
    researcher = Person("researcher@example.org", "North", "researcher")
    visitors = dict(zip(ROLES, (owner, teammate, researcher), strict=True), outsider=outsider, anonymous=None)
    values = _values(fibrillating, owner, teammate)
    for subject in _SUBJECTS:
        if hasattr(subject, "values"):
            values |= subject.values(values, {role: visitors[role] for role in ROLES})
    wrong = []
    # A rollback would not bring back erased files, and simulating the demo is slow.
    monkeypatch.setattr(FileSystemStorage, "delete", lambda storage, key: None)
    monkeypatch.setattr(uploads, "add_simulated", lambda member: [])

    for route, by_method in _table().items():
        path = route.format(**values)
        for method, answers in by_method.items():
            for name, person in visitors.items():
                status, has_written = _ask(person, method, path, answers.data)
                if status != (expected := getattr(answers, name)):
                    wrong.append(f"{method} {route} as {name}: {status}, not {expected}")
                if has_written and status in (SIGN_IN, 403, 404):
                    wrong.append(f"{method} {route} as {name}: refused, yet it wrote to the database")
        for method in () if route in _ANY_METHOD else set(_METHODS) - set(by_method):
            if (status := _ask(owner, method, path, {})[0]) != 405:
                wrong.append(f"{method} {route} has no row, yet answers {status}")

    assert not wrong, "\n".join(wrong)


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
