"""Run on PostgreSQL too, which refuses more than SQLite does."""

import numpy as np
import pytest
from django.db import DataError
from django.urls import reverse

import analysis
from tests.webapp import samples
from webapp.jobs import queue
from webapp.recordings.models import Job, Status

ODD = "E\0C\udc80G"


def _raising(error, monkeypatch):
    asked = []

    def read(paths, channels, **_):
        asked.append(channels)
        raise error

    monkeypatch.setattr(analysis, "read", read)
    return asked


def _question():
    return analysis.NeedsInputError("channel", f"Is it {ODD}", (ODD, "B"), {ODD: np.arange(5.0)})


def test_the_sample_from_the_field_asks_or_ends(owner, work, shared_data):
    owner.upload(samples.named("nul.csv", (shared_data / "field/nul_in_header.csv").read_bytes()))
    work()

    assert not Job.objects.get().is_active
    assert "fault in afscreen" not in Job.objects.get().error


def test_a_question_is_stored_and_its_answer_names_the_file_s_own_channel(owner, queued, work, monkeypatch):
    asked = _raising(_question(), monkeypatch)
    work()
    job = Job.objects.get()
    assert job.status == Status.NEEDS_INPUT
    assert owner.browser.get(reverse("recording", args=[queued.pk])).status_code == 200

    owner.browser.post(reverse("resubmit", args=[queued.pk]), {"channel": job.choices[0]})
    work()
    assert asked == [(), (ODD,)]


@pytest.mark.parametrize("message", [f"It has {ODD}.", f"Choose among {ODD} with --channel."])
def test_a_refusal_is_stored(queued, work, monkeypatch, message):
    _raising(analysis.InputError(message), monkeypatch)
    work()

    assert "EC\ufffdG" in Job.objects.get().error


def test_a_question_that_cannot_be_stored_still_ends_the_job(queued, work, monkeypatch):
    def refuse(*_):
        raise DataError

    # The failure is logged, and pytest's workers cannot pass on a log that holds half a surrogate pair.
    _raising(analysis.NeedsInputError("channel", "Which one is it"), monkeypatch)
    monkeypatch.setattr(queue.Lease, "ask", refuse)
    work()

    assert Job.objects.get().status == Status.FAILED
