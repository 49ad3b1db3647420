"""afscreen's table parser against pyarrow's CSV reader, each on one thread."""

import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow
from pyarrow import csv

from analysis.io.table._layout import find_layout
from analysis.io.table._rows import read_rows
from benchmarks._table import print_table

_FS_HZ = 360
_MINUTE_ROWS = 60 * _FS_HZ
_MINUTES = 120
_RUNS = 5


def _write(path: Path, time_cell: str) -> None:
    """One minute of rows is repeated, since neither parser minds that time starts again."""
    leads_mv = np.random.default_rng(0).normal(0, 0.5, (_MINUTE_ROWS, 2))
    rows = "".join(
        f"{time_cell.format(row / _FS_HZ)},{first:.3f},{second:.3f}\n"
        for row, (first, second) in enumerate(leads_mv)
    )
    path.write_text("time,MLII,V5\n" + rows * _MINUTES, encoding="ascii")


def _with_afscreen(path: Path) -> Callable[[], int]:
    layout = find_layout(path)
    return lambda: sum(len(chunk.lines) for chunk in read_rows(path, layout, layout.columns))


def _with_pyarrow(path: Path) -> Callable[[], int]:
    options = csv.ReadOptions(use_threads=False, block_size=2**21)

    def count_rows() -> int:
        batches = csv.open_csv(path, read_options=options)
        return sum(np.array([np.asarray(each, np.float64) for each in batch]).shape[1] for batch in batches)

    return count_rows


def _processor_s(parse: Callable[[], int]) -> float:
    times_s = []
    for _ in range(_RUNS):
        started_s = time.process_time()
        if parse() != _MINUTES * _MINUTE_ROWS:
            raise RuntimeError("A parser lost rows.")
        times_s.append(time.process_time() - started_s)
    return float(np.median(times_s))


def against_pyarrow() -> None:
    pyarrow.set_cpu_count(1)
    pyarrow.set_io_thread_count(1)
    rows = []
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, cell in (("Seconds", "432{:07.4f}"), ("ISO timestamps", "2024-03-05T09:58:{:09.6f}")):
            _write(path, cell)
            ours_s = _processor_s(_with_afscreen(path))
            theirs_s = _processor_s(_with_pyarrow(path))
            rows.append([name, f"{ours_s:.2f}", f"{theirs_s:.2f}", f"{theirs_s / ours_s:.2f}"])
    print_table("Table parsers", ["Time column", "afscreen, s", "pyarrow, s", "Ratio"], rows)
