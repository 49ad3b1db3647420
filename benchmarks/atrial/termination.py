"""The 5.7 Hz rule on the AF Termination Challenge's learning set, from the file through the whole chain."""

import numpy as np

import analysis
from benchmarks._table import print_table
from datasets.reference import headers

_TRUTH = {"n": "sustained", "t": "terminating"}


def answers(tracker: str) -> list[tuple[str, str | None, float | None]]:
    """The true class, the predicted one and the frequency, for each n and t record."""
    settings, rows = analysis.Settings.from_options({"frequency.tracker": tracker}), []
    for header in headers("aftdb"):
        if header.stem[0] in _TRUTH:
            atrial = analysis.analyze(analysis.read(header), settings).summary()["atrial"] or {}
            rows.append((_TRUTH[header.stem[0]], atrial.get("termination"), atrial.get("frequency_hz")))
    return rows


def main() -> None:
    rows: list[list[object]] = []
    for tracker in ("viterbi", "profile", "hmm"):
        found = answers(tracker)
        right, declined = (
            sum(truth == said for truth, said, _ in found),
            sum(said is None for _, said, _ in found),
        )
        by_class = ([hz for truth, _, hz in found if truth == name and hz] for name in _TRUTH.values())
        means = (f"{np.mean(values_hz):.2f} ± {np.std(values_hz):.2f}" for values_hz in by_class)
        rows.append(
            [f"`{tracker}`", f"{right}/{len(found)}", len(found) - right - declined, declined, *means]
        )
    rows.append(["Paper", "19/20", 0, 1, "6.91 ± 0.66", "5.00 ± 0.65"])
    print_table(
        "Termination on aftdb",
        ["Tracker", "Right", "Wrong", "No answer", "n records, Hz", "t records, Hz"],
        rows,
    )
