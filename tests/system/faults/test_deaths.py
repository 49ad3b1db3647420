"""Processes that are killed, or stopped and woken, in mid-analysis."""

import os
import signal
import subprocess

import pytest

from benchmarks.processes import wait_for


@pytest.mark.parametrize("step", ["analysing", "storing"])
def test_a_killed_child_is_replaced(rig, step):
    upload = rig.upload(step)

    os.kill(upload.await_pause(), signal.SIGKILL)

    upload.await_one_result()
    assert len(upload.workers()) == 2


def test_a_killed_worker_is_replaced(rig):
    upload = rig.upload("analysing")
    parent = int(subprocess.check_output(["ps", "-o", "ppid=", "-p", str(upload.await_pause())]))

    os.kill(parent, signal.SIGKILL)

    upload.await_one_result()
    assert upload.workers()[0] not in rig.server.pids()


def test_after_everything_is_killed_every_accepted_upload_gets_one_result(rig):
    running = [rig.upload("analysing"), rig.upload("storing")]
    for upload in running:
        upload.await_pause()
    with rig.frozen(rig.server.pids("celery")):
        waiting = rig.upload()
        rig.server.kill()
    assert rig.server.stored_keys() > rig.server.named_keys()
    assert rig.server.scratch_files()

    rig.server.start()

    for upload in (*running, waiting):
        upload.await_one_result()
    assert [len(upload.workers()) for upload in (*running, waiting)] == [2, 2, 1]


def test_a_worker_that_wakes_after_a_takeover_changes_nothing(rig):
    upload = rig.upload("storing")
    sleeper = upload.await_pause()
    with rig.frozen([sleeper]):
        upload.await_one_result()
        keys = rig.server.named_keys()

    upload.resume()

    wait_for(lambda: "taken back from this worker" in rig.server.log())
    upload.await_one_result()
    assert rig.server.named_keys() == keys
    assert sleeper in rig.server.pids()


def test_a_stop_hands_the_job_back_at_no_cost(rig):
    upload = rig.upload("analysing")
    upload.await_pause()

    for group in rig.server.groups:
        group.signal(signal.SIGINT)
    wait_for(lambda: not rig.server.pids())
    # ps lists a process as dead while its last thread still runs, and ``start`` would then pass it over.
    wait_for(lambda: not any(group.is_running for group in rig.server.groups))

    assert (upload.job("status"), upload.job("attempts")) == ("queued", 0)
    rig.server.start()
    upload.await_one_result()
