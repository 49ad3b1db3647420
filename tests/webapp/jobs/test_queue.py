import uuid
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from tests.webapp import samples
from webapp.clinics.models import Clinic
from webapp.jobs import queue, services
from webapp.recordings import storage
from webapp.recordings.models import Job, Status, StoredResult


@pytest.fixture
def messages(monkeypatch):
    """The job ids sent to the main queue."""
    return _sent(monkeypatch, "afscreen.analyze")


def _sent(monkeypatch, task):
    sent = []
    monkeypatch.setattr(queue.app, "send_task", lambda name, args, **_: name == task and sent.extend(args))
    return sent


def _expire_leases():
    Job.objects.filter(status=Status.RUNNING).update(lease_expires_at=timezone.now() - timedelta(seconds=1))


def test_a_worker_is_woken_only_after_the_commit(owner, messages, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        recording = owner.add_recording(samples.ecg_csv())
        assert not messages

    assert messages == [str(recording.job.pk)]


def test_an_upload_outlives_a_dead_broker(owner, messages, monkeypatch, django_capture_on_commit_callbacks):
    def refuse(*args, **options):
        raise ConnectionRefusedError

    with monkeypatch.context() as outage:
        outage.setattr(queue, "_broker_paused_until_s", 0.0)
        outage.setattr(queue.app, "send_task", refuse)
        with django_capture_on_commit_callbacks(execute=True):
            recording = owner.add_recording(samples.ecg_csv())
    queue.sweep()

    assert messages == [str(recording.job.pk)]


def test_a_message_is_sent_again_only_when_overdue(queued, messages):
    services.record_heartbeat(uuid.uuid4(), n_slots=1, is_sweeper=False)
    queue.sweep()
    queue.sweep()
    assert len(messages) == 1

    Job.objects.update(woken_at=timezone.now() - timedelta(minutes=5))
    queue.sweep()
    assert len(messages) == 2


@pytest.mark.parametrize("n_slots", [0, 1])
def test_messages_do_not_pile_up_while_workers_are_absent_or_busy(queued, owner, messages, n_slots):
    queue.claim(owner.add_recording(samples.ecg_csv()).job.pk)
    services.record_heartbeat(uuid.uuid4(), n_slots=n_slots, is_sweeper=True)
    Job.objects.update(woken_at=timezone.now() - timedelta(minutes=5))

    queue.sweep()

    assert not messages


def test_a_large_batch_gets_its_messages_sweep_by_sweep(owner, messages, monkeypatch):
    monkeypatch.setattr(queue, "_MOST_MESSAGES", 2)
    job_ids = [str(owner.add_recording(samples.ecg_csv()).job.pk) for _ in range(3)]

    queue.sweep()
    assert messages == job_ids[:2]
    queue.sweep()
    assert messages == job_ids


def test_only_one_worker_gets_a_job(queued):
    assert queue.claim(queued.job.pk) is not None
    assert queue.claim(queued.job.pk) is None


def test_a_renewed_lease_is_left_alone(queued, messages):
    lease = queue.claim(queued.job.pk)
    _expire_leases()
    lease.renew()
    queue.sweep()

    assert Job.objects.get().status == Status.RUNNING
    assert not messages


def test_a_worker_that_wakes_after_a_takeover_can_write_nothing(queued, messages):
    late = queue.claim(queued.job.pk)
    _expire_leases()
    queue.sweep()
    current = queue.claim(queued.job.pk)

    for write in (late.renew, lambda: late.fail("No."), lambda: late.complete(samples.result(), "late", {})):
        with pytest.raises(queue.LeaseLostError):
            write()
    current.complete(samples.result(), "current", {})
    assert StoredResult.objects.get().key == "current"


def test_a_job_that_keeps_killing_its_worker_fails(queued, messages, settings):
    for _ in range(settings.JOB_MAX_ATTEMPTS):
        assert queue.claim(queued.job.pk)
        _expire_leases()
        queue.sweep()

    assert Job.objects.get().status == Status.FAILED
    assert "crashed or stalled at every attempt" in Job.objects.get().error


def test_analysing_again_adds_a_version_and_keeps_the_first(analysed, work):
    first = analysed.latest_result
    queue.enqueue(analysed)
    work()

    analysed.refresh_from_db()
    assert analysed.latest_result.version == 2
    assert analysed.results.get(version=1).key == first.key != analysed.latest_result.key


@pytest.mark.parametrize(("n_files", "size_bytes", "n_short"), [(1, 10, 1), (1, 6 * 10**6, 0), (6, 10, 0)])
def test_the_short_queue_is_for_a_few_small_recordings(
    owner, monkeypatch, django_capture_on_commit_callbacks, n_files, size_bytes, n_short
):
    short = _sent(monkeypatch, "afscreen.analyze_short")
    with django_capture_on_commit_callbacks(execute=True):
        owner.upload(*(samples.named(f"{at}.csv", b"1\n" * (size_bytes // 2)) for at in range(n_files)))

    assert (Job.objects.count(), len(short)) == (n_files, n_short)


def test_an_interrupted_job_goes_before_those_that_came_later(owner, queued, messages):
    queue.claim(queued.job.pk)
    later = owner.add_recording(samples.af_csv())
    _expire_leases()
    queue.sweep()

    assert [queue.claim_next(later.job.pk).job for _ in range(2)] == [queued.job, later.job]
    assert queue.claim_next(later.job.pk) is None


def test_a_job_rests_after_trouble_until_it_is_woken(owner, queued, messages):
    queue.claim(queued.job.pk).retry_or_fail("No.")
    later = owner.add_recording(samples.af_csv())

    assert queue.claim_next(later.job.pk).job == later.job
    assert queue.claim_next(queued.job.pk).job == queued.job


def test_a_device_s_clock_is_read_in_the_zone_set_when_the_job_ends(analysed):
    result = storage.load_result(analysed.latest_result)
    result = replace(result, source=replace(result.source, start_time=datetime(2024, 1, 1, 12)))
    queue.reanalyze(analysed, {})
    lease = queue.claim_next()
    Clinic.objects.update(time_zone="Europe/Oslo")

    lease.complete(result, "key", {})

    assert StoredResult.objects.get(version=2).started_at == datetime(2024, 1, 1, 11, tzinfo=UTC)
