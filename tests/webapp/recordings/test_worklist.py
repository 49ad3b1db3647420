from datetime import UTC, datetime, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from analysis.result import Episode
from tests.webapp import samples
from webapp.clinics import zones
from webapp.jobs import queue
from webapp.recordings import attention, worklist
from webapp.recordings.models import Attention, Job, Recording

AF = samples.result(verdict="af", af_burden_pct=50.0, episodes=(Episode(0, 300, "af", False, 110.0),))


def _page(person, **query):
    return person.browser.get(reverse("recordings", args=[person.clinic.pk]), query)


def _titles(person, **query):
    return [each.title for group in _page(person, **query).context["groups"] for each in group.recordings]


def _change(recording, **fields):
    recording.results.update(**fields)
    attention.refresh(recording)


def _rank(recording):
    return Recording.objects.get(pk=recording.pk).attention


@pytest.fixture
def clinic_day(owner, teammate, add_finished):
    """Uploaded in an order that is neither the worklist's nor its reverse."""
    add_finished("af.csv", AF, patient="P-1", name="Émile Test")
    _change(add_finished("signed.csv", AF), signed_at=timezone.now(), reviewer=teammate.user)
    queue.claim(owner.add_recording(samples.unreadable_file()).job.pk).fail("Not a recording.")
    add_finished("sinus.csv", samples.result("ppg"), patient="P-2")
    _change(add_finished("pause.csv", samples.result(verdict="other", searched_for=())), longest_pause_s=3.4)
    owner.add_recording(samples.named("queued.csv", b"1"))
    add_finished("noise.csv", samples.result(verdict="inconclusive", af_burden_pct=None))


def test_it_is_ordered_by_need_of_attention(clinic_day, owner):
    order = ["photo.bin", "queued.csv", "pause.csv", "af.csv", "noise.csv", "sinus.csv", "signed.csv"]

    assert _titles(owner) == order
    page = _page(owner).text
    assert "Pause of 3.4 s" in page
    assert '<rect class="af" x="0" width="50"' in page
    assert 'title="teammate@example.org">teammate@example.org' in page


def test_search_and_filters_narrow_it(clinic_day, owner, teammate):
    assert _titles(owner, q="test, éMILE") == _titles(owner, q=" p-1") == ["af.csv"]
    assert _titles(owner, q="NOISE") == ["noise.csv"]
    assert _titles(owner, verdict="af") == ["af.csv", "signed.csv"]
    assert _titles(owner, verdict="af", status="unsigned") == ["af.csv"]
    assert _titles(owner, verdict="af", reviewer="nobody") == ["af.csv"]
    assert _titles(owner, reviewer=teammate.user.pk) == ["signed.csv"]
    assert _titles(owner, status="stuck") == ["photo.bin"]
    assert _titles(owner, kind="ppg") == ["sinus.csv"]
    assert "No recording matches" in _page(owner, q="%").text


@pytest.mark.parametrize("query", [{"reviewer": "x"}, {"status": "x"}, {"q": "\0"}])
def test_a_bad_filter_is_shown_and_left_out(queued, owner, query):
    assert "errorlist" in _page(owner, **query).text
    assert _titles(owner, **query) == ["strip.csv"]


def test_pages_cover_it_once_and_keep_the_filters(clinic_day, owner, monkeypatch):
    whole = _titles(owner, q="csv")
    monkeypatch.setattr(worklist, "PAGE_SIZE", 4)

    assert _titles(owner, q="csv") + _titles(owner, q="csv", page=2) == whole
    assert 'href="?q=csv&amp;page=2"' in _page(owner, q="csv").text


def test_a_strip_has_no_burden(owner, add_finished):
    add_finished("strip.csv", samples.result(duration_s=30.0, verdict="af", af_burden_pct=87.0))

    assert "AF found" in _page(owner).text
    assert "87%" not in _page(owner).text


def test_times_are_in_the_clinic_s_zone(queued, owner):
    Recording.objects.update(created_at=datetime(2025, 1, 1, 23, 30, tzinfo=UTC))
    zones.change(owner.clinic, "Europe/Athens")

    assert '2 Jan 2025<span class="hint">01:30 EET' in _page(owner).text


def test_a_job_that_the_sweeper_gives_up_on_comes_first(queued, settings):
    queue.claim(queued.job.pk)
    Job.objects.update(attempts=settings.JOB_MAX_ATTEMPTS, lease_expires_at=timezone.now() - timedelta(1))
    queue.sweep()

    assert _rank(queued) == Attention.STUCK


def test_signing_settles_a_failed_reanalysis(add_finished):
    recording = add_finished("af.csv", AF)
    queue.reanalyze(recording, {})
    assert _rank(recording) == Attention.ANALYSING
    queue.claim(recording.job.pk).fail("No.")
    assert _rank(recording) == Attention.STUCK

    _change(recording, signed_at=timezone.now())
    assert _rank(recording) == Attention.SIGNED


def test_a_failure_can_be_set_aside_until_it_is_tried_again(queued, owner):
    url = reverse("set-aside", args=[queued.pk])
    lease = queue.claim(queued.job.pk)
    owner.browser.post(url)
    lease.fail("No.")
    assert _rank(queued) == Attention.STUCK

    owner.browser.post(url)
    assert _rank(queued) == Attention.SET_ASIDE

    queue.resubmit(queued)
    queue.claim(queued.job.pk).fail("No.")
    assert _rank(queued) == Attention.STUCK
