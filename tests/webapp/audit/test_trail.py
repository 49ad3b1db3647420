from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from tests.webapp import samples
from webapp.audit import trail
from webapp.audit.models import Action, AuditEntry
from webapp.clinics import zones


@pytest.fixture
def recording(owner):
    return owner.add_recording(samples.named("Qzx.csv", b"1\n2\n"), patient="Qzx-1", name="<b>Qzx")


def _page(reader, **filters):
    return reader.browser.get(reverse("audit", args=[reader.clinic.pk]), filters)


def _actions(reader, **filters):
    return [line.entry.action for line in _page(reader, **filters).context["lines"]]


def test_it_says_who_did_what_and_stores_no_patient_text(owner, teammate, recording):
    teammate.browser.get(reverse("patient", args=[recording.patient_id]))
    teammate.browser.post(reverse("patient-edit", args=[recording.patient_id]), {"identifier": "<i>Qzx-2"})
    teammate.api.get(reverse("api:recording", args=[recording.pk]))
    trail.record(None, Action.OPEN_SHARE, recording)

    page = _page(owner, about=recording.patient_id)

    assert [(line.entry.actor, line.entry.action, line.entry.by_token) for line in page.context["lines"]] == [
        (None, "open_share", False),
        (teammate.user, "view", True),
        (teammate.user, "edit", False),
        (teammate.user, "view", False),
        (owner.user, "upload", False),
    ]
    assert "&lt;i&gt;Qzx-2" in page.text
    assert "qzx" not in str(list(AuditEntry.objects.values())).lower()


def test_free_text_is_refused_as_a_detail(recording):
    with pytest.raises(ValueError, match="not free text"):
        trail.record(None, Action.EDIT, recording, recording.patient.name)


def test_a_page_that_polls_is_one_view_in_ten_minutes(owner, recording):
    for _ in range(3):
        owner.browser.get(reverse("recording", args=[recording.pk]))
    AuditEntry.objects.update(created_at=F("created_at") - timedelta(minutes=11))
    owner.browser.get(reverse("recording", args=[recording.pk]))

    assert _actions(owner, action="view") == ["view", "view"]


def test_a_moved_recording_is_noted_under_both_patients(owner, recording):
    first = recording.patient_id
    owner.browser.post(reverse("recording-patient", args=[recording.pk]), {"patient": "P-2"})
    recording.refresh_from_db()

    edits = AuditEntry.objects.filter(action="edit").order_by("created_at")
    assert [entry.patient_id for entry in edits] == [first, recording.patient_id]


def test_filters_keep_to_the_clinic_and_its_calendar(owner, outsider, recording):
    zones.change(owner.clinic, "Asia/Tokyo")
    AuditEntry.objects.update(created_at=datetime(2025, 3, 1, 20, tzinfo=UTC))

    assert _actions(owner, since="2025-03-02", until="2025-03-02", person=owner.user.pk) == ["upload"]
    assert _actions(owner, until="2025-03-01") == _actions(owner, person="none") == []
    assert _actions(outsider) == _actions(outsider, about=recording.pk) == []
    assert "Give a date between" in _page(owner, since="0001-01-01", about="?").text


def test_more_entries_take_no_more_queries(owner, recording, django_assert_num_queries):
    with CaptureQueriesContext(connection) as queries:
        _page(owner)
    n_queries = len(queries)
    for _ in range(60):
        trail.record(None, Action.OPEN_SHARE, recording)

    with django_assert_num_queries(n_queries):
        assert "1 to 50 of 61" in _page(owner).text
