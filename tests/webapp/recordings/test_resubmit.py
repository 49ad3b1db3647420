import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.recordings import jobs
from webapp.recordings.models import Job, Status


@pytest.fixture
def without_rate(owner, work):
    recording = owner.add_recording(samples.ecg_csv(with_time=False))
    work()
    recording.refresh_from_db()
    assert (recording.job.status, recording.job.missing) == (Status.NEEDS_INPUT, "fs")
    return recording


def _answer(person, recording, **fields):
    response = person.browser.post(reverse("resubmit", args=[recording.pk]), fields)
    recording.refresh_from_db()
    return response


def test_giving_the_rate_analyses_the_same_upload(without_rate, teammate, work):
    _answer(teammate, without_rate, fs="250")
    work()

    without_rate.refresh_from_db()
    assert without_rate.latest_result.duration_s == pytest.approx(120)


@pytest.mark.parametrize("fs", ["", "-3", "fast"])
def test_a_bad_answer_is_asked_for_again(without_rate, owner, fs):
    assert "errorlist" in _answer(owner, without_rate, fs=fs).text
    assert without_rate.job.status == Status.NEEDS_INPUT


def test_a_second_click_queues_nothing_more(without_rate, owner):
    _answer(owner, without_rate, fs="250")
    _answer(owner, without_rate, fs="250")

    assert Job.objects.count() == 2


def test_an_answer_that_led_to_failure_can_be_corrected(without_rate, owner, work):
    _answer(owner, without_rate, fs="2.5")
    work()
    assert "could not be analysed" in owner.browser.get(reverse("recording", args=[without_rate.pk])).text

    _answer(owner, without_rate, fs="250")
    assert (without_rate.job.status, without_rate.job.fs_hz) == (Status.QUEUED, 250)


def test_earlier_answers_outlast_the_next_question(without_rate, owner):
    _answer(owner, without_rate, fs="250")
    jobs.claim(without_rate.job.pk).ask("channel", "Choose a channel", ["A", "<b>"])

    assert "&lt;b&gt;" in _answer(owner, without_rate, channel="not offered").text
    _answer(owner, without_rate, channel="<b>")
    assert (without_rate.job.fs_hz, without_rate.job.channels) == (250, ["<b>"])
