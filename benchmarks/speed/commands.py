"""``afscreen analyze`` beside its peers, and the time in each of its stages."""

import json
from pathlib import Path
from statistics import median

from benchmarks._table import print_table
from benchmarks.speed import _files
from benchmarks.speed._process import Run, run_python, side_by_side

PEER = """
import sys, sleepecg, wfdb
name = sys.argv[1].removesuffix(".hea")
header = wfdb.rdheader(name)
step = round(600 * header.fs)
for start in range(0, header.sig_len, step):
    record = wfdb.rdrecord(name, start, min(start + step, header.sig_len))
    for lead in record.p_signal.T:
        sleepecg.detect_heartbeats(lead, record.fs)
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
        "mixed": "A day of mitdb",
        "af": "A day of AF",
        "noise": "A day of noise",
        "bursts": "A day of AF and sinus rhythm by turns of 90 s",
    }
    paths = [_files.as_wfdb(content) for content in contents]
    _warm_up()
    commands = {
        ("wfdb and sleepecg, beats only", "A day of mitdb", 1): ("-c", PEER, paths[0]),
        ("`afscreen analyze`", "A day of mitdb", 2): _analyze(paths[0]),
        **{
            ("`afscreen analyze`", name, 1): _analyze(path)
            for name, path in zip(contents.values(), paths, strict=True)
        },
        ("`afscreen analyze`", "A 30 s strip, CSV", 1): _analyze(_files.as_strip()),
    }
    runs = side_by_side([(n_cores, command) for (*_, n_cores), command in commands.items()], n_rounds=5)
    if runs[1].output != runs[2].output:
        raise SystemExit("Two cores gave another result than one.")
    print_table(
        "Whole processes by turns; medians of five runs",
        ["Program", "Recording", "Cores", "Time, s", "Against the peer", "Peak memory, MB"],
        (
            [*row, f"{run.wall_s:.2f}", f"{run.wall_s / runs[0].wall_s:.2f}", f"{run.peak_mb:.0f}"]
            for row, run in zip(commands, runs, strict=True)
        ),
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
