from django.urls import reverse
from django.utils.html import escape

from tests.webapp import samples
from webapp import compiling
from webapp.jobs import queue
from webapp.recordings.models import Status


def _page(person, recording):
    return person.browser.get(reverse("recording", args=[recording.pk]))


def test_it_shows_the_stage(queued, owner):
    assert "Waiting in the queue" in _page(owner, queued).text
    queue.claim(queued.job.pk).report("Finding beats", 0.5)

    assert "Finding beats" in _page(owner, queued).text
    assert 'value="0.500"' in _page(owner, queued).text


def test_it_leads_to_the_report_when_done(analysed, owner):
    assert _page(owner, analysed).url == reverse("report", args=[analysed.pk])


def test_an_unreadable_file_is_explained_and_kept(owner, work, stored_files, settings):
    recording = owner.add_recording(samples.unreadable_file())
    work()

    recording.refresh_from_db()
    assert recording.job.status == Status.FAILED
    assert "fault in afscreen" not in recording.job.error
    assert str(settings.DATA_DIR) not in recording.job.error
    assert escape(recording.job.error) in _page(owner, recording).text
    assert [path.read_bytes() for path in stored_files()] == [samples.unreadable_file().getvalue()]


def test_a_recording_that_waits_for_the_first_start_shows_how_far_that_is(owner, queued):
    url = reverse("recording", args=[queued.pk])

    with compiling.published() as publish:
        publish(0.4)
        assert "at the first start only · 40%" in owner.browser.get(url).text

    assert "Waiting in the queue" in owner.browser.get(url).text
