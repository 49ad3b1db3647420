import numpy as np
import pytest
from django.urls import reverse

import analysis
from analysis import InputError
from tests.webapp import samples
from webapp.jobs import queue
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
    queue.claim(without_rate.job.pk).ask("channel", "Choose a channel", ["A", "<b>"])

    assert "&lt;b&gt;" in _answer(owner, without_rate, channel="not offered").text
    _answer(owner, without_rate, channel="<b>")
    assert (without_rate.job.fs_hz, without_rate.job.channels) == (250, ["<b>"])


def test_each_question_in_a_row_comes_with_the_signal(owner, work):
    noise = np.random.default_rng(0).normal(size=5000).cumsum()
    recording = owner.add_recording(samples.named("a.csv", "\n".join(map(str, ["value", *noise])).encode()))
    for missing, answer in (("fs", "250"), ("kind", "ppg")):
        work()
        page = owner.browser.get(reverse("recording", args=[recording.pk]))
        assert list(page.context["form"].fields) == [missing]
        assert page.context["sketches"][0].path.count("L") > 100
        assert "Samples of value" in page.text
        _answer(owner, recording, **{missing: answer})
    work()

    recording.refresh_from_db()
    assert (recording.latest_result.kind, recording.latest_result.duration_s) == ("ppg", pytest.approx(20))


def test_a_preview_breaks_at_missing_samples_and_its_names_stay_text(queued, owner, work, monkeypatch):
    def read(*args, **kwargs):
        preview = {"<b>": [0, 4, np.nan, 2, 1], "flat": [7, 7], "empty": [np.nan, np.nan]}
        raise analysis.NeedsInputError("fs", "Give the rate", preview=preview)

    monkeypatch.setattr(analysis, "read", read)
    work()

    page = owner.browser.get(reverse("recording", args=[queued.pk]))
    assert [each.path for each in page.context["sketches"]] == ["M0 200L1 0M3 100L4 150", "M0 100L1 100"]
    assert "&lt;b&gt;" in page.text
    assert "<b>" not in page.text


def test_a_remedy_that_names_a_flag_becomes_a_question(owner, work, monkeypatch):
    def refuse(*_, **__):
        raise InputError("It has 17 leads and the limit is 16: choose some with --channel.")

    monkeypatch.setattr("analysis.read", refuse)
    recording = owner.add_recording(samples.ecg_csv())
    work()

    page = owner.browser.get(reverse("recording", args=[recording.pk])).text
    assert "the limit is 16" in page
    assert "--channel" not in page
    _answer(owner, recording, channel="ECG1, ECG2")
    assert (recording.job.status, recording.job.channels) == (Status.QUEUED, ["ECG1", "ECG2"])
