"""One whole process on a given number of cores, from its start to its exit."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

# A process inherits its parent's peak memory, so a bare interpreter stands between.
_LAUNCHER = """
import os, sys, time
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(sys.argv.pop(1)) :])
started_s = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0)
print(time.perf_counter() - started_s, usage.ru_maxrss * 1024)
sys.exit(bool(status))
"""


@dataclass(frozen=True)
class Run:
    wall_s: float
    peak_mb: float
    output: str


def run_python(*arguments: str | Path, n_cores: int = 1) -> Run:
    # Without its bytecode on disk, every run would parse the sources again.
    environment = os.environ | {
        "PYTHONDONTWRITEBYTECODE": "",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    printed = subprocess.check_output(
        [sys.executable, "-c", _LAUNCHER, str(n_cores), *arguments], env=environment, text=True
    )
    *output, wall_s, peak_bytes = printed.rsplit(maxsplit=2)
    return Run(float(wall_s), int(peak_bytes) / 1e6, "".join(output))


def side_by_side(commands: Sequence[tuple[int, Sequence[str | Path]]], n_rounds: int) -> list[Run]:
    """The median time of each command on its cores. They take turns, so a slow minute falls on all."""
    rounds = [
        [run_python(*command, n_cores=n_cores) for n_cores, command in commands] for _ in range(n_rounds)
    ]
    return [
        Run(median(run.wall_s for run in runs), max(run.peak_mb for run in runs), runs[-1].output)
        for runs in zip(*rounds, strict=True)
    ]
