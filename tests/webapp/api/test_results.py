from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from tests.webapp import samples
from webapp.audit.models import AuditEntry
from webapp.clinics import accounts
from webapp.jobs import queue


def _ids(person, **filters):
    return [item["id"] for item in person.api.get(reverse("api:recordings"), filters).json()["items"]]


def test_recordings_are_listed_oldest_first_and_filtered(owner, outsider, analysed):
    waiting = owner.add_recording(samples.unreadable_file(), patient="P-1")
    accounts.add_member(outsider.user.email, "North", "researcher")

    first, second = owner.api.get(reverse("api:recordings")).json()["items"]

    assert (first["file"], first["status"], first["latest"]["verdict"]) == ("strip.csv", "done", "sinus")
    assert (second["patient"], second["status"], second["latest"]) == ("P-1", "queued", None)
    assert _ids(owner, patient=" p-1") == _ids(owner, status="queued") == [str(waiting.pk)]
    assert _ids(owner, verdict="sinus", kind="ecg") == [str(analysed.pk)]
    assert _ids(owner, verdict="af") == _ids(outsider) == []
    assert owner.api.get(reverse("api:recordings"), {"verdict": "afib"}).status_code == 400


def test_a_longer_list_takes_no_more_queries(owner, analysed, work, django_assert_num_queries):
    _ids(owner)
    with CaptureQueriesContext(connection) as queries:
        _ids(owner)
    n_queries = len(queries)
    owner.add_recording(samples.ecg_csv(duration_s=20), samples.unreadable_file(), patient="P-1")
    work()

    with django_assert_num_queries(n_queries):
        assert len(_ids(owner)) == 3


def test_each_version_is_listed_and_read(owner, analysed, work):
    queue.reanalyze(analysed, {"episodes.min_episode_s": 60})
    work()

    listed = owner.api.get(reverse("api:results", args=[analysed.pk])).json()["items"]
    first, second, third = (owner.api.get(reverse("api:result", args=[analysed.pk, n])) for n in (1, 2, 3))

    assert [item["version"] for item in listed] == [1, 2]
    assert [each.json()["settings"]["episodes.min_episode_s"] for each in (first, second)] == [30, 60]
    assert second.json()["result"]["verdict"] == "sinus"
    assert third.status_code == 404


def test_a_download_is_audited_and_may_be_de_identified(owner, analysed):
    def fetch(name, **query):
        return owner.api.get(reverse("api:download", args=[analysed.pk, 1, name]), query)

    assert b"strip.csv" in fetch("json").getvalue()
    assert b"strip.csv" not in fetch("json", identified="false").getvalue()
    assert "pdf, episodes" in fetch("docx").json()["error"]
    exports = AuditEntry.objects.filter(action="export", by_token=True, version=1)
    assert {entry.detail for entry in exports} == {"json", "json de-identified"}
