"""Bulk re-analysis, from the count to the list of changes."""

import uuid

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from analysis.result import Finding
from analysis.review import Edit
from tests.webapp import samples
from webapp.audit.models import AuditEntry
from webapp.backups import layout
from webapp.bulk.models import Item, Reanalysis
from webapp.cohorts.models import Cohort
from webapp.jobs import queue, services, tasks
from webapp.recordings import storage
from webapp.recordings.models import ACTIVE, Attention, Job, Recording
from webapp.reports import review

OLD = samples.result(searched_for=())
OLD_AF = samples.result(verdict="af", searched_for=())
PAUSE = samples.result(verdict="other", findings=(Finding("pause", 10.0, 14.0, "urgent"),))
VF = samples.result(verdict="other", findings=(Finding("vf", 10.0, 40.0, "critical"),))


@pytest.fixture(autouse=True)
def messages(monkeypatch):
    sent = []
    monkeypatch.setattr(queue.app, "send_task", lambda name, args, **_: sent.append(name))
    return sent


@pytest.fixture
def finish(tmp_path):
    """A function that ends every bulk job with the result given for its recording's title, or a failure."""

    def finish_all(**results):
        queue.sweep()
        while lease := queue.claim_next():
            if result := results.get(lease.job.recording.title.removesuffix(".csv")):
                result.save(tmp_path / "next.npz")
                with storage.storing(lease.job.clinic_id, "results", [tmp_path / "next.npz"]) as keys:
                    lease.complete(result, *keys.values(), {})
            else:
                lease.fail("The file is <b>damaged</b>.")
            queue.refill_bulk(wake=False)

    return finish_all


def _start(person, **choice):
    response = person.api.post(reverse("api:reanalyses"), choice, "application/json")
    assert response.status_code == 202, response.json()
    return response.json()["id"]


def _read(person, reanalysis_id):
    return person.api.get(reverse("api:reanalysis", args=[reanalysis_id])).json()


def _listed(person, reanalysis_id, show):
    url = reverse("api:reanalysis-recordings", args=[reanalysis_id])
    return person.api.get(url, {"show": show}).json()["items"]


def _page(person, reanalysis_id, **query):
    return person.browser.get(reverse("reanalysis", args=[reanalysis_id]), query).text


def _attention(recording):
    return Recording.objects.get(pk=recording.pk).attention


def test_the_count_comes_first_and_starts_nothing(owner, add_finished):
    patient = add_finished("old.csv", OLD, patient="P-1").patient
    Cohort.objects.create(clinic=owner.clinic, name="Trial").patients.add(patient)
    add_finished("partly.csv", samples.result(searched_for=("pause",)))
    add_finished("today.csv", samples.result())
    add_finished("pulse.csv", samples.result("ppg"))
    owner.add_recording(samples.unreadable_file())
    url = reverse("reanalyses", args=[owner.clinic.pk])

    assert "Re-analyse 2 recordings?" in owner.browser.get(url, {"scope": "outdated"}).text
    assert "Re-analyse 4 recordings?" in owner.browser.get(url, {"scope": "all"}).text
    in_cohort = {"scope": "all", "cohort": Cohort.objects.get().pk}
    assert "Re-analyse 1 recording?" in owner.browser.get(url, in_cohort).text
    assert owner.api.get(reverse("api:count-reanalysis")).json()["n_recordings"] == 2
    assert not Reanalysis.objects.exists()

    owner.browser.post(url, in_cohort)

    assert Item.objects.get().recording.title == "old.csv"


def test_another_clinics_cohort_and_a_misspelt_key_start_nothing(owner, outsider, add_finished):
    add_finished("old.csv", OLD)
    theirs = Cohort.objects.create(clinic=outsider.clinic, name="Theirs")
    url = reverse("api:reanalyses")

    owner.browser.post(reverse("reanalyses", args=[owner.clinic.pk]), {"scope": "all", "cohort": theirs.pk})

    assert owner.api.post(url, {"cohort_id": theirs.pk}, "application/json").status_code == 404
    assert owner.api.post(url, {"cohort": "Trial"}, "application/json").status_code == 400
    assert outsider.api.post(url, {"scope": "all"}, "application/json").status_code == 409
    assert not Reanalysis.objects.exists()


def test_changes_are_listed_with_the_newly_urgent_first(owner, add_finished, finish):
    ids = {
        title: str(add_finished(f"{title}.csv", OLD).pk) for title in ("vf", "pause", "af", "same", "broken")
    }
    reanalysis_id = _start(owner)

    finish(vf=VF, pause=PAUSE, af=samples.result(verdict="af"), same=samples.result())

    changed = _listed(owner, reanalysis_id, "changed")
    assert [(item["recording_id"], item["change"]) for item in changed] == [
        (ids["vf"], "newly_critical"),
        (ids["pause"], "newly_urgent"),
        (ids["af"], "verdict"),
    ]
    assert changed[0]["before"] == {"version": 1, "verdict": "sinus", "urgency": None}
    assert changed[0]["after"] == {"version": 2, "verdict": "other", "urgency": "critical"}
    state = _read(owner, reanalysis_id)
    assert state["status"] == "done"
    assert state["progress"]["n_done"] == 4
    assert state["progress"]["n_failed"] == 1
    page = _page(owner, reanalysis_id)
    assert "2 recordings are" in page
    assert reverse("report-version", args=[ids["vf"], 2]) + "#finding-vf" in page
    assert "&lt;b&gt;damaged" in _page(owner, reanalysis_id, show="failed")


def test_an_upload_goes_first_and_one_worker_stays_free(owner, add_finished, messages):
    for number in range(5):
        add_finished(f"old-{number}.csv", OLD)
    services.record_heartbeat(uuid.uuid4(), n_slots=3, is_sweeper=True)
    _start(owner)
    queue.sweep()
    queue.sweep()
    assert messages == ["afscreen.analyze"] * 2

    upload = owner.add_recording(samples.unreadable_file())

    assert queue.claim_next().job.recording == upload
    assert queue.claim_next().job.recording.title == "old-4.csv"
    assert Job.objects.filter(is_bulk=True).count() == 2


def test_starting_takes_as_many_queries_for_many_recordings_as_for_one(owner, add_finished):
    def n_queries():
        with CaptureQueriesContext(connection) as queries:
            owner.browser.post(reverse("reanalyses", args=[owner.clinic.pk]), {"scope": "all"})
        return len(queries)

    add_finished("old.csv", OLD)
    n_for_one = n_queries()
    Reanalysis.objects.all().delete()
    for number in range(4):
        add_finished(f"old-{number}.csv", OLD)

    assert n_queries() == n_for_one
    assert Item.objects.count() == 5
    assert not Job.objects.filter(status__in=ACTIVE).exists()


def test_clinics_take_turns(owner, outsider, add_finished):
    for number in range(3):
        add_finished(f"old-{number}.csv", OLD)
    moved = add_finished("theirs.csv", OLD)
    for rows in (Recording.objects.filter(pk=moved.pk), moved.results, moved.jobs):
        rows.update(clinic=outsider.clinic)
    _start(owner)
    _start(outsider)

    titles = []
    for _ in range(3):
        queue.sweep()
        lease = queue.claim_next()
        titles.append(lease.job.recording.title)
        lease.fail("No.")

    assert titles == ["old-2.csv", "theirs.csv", "old-1.csv"]


def test_a_worker_goes_on_by_itself_with_the_earlier_answers_and_options(owner, work, messages):
    first, second = (
        owner.add_recording(samples.ecg_csv(name, with_time=False, duration_s=20), fs=250, kind="ecg")
        for name in ("first.csv", "second.csv")
    )
    work()
    queue.reanalyze(first, {"findings.pause_s": 2.5}, channels=["ECG"])
    work()
    queue.reanalyze(first, {"findings.pause_s": 9}, channels=["no such lead"])
    work()
    reanalysis_id = _start(owner, scope="all")
    queue.sweep()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tasks.settings, "JOB_SWEEP_INTERVAL_S", 600)
        tasks.analyze(str(uuid.uuid4()))

    first.refresh_from_db()
    assert _read(owner, reanalysis_id)["progress"]["n_done"] == 2
    assert first.job.fs_hz == 250
    assert first.job.channels == ["ECG"]
    assert first.latest_result.options["findings.pause_s"] == 2.5
    assert second.results.count() == 2
    assert len(messages) == 1


def test_the_worklist_does_not_move_for_a_running_or_failed_bulk_job(owner, add_finished, finish):
    recording = add_finished("old.csv", OLD)
    _start(owner)
    queue.sweep()
    assert Job.objects.filter(is_bulk=True, status="queued").exists()
    assert _attention(recording) == Attention.NOT_SEARCHED

    finish()

    assert _attention(recording) == Attention.NOT_SEARCHED
    assert owner.api.get(reverse("api:recording", args=[recording.pk])).json()["status"] == "done"


def test_a_signed_report_stays_and_returns_to_the_top_only_with_news(owner, teammate, add_finished, finish):
    earlier = {"same": OLD_AF, "verdict": OLD, "urgent": OLD_AF}
    recordings = {title: add_finished(f"{title}.csv", result) for title, result in earlier.items()}
    signed = [review.sign(each.latest_result, teammate.user, 0, "Seen.") for each in recordings.values()]
    _start(owner)
    af = samples.result(verdict="af")

    finish(same=af, verdict=af, urgent=samples.result(verdict="af", findings=PAUSE.findings))

    assert _attention(recordings["same"]) == Attention.REPEATS_SIGNED
    assert _attention(recordings["verdict"]) == Attention.PRIORITY
    assert _attention(recordings["urgent"]) == Attention.URGENT
    for version in signed:
        assert version.recording.results.get(version=1).signed_key == version.signed_key

    review.interpret(recordings["same"].results.get(version=2), teammate.user, 0, "Looking again.")

    assert _attention(recordings["same"]) == Attention.PRIORITY


def test_edits_made_while_the_job_ran_stay_with_their_version(owner, teammate, add_finished, finish):
    edited = add_finished("edited.csv", OLD)
    reanalysis_id = _start(owner)
    queue.sweep()
    review.edit(edited.latest_result, teammate.user, 0, Edit("noise", 10, 20))
    assert owner.api.get(reverse("api:count-reanalysis")).json()["n_with_unsigned_edits"] == 1

    finish(edited=samples.result())

    assert [stored.edits.count() for stored in edited.results.order_by("version")] == [1, 0]
    assert "Unsigned edits stay with this version" in _page(owner, reanalysis_id, show="unsigned_edits")


def test_a_persons_own_reanalysis_wins_and_the_recording_is_skipped(owner, add_finished):
    busy = add_finished("busy.csv", OLD)
    taken_over = add_finished("taken-over.csv", OLD)
    queue.reanalyze(busy, {})
    reanalysis_id = _start(owner)
    queue.sweep()

    assert queue.reanalyze(taken_over, {"findings.pause_s": 2.5})
    queue.sweep()
    queue.sweep()

    assert len(_listed(owner, reanalysis_id, "skipped")) == 2
    assert _read(owner, reanalysis_id)["status"] == "done"
    assert list(Job.objects.filter(status__in=ACTIVE).values_list("is_bulk", flat=True)) == [False, False]


def test_cancelling_stops_the_running_job_and_queues_no_more(owner, add_finished):
    add_finished("one.csv", OLD)
    add_finished("two.csv", OLD)
    reanalysis_id = _start(owner)
    queue.sweep()
    lease = queue.claim_next()
    assert owner.api.post(reverse("api:reanalyses"), {}, "application/json").status_code == 409

    owner.browser.post(reverse("cancel-reanalysis", args=[reanalysis_id]))
    queue.sweep()

    with pytest.raises(queue.LeaseLostError):
        lease.renew()
    assert queue.claim_next() is None
    assert _read(owner, reanalysis_id)["progress"]["n_cancelled"] == 2
    assert _read(owner, _start(owner))["progress"]["n_waiting"] == 2


def test_it_is_audited_backed_up_and_erased(owner, add_finished, finish):
    erased = add_finished("erased.csv", OLD)
    add_finished("kept.csv", OLD)
    reanalysis_id = _start(owner)
    finish(erased=VF, kept=VF)

    owner.api.delete(reverse("api:recording", args=[erased.pk]))

    assert Item.objects.get().recording.title == "kept.csv"
    assert AuditEntry.objects.get(subject_id=reanalysis_id, action="create").actor == owner.user
    assert AuditEntry.objects.get(recording_id=erased.pk, detail="in bulk").actor == owner.user
    assert "Bulk re-analysis" in owner.browser.get(reverse("audit", args=[owner.clinic.pk])).text
    assert {"bulk.reanalysis", "bulk.item"} <= layout.tables_after(layout.applied_migrations()).keys()


def test_only_an_administrator_is_advised_and_only_while_old_results_stand(
    owner, teammate, add_finished, finish
):
    def is_advised(person):
        return (
            "Re-analyse them in bulk"
            in person.browser.get(reverse("recordings", args=[owner.clinic.pk])).text
        )

    add_finished("old.csv", OLD)
    assert is_advised(owner)
    assert not is_advised(teammate)

    _start(owner)
    finish(old=samples.result())

    assert not is_advised(owner)
