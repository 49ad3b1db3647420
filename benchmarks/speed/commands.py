"""``afscreen analyze`` beside its peers, and the time in each of its stages."""

import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from benchmarks._table import print_table
from benchmarks.speed import _files
from benchmarks.speed._process import Run, run_python, side_by_side

_SLEEPECG = """
import sys, sleepecg, wfdb
record = wfdb.rdrecord(sys.argv[1].removesuffix(".hea"))
for lead in record.p_signal.T:
    sleepecg.detect_heartbeats(lead, record.fs)
"""
_NEUROKIT = """
import sys, warnings, neurokit2, wfdb
warnings.simplefilter("ignore")
record = wfdb.rdrecord(sys.argv[1].removesuffix(".hea"), 0, 3600 * 360, [0])
neurokit2.ecg_process(record.p_signal[:, 0], record.fs)
"""
_STAGES = """
import collections, json, pathlib, sys, tempfile, time
spent, stage, since_s = collections.Counter(), "Loading Python, NumPy and numba", time.perf_counter()
def enter(next_stage, _=0):
    global stage, since_s
    spent[stage] += time.perf_counter() - since_s
    stage, since_s = next_stage, time.perf_counter()
import analysis.pipeline
enter("Loading the reader; parsing text")
recording = analysis.read(sys.argv[1])
with tempfile.TemporaryDirectory() as folder:
    analysis.analyze(recording, progress=enter, trace_folder=pathlib.Path(folder))
print(json.dumps(spent))
"""


def _analyze(path: Path) -> tuple[str | Path, ...]:
    return "-m", "webapp.cli", "analyze", path, "--json"


def _warm_up() -> None:
    run_python("-c", "import analysis; analysis.warm_up()")
    run_python(*_analyze(_files.as_wfdb()))


def _found(run: Run) -> str:
    line = json.loads(run.output)
    burden = "" if line["af_burden_pct"] is None else f", burden {line['af_burden_pct']:.1f}%"
    return f"{line['verdict']}{burden}"


def day() -> None:
    contents = {
        "mixed": "mitdb joined",
        "af": "all AF",
        "noise": "all noise",
        "bursts": "AF and sinus rhythm by turns of 90 s",
    }
    paths = [_files.as_wfdb(content) for content in contents]
    _warm_up()
    peer, *runs = side_by_side([("-c", _SLEEPECG, paths[0]), *map(_analyze, paths)], n_rounds=5)
    neurokit = run_python("-c", _NEUROKIT, paths[0])
    print_table(
        "A day of two leads at 360 Hz; medians of five runs",
        [
            "Program",
            "Recording",
            "Time, s",
            "Against sleepecg",
            "Against the mixed day",
            "Peak memory, MB",
            "Found",
        ],
        [
            [
                "wfdb and sleepecg, beats only",
                contents["mixed"],
                f"{peer.wall_s:.1f}",
                "",
                "",
                f"{peer.peak_mb:.0f}",
                "",
            ],
            *(
                [
                    "`afscreen analyze`",
                    name,
                    f"{run.wall_s:.1f}",
                    f"{run.wall_s / peer.wall_s:.2f}" if run is runs[0] else "",
                    f"{run.wall_s / runs[0].wall_s:.2f}",
                    f"{run.peak_mb:.0f}",
                    _found(run),
                ]
                for name, run in zip(contents.values(), runs, strict=True)
            ),
            [
                "NeuroKit2 `ecg_process`, one run",
                "the first hour of one lead",
                f"{neurokit.wall_s:.1f}",
                "",
                "",
                f"{neurokit.peak_mb:.0f}",
                "",
            ],
        ],
    )


def long() -> None:
    paths = {
        "1 day, WFDB": _files.as_wfdb(),
        "14 days, WFDB": _files.as_wfdb(n_days=14),
        "14 days, EDF": _files.as_edf(14),
        "1 day, CSV with a time column": _files.as_csv(),
        "1 day, CSV with ISO timestamps": _files.as_csv(has_timestamps=True),
        "1 day of 64 Hz PPG with motion, Empatica E4": _files.as_e4_export(),
    }
    _warm_up()
    runs = [run_python(*_analyze(path)) for path in paths.values()]
    print_table(
        "`afscreen analyze` on other lengths and formats; one run each",
        ["Recording", "Time, s", "Against one day", "Peak memory, MB", "Found"],
        (
            [
                name,
                f"{run.wall_s:.1f}",
                f"{run.wall_s / runs[0].wall_s:.1f}",
                f"{run.peak_mb:.0f}",
                _found(run),
            ]
            for name, run in zip(paths, runs, strict=True)
        ),
    )


def ppg() -> None:
    (run,) = side_by_side([_analyze(_files.as_e4_export())], n_rounds=3)
    print_table(
        "A day of 64 Hz PPG with motion, from an Empatica E4; the median of three runs",
        ["Time, s", "Peak memory, MB", "Found"],
        [[f"{run.wall_s:.1f}", f"{run.peak_mb:.0f}", _found(run)]],
    )


def stages() -> None:
    paths = {
        "Mixed day": _files.as_wfdb(),
        "All AF": _files.as_wfdb("af"),
        "All noise": _files.as_wfdb("noise"),
        "CSV": _files.as_csv(),
        "PPG": _files.as_e4_export(),
    }
    _warm_up()
    spent = [
        [json.loads(run_python("-c", _STAGES, path).output) for _ in range(3)] for path in paths.values()
    ]
    names = list(dict.fromkeys(name for runs in spent for name in runs[0]))
    print_table(
        "Seconds in each stage; medians of three runs",
        ["Stage", *paths],
        (
            [name, *(f"{median(run[name] for run in runs):.2f}" if name in runs[0] else "" for runs in spent)]
            for name in names
        ),
    )


def cores() -> None:
    """What a second process gains with no server at all, which bounds what a second worker can."""
    command = [sys.executable, *_analyze(_files.as_zip_of_strips(200))]

    def seconds(n_processes: int) -> float:
        started_s = time.perf_counter()
        processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(n_processes)]
        assert {process.wait() for process in processes} == {0}
        return time.perf_counter() - started_s

    one_s, two_s = map(median, zip(*[(seconds(1), seconds(2)) for _ in range(7)], strict=True))
    print_table(
        "`afscreen analyze` on the zip of 200 strips; medians of seven runs",
        ["One process, s", "Two at once, each on the whole zip, s", "Speed-up"],
        [[f"{one_s:.1f}", f"{two_s:.1f}", f"{2 * one_s / two_s:.2f}"]],
    )
