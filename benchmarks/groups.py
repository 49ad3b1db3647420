"""How much a reviewer gains from beat groups: ``python -m benchmarks.groups``.

Each group is given the reference class of most of its beats, as by a reviewer who judges every group
rightly and opens none. The records are those of svdb on which no threshold was chosen.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from benchmarks._measures import Measure, Rows, pooled, row_of, run
from benchmarks._table import print_table
from datasets.reference import Reference, load_reference
from datasets.scoring import matched, nearest, score_class
from datasets.splits import blind_headers

_FEW_GROUPS = 20
# A row holds two sets of counts before it.
_GROUPS_COLUMN = 8


def by_majority(result: analysis.Result, reference: Reference) -> analysis.Result:
    """A false beat votes too, so a group of them is not counted as ventricular."""
    beats = result.beats
    assert beats.groups is not None
    truth = reference.classes[nearest(beats.time_s, reference.beats_s)].astype("S1")
    truth[~matched(beats.time_s, reference.beats_s)] = b"X"
    classes = np.empty_like(truth)
    for group in np.unique(beats.groups):
        letters, counts = np.unique(truth[beats.groups == group], return_counts=True)
        classes[beats.groups == group] = letters[counts.argmax()]
    return replace(result, beats=replace(beats, classes=classes))


def _row(header: Path) -> list[float]:
    result = run(analysis.read(header), header)
    reference = load_reference(header)
    assert result.beats.groups is not None
    counts = (score_class(each, reference, "V") for each in (result, by_majority(result, reference)))
    return [*row_of(*counts), len(np.unique(result.beats.groups))]


def _few_groups_pct(rows: Floats) -> float:
    return 100 * float(np.mean(rows[:, _GROUPS_COLUMN] <= _FEW_GROUPS))


def main() -> None:
    rows: Rows = {header: _row(header) for header in blind_headers("svdb")}
    measures = [
        Measure(
            "svdb", "Groups, median", lambda each: float(np.median(each[:, _GROUPS_COLUMN])), rows, digits=0
        ),
        Measure("svdb", "Ventricular F1 as analysed, %", pooled("f1_pct"), rows),
        Measure("svdb", "Ventricular F1 by each group's majority, %", pooled("f1_pct", 1), rows),
    ]
    print_table(
        "Each record",
        ["Record", "Groups", *(measure.name for measure in measures[1:])],
        (
            [header.stem, *(measure.value({header: row}) for measure in measures)]
            for header, row in rows.items()
        ),
    )
    measures.append(Measure("svdb", f"Records with {_FEW_GROUPS} groups or fewer, %", _few_groups_pct, rows))
    print_table(
        f"{measures[0].heading}, with 95% intervals over patients",
        ["Measure", "Value"],
        ([measure.name, measure.with_interval()] for measure in measures),
    )


if __name__ == "__main__":
    main()
