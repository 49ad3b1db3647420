"""Whether an episode's confidence is the share of such episodes that are true.

``python -m benchmarks.confidence``. Only patients on whom the confidence was not fitted are scored.
Brief runs count as episodes here. One is true if most of its labelled time is AF or flutter.
"""

from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from benchmarks._measures import Measure, Rows, run
from benchmarks._table import print_table
from datasets.af_labels import is_true_episode
from datasets.reference import load_reference
from datasets.splits import blind_headers

_EDGES = np.array([0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
_N_BINS = len(_EDGES) - 1
_ECG = ("cinc2017", "resting", "chapman", "ludb", "mitdb", "svdb", "incart", "afpdb", "mimic_perform_af")
_INTERVALS = ("afdb", "ltafdb", "vitaldb", "nsrdb")


def _row(record: Path) -> list[float]:
    """For each bin: the number of episodes, the sum of their confidences, and how many are true."""
    offset_s = 0.0
    if record.parent.name in _INTERVALS:
        beats_s = load_reference(record, "qrs" if record.parent.name == "afdb" else "atr").beats_s
        offset_s = beats_s[0]
        recording = analysis.Recording(intervals=analysis.Intervals.from_beats(beats_s))
    else:
        recording = analysis.read(record, kind="ecg")
    sums = np.zeros((_N_BINS, 3))
    for episode in run(recording, record).episodes:
        assert episode.confidence is not None
        is_true = is_true_episode(record, episode.start_s + offset_s, episode.end_s + offset_s)
        if is_true is not None:
            sums[np.searchsorted(_EDGES[1:-1], episode.confidence, "right")] += (
                1,
                episode.confidence,
                is_true,
            )
    return sums.ravel().tolist()


def _sums(rows: Floats) -> Floats:
    return rows.sum(axis=0).reshape(_N_BINS, 3)


def _calibration_error(rows: Floats) -> float:
    """The mean distance between confidence and truth over the bins, weighted by their episodes."""
    counts, confidences, truths = _sums(rows).T
    return float(np.abs(confidences - truths).sum() / counts.sum())


def _bin_cells(rows: Rows, index: int) -> list[str]:
    def true_pct(values: Floats) -> float:
        count, _, n_true = _sums(values)[index]
        return 100 * n_true / count if count else float("nan")

    count, confidence, _ = _sums(np.array(list(rows.values())))[index]
    if not count:
        return ["0", "", ""]
    return [
        f"{count:.0f}",
        f"{100 * confidence / count:.0f}",
        Measure("", "", true_pct, rows, digits=0).with_interval(),
    ]


def main() -> None:
    table = []
    errors = []
    for name, databases in (("ECG", _ECG), ("Intervals", _INTERVALS)):
        every = {record: _row(record) for database in databases for record in blind_headers(database)}
        rows: Rows = {record: row for record, row in every.items() if any(row)}
        for index in range(_N_BINS):
            bounds = f"{100 * _EDGES[index]:.0f} to {100 * _EDGES[index + 1]:.0f}"
            table.append([name, bounds, *_bin_cells(rows, index)])
        errors.append(
            [name, str(len(rows)), Measure("", "", _calibration_error, rows, digits=3).with_interval()]
        )
    print_table("Reliability", ["From", "Confidence, %", "Episodes", "Mean confidence, %", "True, %"], table)
    print_table("Calibration error", ["From", "Records with an episode", "Calibration error"], errors)


if __name__ == "__main__":
    main()
