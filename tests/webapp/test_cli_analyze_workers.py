"""Many recordings on many cores. Workers are forked, so they see what a test has patched."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import analysis
from tests.analysis.io import samples as files
from tests.webapp import samples
from webapp.cli import main
from webapp.cli._analyze import pool

# Each analysis leaves a file in the scratch folder, says who runs it, and never ends.
ENDLESS = """
import os, sys, tempfile, time, analysis
from webapp.cli import main
def read(*args, **kwargs):
    tempfile.mkdtemp()
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)
analysis.read = read
sys.exit(main())
"""
# A kernel that only the workers need. Each says how often it had to compile it.
KERNEL = """
import numba
@numba.njit(cache=True)
def twice(x):
    return 2 * x
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    Path("rr.txt").write_bytes(files.interval_list())
    return folder


@pytest.fixture
def screen_with(monkeypatch, capsys):
    """Runs the command with ``act(name, n_threads)`` in place of each analysis. Gives what each returned."""

    def run(act, *arguments):
        def analyze(name, *_, n_threads, **__):
            return samples.result(duration_s=10.0, warnings=(act(name, n_threads),))

        monkeypatch.setattr(analysis, "read", lambda paths, **_: paths[0].name)
        monkeypatch.setattr(analysis, "analyze", analyze)
        status = main(["analyze", "--json", "--kind", "rr", *arguments])
        lines = map(json.loads, capsys.readouterr().out.splitlines())
        return status, [line.get("error") or line["warnings"][0] for line in lines]

    return run


def wait_until(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def test_the_output_is_the_same_on_any_number_of_cores(capsys, scratch):
    Path("strip.csv").write_bytes(samples.ecg_csv(duration_s=30).getvalue())
    Path("two.zip").write_bytes(files.zipped({"a/x.edf": files.edf(), "rr.txt": files.interval_list()}))

    def printed(n_jobs):
        assert main(["analyze", "--json", "--beats", "--jobs", n_jobs, "strip.csv", "absent", "two.zip"]) == 1
        return capsys.readouterr()

    alone = printed("1")
    assert printed("3") == alone
    names = [json.loads(line)["file"] for line in alone.out.splitlines()]
    assert names == ["strip.csv", "absent", "two.zip/a/x.edf", "two.zip/rr.txt"]
    assert not list(scratch.iterdir())
    assert not multiprocessing.active_children()


def test_recordings_overtake_a_slow_one_and_are_printed_in_order(screen_with):
    def act(name, _):
        Path(f"{name}.begun").touch()
        if name == "slow":
            wait_until(Path("last.begun").exists)
        return name

    assert screen_with(act, "--jobs", "2", "slow", "quick", "last") == (0, ["slow", "quick", "last"])


def test_outcomes_do_not_pile_up_behind_a_slow_one(screen_with, monkeypatch):
    monkeypatch.setattr(pool, "_MOST_HELD_BYTES", 1)

    def act(name, _):
        Path(f"{name}.begun").touch()
        if name == "slow":
            wait_until(Path("quick.begun").exists)
            time.sleep(0.3)
        return Path("last.begun").exists()

    assert screen_with(act, "--jobs", "2", "slow", "quick", "last") == (0, [False, False, True])


@pytest.mark.parametrize("n_jobs", ["1", "2"])
def test_a_crash_costs_only_its_own_recording(n_jobs, screen_with, scratch):
    def act(name, _):
        tempfile.mkdtemp()
        if name == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        if name == "exits":
            os._exit(3)
        return 1 / 0 if name == "faulty" else name

    status, said = screen_with(act, "--jobs", n_jobs, "killed", "a", "exits", "faulty", "b")

    assert status == 1
    for found, expected in zip(said, ["was killed", "a", "exit status 3", "a fault in", "b"], strict=True):
        assert found == expected if len(expected) == 1 else expected in found
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(("n_jobs", "n_files", "n_threads"), [(4, 1, [4]), (2, 3, [1, 1]), (7, 3, [2, 2, 3])])
def test_the_cores_are_shared_out(n_jobs, n_files, n_threads, screen_with):
    _, said = screen_with(lambda _, given: given, "--jobs", str(n_jobs), *"abc"[:n_files])

    assert said[:n_jobs] == n_threads


def test_a_zip_is_unpacked_only_for_its_turn(screen_with, scratch):
    Path("two.zip").write_bytes(
        files.zipped({"a.txt": files.interval_list(), "b.txt": files.interval_list()})
    )

    _, n_unpacked = screen_with(lambda *_: len(list(scratch.rglob("a.txt"))), "--jobs", "1", *["two.zip"] * 8)

    assert len(n_unpacked) == 16
    assert set(n_unpacked) == {1, 2}


def test_a_kernel_is_compiled_by_one_worker_only(screen_with, tmp_path, monkeypatch):
    Path("only_in_workers.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)

    def act(name, _):
        from only_in_workers import twice

        Path(f"{name}.begun").touch()
        wait_until(lambda: len(list(tmp_path.glob("*.begun"))) == 3)
        twice(1)
        return sum(twice.stats.cache_misses.values())

    assert sorted(screen_with(act, "--jobs", "3", *"abc")[1]) == [0, 0, 1]


@pytest.mark.parametrize(
    ("number", "n_files", "status"),
    [(signal.SIGINT, 3, 130), (signal.SIGTERM, 1, 143), (signal.SIGKILL, 3, -signal.SIGKILL)],
)
def test_stopping_leaves_no_process_and_no_file(number, n_files, status, scratch):
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS, "analyze", "--kind", "rr", "--jobs", "2", *["rr.txt"] * n_files],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A shell starts a job in the background with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            assert all(command.stdout.readline() for _ in range(min(n_files, 2)))
            command.send_signal(number)
            # The workers hold the pipes too, so this returns only once they are all gone.
            assert command.communicate(timeout=60) == (b"", b"")
        finally:
            command.kill()

    assert command.returncode == status
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("arguments", [["--kind", "rr", *["rr.txt"] * 4], ["--list-settings"]])
def test_a_closed_pipe_ends_it_quietly(arguments, scratch):
    unread, pipe = os.pipe()
    os.close(unread)
    command = [sys.executable, "-m", "webapp.cli", "analyze", *arguments]
    ended = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, timeout=120)
    os.close(pipe)

    assert (ended.returncode, ended.stderr) == (141, b"")
    assert not list(scratch.iterdir())
