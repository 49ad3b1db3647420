from datetime import timedelta
from uuid import uuid4

from django.urls import reverse
from django.utils import timezone

from tests.webapp import samples
from webapp.jobs import queue, services
from webapp.jobs.models import Service
from webapp.recordings.models import Job, Status


def _page(person):
    return person.browser.get(reverse("queue", args=[person.clinic.pk]))


def test_other_clinics_show_only_as_a_total(owner, outsider, queued):
    queue.claim(outsider.add_recording(samples.ecg_csv("theirs.csv")).job.pk)
    queue.claim(outsider.add_recording(samples.ecg_csv("theirs.csv")).job.pk).fail("Their problem.")

    page = _page(owner)

    depth = page.context["depth"]
    assert [depth[name] for name in ("n_own_waiting", "n_own_running", "n_waiting", "n_running")] == [
        1,
        0,
        1,
        1,
    ]
    assert "theirs.csv" not in page.text
    assert "Their problem" not in page.text


def test_it_warns_when_the_worker_or_the_scheduler_falls_silent(owner):
    services.record_heartbeat(uuid4(), n_slots=3, is_sweeper=False)
    assert "No worker" not in _page(owner).text
    assert "No scheduler" in _page(owner).text

    Service.objects.update(seen_at=timezone.now() - timedelta(minutes=5))
    services.record_heartbeat(uuid4(), n_slots=0, is_sweeper=True)
    assert "No worker" in _page(owner).text
    assert "Silent since" in _page(owner).text
    assert "No scheduler" not in _page(owner).text


def test_retry_queues_the_named_failures_of_this_clinic_once(owner, outsider):
    named, other, foreign = (each.add_recording(samples.ecg_csv()) for each in (owner, owner, outsider))
    for recording in (named, other, foreign):
        queue.claim(recording.job.pk).fail("It broke.")
    assert _page(owner).text.count("It broke.") == 2

    for _ in range(2):
        owner.browser.post(
            reverse("queue-retry", args=[owner.clinic.pk]), {"recording": [named.pk, foreign.pk]}
        )

    assert [job.recording for job in Job.objects.filter(status=Status.QUEUED)] == [named]


def test_a_cancelled_job_is_no_failure(owner, queued):
    queue.cancel(queued)

    assert not _page(owner).context["page"]
