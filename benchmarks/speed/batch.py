"""``afscreen analyze`` on many strips, with one core and with all."""

import subprocess
import sys
import time
from statistics import median

from analysis.threads import available_cores
from benchmarks._table import print_table
from benchmarks.speed import _files

_N_STRIPS = 200
_N_ROUNDS = 5


def batch() -> None:
    command = [
        sys.executable,
        "-m",
        "webapp.cli",
        "analyze",
        str(_files.as_zip_of_strips(_N_STRIPS)),
        "--csv",
    ]
    flags = {"`--jobs 1`": ["--jobs", "1"], f"The default, {available_cores()} cores": []}
    # This first run also compiles whatever is missing.
    expected = subprocess.check_output(command)
    times_s: dict[str, list[float]] = {name: [] for name in flags}
    # They take turns, so that a slow minute falls on both alike.
    for _ in range(_N_ROUNDS):
        for name, added in flags.items():
            started_s = time.perf_counter()
            printed = subprocess.check_output([*command, *added])
            times_s[name].append(time.perf_counter() - started_s)
            if printed != expected:
                raise SystemExit(f"The table differs from that of the first run: {name}.")
    medians_s = [median(each) for each in times_s.values()]
    print_table(
        f"`afscreen analyze --csv` on a zip of {_N_STRIPS} strips; medians of {_N_ROUNDS} runs",
        ["Cores", "Time, s", "Strips a second", "Speed-up"],
        [
            [name, f"{time_s:.1f}", f"{_N_STRIPS / time_s:.0f}", f"{medians_s[0] / time_s:.2f}"]
            for name, time_s in zip(flags, medians_s, strict=True)
        ],
    )
