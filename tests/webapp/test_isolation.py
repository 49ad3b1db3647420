"""Every route and method, as each role, an outsider and an anonymous visitor.

The routes come from the URL patterns, so a new one fails here until ``ANSWERS`` has a row for it.
"""

import re
from copy import deepcopy
from dataclasses import dataclass, field, replace

from django.core.files.storage import FileSystemStorage
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from tests.webapp.conftest import Person
from webapp.bulk.models import Reanalysis
from webapp.clinics import accounts, links
from webapp.clinics.models import ApiToken
from webapp.cohorts.models import Cohort
from webapp.patients.models import Patient
from webapp.recordings import uploads
from webapp.reports.downloads import DOWNLOADS

SIGN_IN = "sent to sign in"
ROLES = ("admin", "clinician", "researcher")


@dataclass(frozen=True)
class Answers:
    admin: int | str
    clinician: int | str
    researcher: int | str
    outsider: int | str
    anonymous: int | str = SIGN_IN
    """In the API, 401 stands for ``SIGN_IN``."""
    data: dict = field(default_factory=dict)


def public(status):
    return Answers(status, status, status, status, status)


def signed_in(status, **data):
    """A route that names no row, so the outsider is answered about their own clinic."""
    return Answers(status, status, status, status, data=data)


def members(status, **data):
    return Answers(status, status, status, 404, data=data)


def only(roles, status, **data):
    return replace(members(status, **data), **{role: 403 for role in ROLES if role not in roles.split()})


CLINIC, RECORDING = "/clinics/{clinic_id}", "/recordings/{recording_id}"
REPORT, API = RECORDING + "/report/{version}", "/api/v1"

# A post with no data is answered with its form's errors: 200 on a page, 400 to a script.
ANSWERS = {
    "GET /healthz": public(200),
    # Getting in
    "GET POST PUT /sign-in/": public(200),
    "POST /sign-out/": public(SIGN_IN),
    "GET /still-here/": signed_in(204),
    "GET POST /setup/{secret}/": public(404),
    "GET POST /join/{invitation_secret}/": public(200),
    "GET POST /reset/{reset_secret}/": public(200),
    "GET POST /password/{uidb64}/{token}/": public(200),
    "GET POST /account/": signed_in(200, name="x" * 200),
    "GET POST /account/password/": signed_in(200),
    # Administration
    f"GET {CLINIC}/settings/": members(200),
    f"POST {CLINIC}/settings/": only("admin", 302, time_zone="Europe/Athens"),
    f"GET POST {CLINIC}/members/": only("admin", 200, email="new@example.org", role="admin"),
    "POST /members/{member_id}/role/": only("admin", 302, role="admin"),
    "POST /members/{member_id}/deactivate/": only("admin", 302),
    "POST /members/{member_id}/reactivate/": only("admin", 302),
    "POST /members/{member_id}/reset/": only("admin", 200),
    "POST /invitations/{invitation_id}/withdraw/": only("admin", 302),
    f"GET POST {CLINIC}/tokens/": members(200, name="Script"),
    "POST /tokens/{token_id}/revoke/": only("admin clinician", 302),  # It is the clinician's.
    f"GET {CLINIC}/queue/": only("admin", 200),
    f"POST {CLINIC}/queue/retry/": only("admin", 302),
    f"GET {CLINIC}/audit/": only("admin", 200),
    # Bulk re-analysis
    f"GET {CLINIC}/reanalyses/": only("admin", 200, scope="all"),
    f"POST {CLINIC}/reanalyses/": only("admin", 302, scope="all"),
    "GET /reanalyses/{reanalysis_id}/": only("admin", 200),
    "POST /reanalyses/{reanalysis_id}/cancel/": only("admin", 302),
    f"GET {API}/reanalyses": Answers(200, 403, 403, 200),
    f"POST {API}/reanalyses": Answers(409, 403, 403, 409),
    f"GET {API}/reanalyses/count": Answers(200, 403, 403, 200),
    f"GET {API}/reanalyses/{{reanalysis_id}}": only("admin", 200),
    f"GET {API}/reanalyses/{{reanalysis_id}}/recordings": only("admin", 200),
    f"POST {API}/reanalyses/{{reanalysis_id}}/cancel": only("admin", 200),
    # Recordings and patients
    "GET /": signed_in(302),
    f"GET {CLINIC}/recordings/": members(200),
    f"POST {CLINIC}/upload/": members(400),
    f"POST {CLINIC}/upload/check/": members(200),
    f"POST {CLINIC}/demo/": members(302),
    f"GET {RECORDING}/": members(302),
    f"POST {RECORDING}/resubmit/": members(302),
    f"POST {RECORDING}/cancel/": members(302),
    f"GET {RECORDING}/reanalyze/": members(200),
    f"POST {RECORDING}/reanalyze/": members(302),
    f"POST {RECORDING}/reread/": members(302),
    f"POST {RECORDING}/set-aside/": members(302),
    f"GET {RECORDING}/patient/": members(200),
    f"POST {RECORDING}/patient/": members(302, patient="P-2"),
    f"POST {RECORDING}/patient/keep/": members(302),
    f"GET POST {CLINIC}/assign/": members(200),
    f"POST {CLINIC}/assign/confirm/": members(302),
    f"GET {RECORDING}/erase/": only("admin", 200),
    f"POST {RECORDING}/erase/": only("admin", 302, confirm="erase"),
    f"GET {CLINIC}/patients/": members(200),
    f"GET {CLINIC}/patients/suggest/": members(200),
    "GET /patients/{patient_id}/": members(200),
    "GET /patients/{patient_id}/edit/": members(200),
    "POST /patients/{patient_id}/edit/": members(302, identifier="P-2"),
    "GET /patients/{patient_id}/erase/": only("admin", 200),
    "POST /patients/{patient_id}/erase/": only("admin", 302, confirm="P-1"),
    # Reports
    f"GET {RECORDING}/report/": members(200),
    f"GET {REPORT}/": members(200),
    f"GET {REPORT}/window/": members(200, start_s=0, end_s=10),
    f"GET {REPORT}/atrial/": members(200, start_s=0, end_s=10),
    f"GET {REPORT}/hours/": members(200, start_s=0, end_s=3600),
    f"POST {REPORT}/review/": only("clinician", 200, action="sign", revision=0, interpretation="AF."),
    f"GET {RECORDING}/compare/": members(302),
    **{f"GET {REPORT}/{download.file_name}": members(200) for download in DOWNLOADS.values()},
    # Shares
    f"GET POST {REPORT}/share/": members(200, days=7),
    "POST /shares/{share_id}/revoke/": members(302),
    "GET /shared/{share_secret}/": public(200),
    "GET /shared/{share_secret}/window/": public(400),
    "GET /shared/{share_secret}/atrial/": public(400),
    "GET /shared/{share_secret}/hours/": public(400),
    "POST /shared/{share_secret}/unlock/": public(302),
    **{f"GET /shared/{{share_secret}}/{download.file_name}": public(200) for download in DOWNLOADS.values()},
    f"GET {API}{RECORDING}/shares": members(200),
    f"POST {API}{RECORDING}/shares": members(201),
    f"DELETE {API}/shares/{{share_id}}": members(204),
    # Cohorts
    f"GET {CLINIC}/dashboard/": only("admin", 200),
    f"GET {CLINIC}/dashboard/figures.csv": only("admin", 200),
    f"GET {CLINIC}/dashboard/patients/": only("admin", 200),
    f"GET {CLINIC}/cohorts/": only("admin researcher", 200),
    f"POST {CLINIC}/cohorts/new/": only("admin", 302, name="New"),
    "GET /cohorts/{cohort_id}/": only("admin", 200),
    "POST /cohorts/{cohort_id}/rename/": only("admin", 302, name="New"),
    "POST /cohorts/{cohort_id}/add/": only("admin", 302, identifiers="P-1"),
    "POST /cohorts/{cohort_id}/import/": only("admin", 200),
    "POST /cohorts/{cohort_id}/remove/{patient_id}/": only("admin", 302),
    "POST /cohorts/{cohort_id}/delete/": only("admin", 302),
    "GET /cohorts/{cohort_id}/table.csv": only("admin researcher", 200),
    f"GET {API}/cohorts": Answers(200, 403, 200, 200),
    f"POST {API}/cohorts": Answers(201, 403, 403, 201, data={"name": "New"}),
    f"GET {API}/cohorts/{{cohort_id}}": only("admin researcher", 200),
    f"PATCH {API}/cohorts/{{cohort_id}}": only("admin", 200, name="New"),
    f"DELETE {API}/cohorts/{{cohort_id}}": only("admin", 204),
    f"GET POST {API}/cohorts/{{cohort_id}}/patients": only("admin", 200, identifiers=["P-1"]),
    f"DELETE {API}/cohorts/{{cohort_id}}/patients/{{patient_id}}": only("admin", 204),
    f"POST {API}/cohorts/{{cohort_id}}/import": only("admin", 400),
    f"GET {API}/cohorts/{{cohort_id}}/export": only("admin researcher", 200),
    f"GET {API}/cohorts/{{cohort_id}}/figures": only("admin", 200),
    # The API
    f"GET {API}/": public(404),
    f"GET {API}/docs": public(200),
    f"GET {API}/openapi.json": public(200),
    f"GET {API}/recordings": signed_in(200),
    f"POST {API}/recordings": signed_in(400),
    f"GET {API}{RECORDING}": members(200),
    f"DELETE {API}{RECORDING}": only("admin", 204),
    f"POST {API}{RECORDING}/resubmit": members(409),
    f"POST {API}{RECORDING}/cancel": members(409),
    f"POST {API}{RECORDING}/reanalyze": members(202),
    f"GET {API}{RECORDING}/results": members(200),
    f"GET {API}{RECORDING}/results/{{version}}": members(200),
    f"GET {API}{RECORDING}/results/{{version}}/{{format_name}}": members(200),
    f"GET {API}/patients": signed_in(200),
    f"POST {API}/patients": signed_in(201, identifier="P-2"),
    f"GET PATCH {API}/patients/{{patient_id}}": members(200),
    f"DELETE {API}/patients/{{patient_id}}": only("admin", 204),
}
# Django's and ninja's own views, which answer every method alike.
_ANY_METHOD = {"/password/{uidb64}/{token}/", f"{API}/", f"{API}/docs", f"{API}/openapi.json"}
_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
_WRITE = re.compile(
    r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session|clinics_apitoken" SET "last_used_at)'
)


def _values(recording, admin, clinician):
    """What stands in each route's braces. Every row belongs to the clinic of the three roles."""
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
    for key, answers in ANSWERS.items():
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
    values, wrong = _values(fibrillating, owner, teammate), []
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
