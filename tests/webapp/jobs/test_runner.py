import threading

import pytest

import analysis
from tests.webapp import samples
from webapp.files.local import LocalStorage
from webapp.jobs import queue, runner, tasks
from webapp.recordings.models import Job, Status, StoredResult


@pytest.fixture
def analysis_raises(monkeypatch):
    def arrange(error):
        def analyze(*args, **kwargs):
            raise error

        monkeypatch.setattr(analysis, "analyze", analyze)

    return arrange


def test_a_doubled_message_gives_one_result(analysed, stored_files):
    before = stored_files()
    tasks.analyze(str(analysed.job.pk))
    tasks.analyze_short(str(analysed.job.pk))

    assert StoredResult.objects.count() == 1
    assert stored_files() == before


@pytest.mark.parametrize(("sweep_interval_s", "n_done"), [(600, 2), (0, 1)])
def test_one_message_keeps_a_worker_busy_until_the_next_sweep(
    queued, owner, settings, sweep_interval_s, n_done
):
    settings.JOB_SWEEP_INTERVAL_S = sweep_interval_s
    owner.add_recording(samples.ecg_csv())

    tasks.analyze(str(queued.job.pk))

    assert StoredResult.objects.count() == n_done


def test_a_job_that_ran_into_trouble_is_not_taken_again_at_once(queued, analysis_raises):
    analysis_raises(OSError())

    tasks.analyze(str(queued.job.pk))

    assert list(Job.objects.values_list("status", "attempts")) == [("queued", 1)]


def test_the_options_of_the_job_reach_the_analysis(queued, work):
    Job.objects.update(options={"no.such_setting": 1})
    work()

    assert "no.such_setting" in Job.objects.get().error


def test_a_fault_is_logged_and_its_detail_kept_from_users(queued, work, analysis_raises, caplog):
    analysis_raises(ZeroDivisionError("inner detail"))
    work()

    job = Job.objects.get()
    assert job.status == Status.FAILED
    assert str(job.pk) in job.error
    assert "inner detail" not in job.error
    assert "inner detail" in caplog.text


def test_storage_trouble_is_retried_and_then_given_up(queued, work, analysis_raises):
    analysis_raises(OSError("Input/output error"))
    statuses = []
    for _ in range(3):
        work()
        statuses.append(Job.objects.get().status)

    assert statuses == [Status.QUEUED, Status.QUEUED, Status.FAILED]


@pytest.mark.parametrize(
    "wrappers",
    [(), (SystemError, SystemError), (SystemError, analysis.InputError)],
    ids=["bare", "numba", "reader"],
)
def test_a_shutdown_hands_the_job_back_at_no_cost(queued, work, analysis_raises, wrappers):
    error = SystemExit()
    for wrapper in wrappers:
        cause, error = error, wrapper("interrupted")
        error.__cause__ = cause
    analysis_raises(error)
    with pytest.raises(SystemExit):
        work()

    assert Job.objects.values_list("status", "attempts").get() == (Status.QUEUED, 0)


def test_losing_the_lease_at_the_last_moment_leaves_no_files(queued, work, stored_files, monkeypatch):
    complete = queue.Lease.complete

    def complete_too_late(lease, *args):
        Job.objects.update(lease_token=None)
        complete(lease, *args)

    monkeypatch.setattr(queue.Lease, "complete", complete_too_late)
    before = stored_files()
    work()

    assert not StoredResult.objects.exists()
    assert stored_files() == before


def test_the_lease_is_renewed_during_a_silent_step(queued, work, monkeypatch, settings):
    settings.JOB_LEASE_S = 0.05
    renewed = threading.Event()
    monkeypatch.setattr(queue.Lease, "renew", lambda lease: renewed.set())
    monkeypatch.setattr(analysis, "analyze", lambda *args, **kwargs: renewed.wait(30) and samples.result())
    work()

    assert Job.objects.get().status == Status.DONE


@pytest.mark.parametrize("transfer", ["fetch", "take_in"])
def test_a_slow_transfer_feeds_the_watchdog(queued, work, monkeypatch, transfer):
    fed = []
    fed_during_transfer = []
    usual = getattr(LocalStorage, transfer)

    def slowly(self, *args, **options):
        on_progress = options.get("on_progress") or args[-1]
        n_before = len(fed)
        on_progress(2**18)
        fed_during_transfer.append(len(fed) - n_before)
        usual(self, *args, **options)

    monkeypatch.setattr(runner, "_REPORT_INTERVAL_S", 0)
    monkeypatch.setattr(runner.faulthandler, "dump_traceback_later", lambda *args, **options: fed.append(1))
    monkeypatch.setattr(LocalStorage, transfer, slowly)
    work()

    assert fed_during_transfer == [1]


@pytest.mark.parametrize(("n_others", "expected"), [(0, 4), (1, 2), (2, 1), (9, 1)])
def test_a_job_uses_only_the_cores_that_other_jobs_leave(owner, queued, monkeypatch, n_others, expected):
    lease = queue.claim(queued.job.pk)
    for number in range(n_others):
        owner.add_recording(samples.named(f"{number}.csv", b"1\n%d\n" % number))
    allowed = []
    analyze = analysis.analyze

    def note_threads(*args, **options):
        result = analyze(*args, **options)
        allowed.append(options["n_threads"]())
        return result

    monkeypatch.setattr(runner, "_REPORT_INTERVAL_S", 0)
    monkeypatch.setattr(runner, "available_cores", lambda: 4)
    monkeypatch.setattr(analysis, "analyze", note_threads)
    runner.run(lease)

    assert allowed == [expected]
