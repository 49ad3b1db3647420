"""The same three people in every test: an owner, a teammate, and an outsider from another clinic."""

import uuid

import pytest
from django.test import Client
from django.urls import reverse

from analysis.traces import write_trace
from tests.webapp import samples
from webapp.clinics import accounts, tokens
from webapp.jobs import queue, runner
from webapp.recordings import storage
from webapp.recordings.models import Job, Recording, Status


class Person:
    def __init__(self, email, clinic_name, role):
        self.member = accounts.add_member(email, clinic_name, role)
        self.user, self.clinic = self.member.user, self.member.clinic
        self.browser = Client()
        self.browser.force_login(self.user)
        token = tokens.issue_api_token(self.member, scope="review")
        self.api = Client(headers={"Authorization": f"Bearer {token}"})

    def upload(self, *files, **fields):
        return self.browser.post(reverse("upload", args=[self.clinic.pk]), {"files": files, **fields})

    def add_recording(self, *files, **fields):
        assert self.upload(*files, **fields).status_code == 202
        return Recording.objects.latest("created_at")


@pytest.fixture
def owner(db, stored_files):
    return Person("owner@example.org", "North", "admin")


@pytest.fixture
def teammate(db):
    return Person("teammate@example.org", "North", "clinician")


@pytest.fixture
def outsider(db):
    return Person("outsider@example.org", "South", "admin")


@pytest.fixture
def stored_files(settings, tmp_path):
    """Gives the test a storage of its own, and a function that lists it."""
    folder = tmp_path / "files"
    default = settings.STORAGES["default"] | {"OPTIONS": {"location": folder}}
    settings.STORAGES = settings.STORAGES | {"default": default}
    return lambda: sorted(path for path in folder.rglob("*") if path.is_file())


@pytest.fixture
def work():
    """A function that does what a worker would with every queued job."""

    def run_queued():
        for job_id in Job.objects.filter(status=Status.QUEUED).values_list("pk", flat=True):
            runner.run(queue.claim(job_id))

    return run_queued


@pytest.fixture
def queued(owner):
    return owner.add_recording(samples.ecg_csv())


@pytest.fixture
def analysed(queued, work):
    work()
    queued.refresh_from_db()
    assert queued.job.status == Status.DONE, queued.job.error
    return queued


@pytest.fixture
def fibrillating(owner, work):
    recording = owner.add_recording(samples.af_csv())
    work()
    recording.refresh_from_db()
    assert recording.latest_result.verdict == "af"
    return recording


@pytest.fixture
def with_result(queued, tmp_path):
    """A function that gives the owner's recording its next version: a hand-made result and traces."""

    def finish(result, gaps_s=None, **signals):
        queue.reanalyze(queued, {})
        result.save(tmp_path / "result.npz")
        traces = [tmp_path / f"{name}.trace" for name in signals]
        for signal, path in zip(signals.values(), traces, strict=True):
            write_trace(signal, path, gaps_s=gaps_s if path.stem == "atrial" else None)
        with storage.storing(queued.clinic_id, "results", [tmp_path / "result.npz", *traces]) as keys:
            trace_keys = {path.name: keys[path] for path in traces}
            queue.claim(queued.job.pk).complete(result, keys[tmp_path / "result.npz"], trace_keys)
        return queued

    return finish


@pytest.fixture
def add_finished(owner, tmp_path):
    """A function that gives the owner a new recording with a hand-made result."""

    def add(title, result, **fields):
        recording = owner.add_recording(samples.named(title, f"1\n2\n# {uuid.uuid4()}".encode()), **fields)
        result.save(tmp_path / "result.npz")
        with storage.storing(recording.clinic_id, "results", [tmp_path / "result.npz"]) as keys:
            queue.claim(recording.job.pk).complete(result, *keys.values(), {})
        recording.refresh_from_db()
        return recording

    return add
