import uuid
from datetime import UTC, datetime, timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from tests.webapp import samples
from webapp.audit.models import AuditEntry
from webapp.clinics import tokens
from webapp.clinics.models import ApiToken
from webapp.cohorts.models import Cohort
from webapp.jobs import queue
from webapp.recordings.models import Recording


def _script(person, **choices):
    return Client(headers={"Authorization": f"Bearer {tokens.issue_api_token(person.member, **choices)}"})


@pytest.fixture
def gateway(owner):
    return _script(owner, scope="upload")


def _upload(script, file=None, **fields):
    return script.post(
        reverse("api:recordings"), {"files": file or samples.named("a.csv", b"1\n2\n"), **fields}
    )


def _uploaded_id(script, file=None):
    return _upload(script, file).json()["recordings"][0]["id"]


def _status(script, recording_id, **query):
    return script.get(reverse("api:recording", args=[recording_id]), query)


def test_a_gateway_follows_its_upload_and_is_not_told_the_result(owner, gateway, work):
    key = _uploaded_id(gateway, samples.af_csv())
    work()

    recording = Recording.objects.get()
    expected = {"id": key, "file": recording.file_name, "status": "done", "error": None}
    assert recording.latest_result.verdict == "af"
    assert _status(gateway, key).json() == expected
    assert _status(gateway, key, beats=True, version=1).json() == expected
    assert _status(gateway, key, version=2).json() == expected
    assert list(AuditEntry.objects.values_list("action", "by_token")) == [("upload", True)]


def test_a_known_patient_and_a_duplicate_are_answered_like_new_ones(owner, gateway):
    first = owner.add_recording(samples.named("b.csv", b"1\n2\n"), patient="Qzx-1", name="Qzx")

    answer = _upload(gateway, patient="qzx-1", name="Another")

    second = Recording.objects.exclude(pk=first.pk).get()
    assert second.has_copy
    assert second.patient == first.patient
    assert answer.status_code == 202
    assert answer.json() == {
        "recordings": [{"id": str(second.pk), "file": "a.csv", "status": "queued", "error": None}]
    }


def test_a_cohort_is_refused_alike_whether_it_exists_or_not(owner, gateway):
    Cohort.objects.create(clinic=owner.clinic, name="Trial")

    known = _upload(gateway, patient="P-1", cohort="Trial")
    unknown = _upload(gateway, patient="P-1", cohort="Other")

    assert known.status_code == unknown.status_code == 403
    assert known.content == unknown.content
    assert not Recording.objects.exists()


def test_other_uploads_of_the_same_member_look_as_if_they_did_not_exist(owner, gateway, queued):
    others = [queued.pk, _uploaded_id(owner.api), _uploaded_id(_script(owner, scope="upload"))]
    missing = _status(gateway, uuid.uuid4())

    for key in others:
        answer = _status(gateway, key)
        assert answer.status_code == 404
        assert answer.content == missing.content


@pytest.mark.parametrize("status", ["failed", "needs_input"])
def test_a_message_that_quotes_the_file_is_not_passed_on(gateway, status):
    key = _uploaded_id(gateway)
    lease = queue.claim_next()
    if status == "failed":
        lease.fail("Line 1 reads Qzx.")
    else:
        lease.ask("channel", "Which of Qzx and II", ["Qzx", "II"])

    answer = _status(gateway, key)

    assert answer.json()["status"] == status
    assert "A member of the clinic" in answer.json()["error"]
    assert "Qzx" not in answer.text


@pytest.mark.parametrize("scope", ["upload", "standard", "review"])
def test_a_token_works_until_it_expires_and_then_says_so(owner, scope):
    script = _script(owner, name="Ward", scope=scope, expires_at=timezone.now() + timedelta(minutes=1))
    assert _upload(script).status_code == 202
    row = ApiToken.objects.filter(name="Ward")
    row.update(expires_at=datetime(2025, 3, 1, 20, tzinfo=UTC), last_used_at=None)

    answer = _upload(script)

    assert answer.status_code == 401
    assert "expired on 2025-03-01 at 20:00 UTC" in answer.json()["error"]
    assert 'error="invalid_token"' in answer["WWW-Authenticate"]
    assert Recording.objects.count() == 1
    assert row.get().last_used_at is None


def test_only_a_token_that_may_read_gives_its_member(owner):
    def member(**choices):
        return tokens.member_for_api_token(tokens.issue_api_token(owner.member, **choices))

    assert member() == owner.member
    assert member(scope="upload") is None
    assert member(expires_at=timezone.now()) is None


def test_the_description_has_one_way_to_authenticate(client):
    schemes = client.get("/api/v1/openapi.json").json()["components"]["securitySchemes"]

    assert schemes == {"_TokenAuth": {"type": "http", "scheme": "bearer"}}
