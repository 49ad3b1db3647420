from django.urls import reverse

from webapp.jobs import queue, runner
from webapp.recordings.models import Attention, Job, Recording, StoredResult


def _cancel(person, recording):
    return person.browser.post(reverse("cancel", args=[recording.pk]), follow=True)


def test_a_cancelled_job_is_not_run_until_it_is_started_again(queued, teammate, work):
    assert "Cancel the analysis" in teammate.browser.get(reverse("recording", args=[queued.pk])).text
    assert "The analysis was cancelled" in _cancel(teammate, queued).text
    work()
    assert not StoredResult.objects.exists()
    assert Recording.objects.get().attention == Attention.STUCK

    teammate.browser.post(reverse("resubmit", args=[queued.pk]))
    work()
    assert StoredResult.objects.get().verdict == "sinus"


def test_a_running_analysis_stops_at_its_next_report_and_leaves_no_files(
    queued, owner, work, stored_files, monkeypatch
):
    report, stages, before = queue.Lease.report, [], stored_files()

    def cancel_while_filtering(lease, stage, fraction):
        stages.append(stage)
        report(lease, stage, fraction)
        if stage == "Filtering":
            _cancel(owner, queued)

    monkeypatch.setattr(runner, "_REPORT_INTERVAL_S", 0)
    monkeypatch.setattr(queue.Lease, "report", cancel_while_filtering)
    work()

    assert "Classifying beats" not in stages
    assert Job.objects.values_list("status", "is_cancelled").get() == ("failed", True)
    assert stored_files() == before


def test_the_report_stands_after_a_cancelled_reanalysis(analysed, owner):
    queue.reanalyze(analysed, {})

    assert "was cancelled, so this report stands" in _cancel(owner, analysed).text
    assert Recording.objects.get().attention == Attention.ROUTINE


def test_a_late_click_cancels_nothing(analysed, owner):
    assert "had already ended" in _cancel(owner, analysed).text
    assert Job.objects.get().status == "done"


def test_the_api_cancels_once(queued, owner):
    path = reverse("api:cancel", args=[queued.pk])
    state = owner.api.post(path).json()

    assert (state["status"], state["cancelled"]) == ("failed", True)
    assert owner.api.post(path).status_code == 409
