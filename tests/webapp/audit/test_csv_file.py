import csv
import html
import io
import re
from datetime import UTC, datetime

import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.audit import csv_file, trail
from webapp.audit.models import Action, AuditEntry
from webapp.clinics import zones

_THEN = datetime(2025, 3, 1, 20, tzinfo=UTC)


@pytest.fixture
def recording(owner):
    return owner.add_recording(samples.named("Qzx.csv", b"1\n2\n"), patient="Qzx-Ω")


def _from_page(reader, **filters):
    return reader.browser.get(reverse("audit-export", args=[reader.clinic.pk]), filters)


def _from_api(reader, **filters):
    return reader.api.get(reverse("api:audit-export"), filters)


def _rows(response):
    text = b"".join(response.streaming_content).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


both_ways = pytest.mark.parametrize("download", [_from_page, _from_api])


@both_ways
def test_it_holds_each_entry_and_begins_with_its_own(owner, recording, download):
    zones.change(owner.clinic, "Asia/Tokyo")
    AuditEntry.objects.update(created_at=_THEN)

    response = download(owner)
    assert AuditEntry.objects.filter(action="export").count() == 1
    own, upload = _rows(response)

    assert "no-store" in response["Cache-Control"]
    assert own["detail"] == "audit trail"
    assert own["by_token"] == str(download is _from_api)
    assert upload == {
        "id": str(AuditEntry.objects.get(action="upload").pk),
        "time": "2025-03-02T05:00:00.000+09:00",
        "person_id": str(owner.user.pk),
        "person_email": "owner@example.org",
        "person_name": "",
        "by_token": "False",
        "action": "upload",
        "detail": "",
        "subject": "Recording",
        "subject_id": str(recording.pk),
        "subject_name": "",
        "version": "",
        "recording_id": str(recording.pk),
        "recording": "Qzx.csv",
        "patient_id": str(recording.patient_id),
        "patient": "Qzx-Ω",
    }


@both_ways
def test_it_takes_the_page_s_filters_and_keeps_to_the_clinic(owner, outsider, recording, download):
    AuditEntry.objects.update(created_at=_THEN)
    trail.record(None, Action.OPEN_SHARE, recording)

    def actions(reader, **filters):
        return [row["action"] for row in _rows(download(reader, **filters))]

    assert actions(owner, person="none") == actions(owner, action="open_share") == ["open_share"]
    assert actions(owner, until="2025-03-01", person=owner.user.pk) == ["upload"]
    assert actions(owner, since="2025-03-02", about=recording.patient_id) == ["open_share"]
    assert actions(outsider, about=recording.pk) == []


@both_ways
@pytest.mark.parametrize("mistake", [{"since": "0001-01-01"}, {"person": "x"}, {"about": "?"}])
def test_a_mistaken_filter_gives_no_file(owner, download, mistake):
    assert download(owner, **mistake).status_code == 400
    assert not AuditEntry.objects.exists()


def test_the_api_refuses_a_misspelt_filter(owner):
    assert "since, until" in _from_api(owner, sinse="2025-03-01").json()["error"]


def test_the_page_s_link_gives_what_the_page_shows(owner, recording):
    trail.record(None, Action.OPEN_SHARE, recording)
    page = owner.browser.get(reverse("audit", args=[owner.clinic.pk]), {"action": "upload", "since": "?"})
    link = html.unescape(re.search(r'href="([^"]+/audit/export/[^"]*)"', page.text)[1])

    assert [row["action"] for row in _rows(owner.browser.get(link))] == ["upload"]


def test_what_people_typed_stays_text(owner):
    owner.user.name = '=1+1,"x"\r\n@A1;=2'
    owner.user.save()
    owner.add_recording(samples.named("+1.csv", b"1\n2\n"), patient="-1+1")

    (row,) = _rows(_from_page(owner, action="upload"))

    assert row["person_name"] == '\'=1+1,"x" @A1 =2'
    assert row["recording"] == "'+1.csv"
    assert row["patient"] == "'-1+1"


def test_an_erased_patient_leaves_only_ids(owner, recording):
    owner.api.delete(reverse("api:patient", args=[recording.patient_id]))

    rows = _rows(_from_page(owner))

    assert rows[-1]["patient_id"] == str(recording.patient_id)
    assert "Qzx" not in str(rows)


def test_batches_lose_and_repeat_nothing_while_entries_are_written(owner, recording, monkeypatch):
    monkeypatch.setattr(csv_file, "_BATCH_ROWS", 3)
    trail.record_each(None, Action.OPEN_SHARE, [recording] * 7)
    AuditEntry.objects.update(created_at=_THEN)
    response = _from_page(owner)
    expected = [
        str(key) for key in AuditEntry.objects.order_by("-created_at", "pk").values_list("pk", flat=True)
    ]

    chunks = [next(response.streaming_content), next(response.streaming_content)]
    trail.record(None, Action.OPEN_SHARE, recording)
    chunks += response.streaming_content

    assert [line.split(b",")[0].decode() for line in b"".join(chunks).splitlines()[1:]] == expected
