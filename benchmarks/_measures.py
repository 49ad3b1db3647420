"""Figures that are computed from one row for each record, so that they can be resampled by patient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from analysis.classification.network import using_models
from datasets.scoring import Counts
from datasets.splits import patient_of, unseen_models

_N_RESAMPLES = 1000

Rows = dict[Path, Sequence[float]]


@dataclass(frozen=True)
class Measure:
    data: str
    name: str
    compute: Callable[[Floats], float]
    rows: Rows
    others: dict[str, Rows] = field(default_factory=dict)
    """The rows of other detectors, by their names."""
    digits: int = 1

    @property
    def heading(self) -> str:
        return f"{self.data} ({len(self.rows)})"

    def value(self, rows: Rows) -> str:
        return f"{self.compute(np.array(list(rows.values()), float)):.{self.digits}f}"

    def with_interval(self) -> str:
        values = np.array(list(self.rows.values()), float)
        patients = np.array([f"{record.parent.name} {patient_of(record)}" for record in self.rows])
        groups = [np.flatnonzero(patients == name) for name in np.unique(patients)]
        draws = np.random.default_rng(0).integers(len(groups), size=(_N_RESAMPLES, len(groups)))
        resampled = [
            self.compute(values[np.concatenate([groups[index] for index in draw])]) for draw in draws
        ]
        low, high = np.nanpercentile(resampled, [2.5, 97.5])
        return f"{self.value(self.rows)} ({low:.{self.digits}f} to {high:.{self.digits}f})"


def run(
    recording: analysis.Recording,
    record: Path,
    detector: str = "fused",
    options: dict[str, str] | None = None,
) -> analysis.Result:
    """The whole chain, with models that were not trained on the patient of ``record``."""
    settings = analysis.Settings.from_options({"episodes.detector": detector} | (options or {}))
    with using_models(unseen_models(record)):
        return analysis.analyze(recording, settings)


def row_of(*counts: Counts) -> list[float]:
    return [value for each in counts for value in vars(each).values()]


def pooled(name: str, place: int = 0) -> Callable[[Floats], float]:
    """A property of the summed counts. ``place`` says which of the counts in a row."""
    return lambda rows: getattr(Counts(*rows[:, 4 * place : 4 * place + 4].sum(axis=0)), name)


def share_pct(column: int = 0) -> Callable[[Floats], float]:
    return lambda rows: 100 * float(rows[:, column].mean())


def total(column: int = 0) -> Callable[[Floats], float]:
    return lambda rows: float(rows[:, column].sum())
