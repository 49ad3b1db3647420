import os
import threading

import numpy as np
import pytest

import analysis
from analysis import threads
from analysis.classification import evidence, signal_states
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm


def _thread_of(item):
    return item, threading.get_ident()


def test_threads_change_nothing_in_a_result_or_its_waveforms(tmp_path, monkeypatch):
    monkeypatch.setattr(evidence, "_BLOCK_BEATS", 500)
    monkeypatch.setattr(signal_states, "_BATCH_CELLS", 100)
    rhythm = simulate_rhythm([("sinus", 500), ("af", 1300), ("sinus", 200), ("af", 100)], seed=3)
    recording = simulate_ecg(rhythm, seed=3).recording()
    outcomes = []
    for n_threads in (1, 3):
        folder = tmp_path / str(n_threads)
        folder.mkdir()
        result = analysis.analyze(recording, trace_folder=folder, n_threads=n_threads)
        outcomes.append(
            (result.summary(beats=True), [path.read_bytes() for path in sorted(folder.iterdir())])
        )

    assert len(outcomes[0][0]["episodes"]) == 2
    assert outcomes[0] == outcomes[1]


def test_blocks_come_back_in_order_though_a_later_one_ends_first():
    second_is_done = threading.Event()

    def work(item):
        if item == 0:
            assert second_is_done.wait(60)
        second_is_done.set()
        return item

    with threads.using(lambda: 2):
        assert list(threads.in_order(work, range(5))) == [0, 1, 2, 3, 4]


def test_threads_are_given_back_when_fewer_are_allowed():
    allowed = iter([2, 2, 1, 1])

    with threads.using(lambda: next(allowed)):
        done = list(threads.in_order(_thread_of, range(4)))

    assert [(item, thread == threading.get_ident()) for item, thread in done] == [
        (0, False),
        (1, False),
        (2, True),
        (3, True),
    ]


def test_only_a_few_blocks_are_read_ahead():
    blocks = iter(range(100))

    with threads.using(lambda: 64):
        next(threads.in_order(_thread_of, blocks))

    assert next(blocks) == threads.MOST_THREADS + 1


def test_a_thread_keeps_the_callers_handling_of_errors_and_passes_them_on():
    with threads.using(lambda: 2), np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        list(threads.in_order(lambda item: np.ones(1) / item, [1, 0, 1]))


@pytest.mark.parametrize(("quota", "expected"), [("150000 100000", 2), ("max 100000", 16), (None, 16)])
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, quota, expected):
    monkeypatch.setattr(threads, "_CONTROL_GROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)), raising=False)
    if quota:
        (tmp_path / "cpu.max").write_text(f"{quota}\n")

    assert threads.available_cores() == expected
