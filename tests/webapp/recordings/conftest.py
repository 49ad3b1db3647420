import pytest

from tests.webapp import samples
from webapp.recordings import jobs, storage


@pytest.fixture
def add_finished(owner, tmp_path):
    """A function that gives the owner a new recording with a hand-made result."""

    def add(title, result, **fields):
        recording = owner.add_recording(samples.named(title, b"1\n2\n"), **fields)
        result.save(tmp_path / "result.npz")
        with storage.storing(recording.clinic_id, "results") as store:
            jobs.claim(recording.job.pk).complete(result, store(tmp_path / "result.npz"), {})
        recording.refresh_from_db()
        return recording

    return add
