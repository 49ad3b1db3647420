"""The content of the report's "Rhythm indexes" section."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.indexes.catalogue import INDEXES, LORENZ_INDEXES, IndexInfo
from analysis.result import Indexes, Result
from analysis.spans import covered_s
from webapp.reports.content import lanes
from webapp.wording.quantities import NO_VALUE

SVM_CLASSES = {"sinus": "Sinus-like", "af": "AF-like", "other": "Other irregularity"}


@dataclass(frozen=True)
class Column:
    label: str
    n_windows: int


@dataclass(frozen=True)
class Row:
    info: IndexInfo
    medians: list[str]
    """One for each column."""


@dataclass(frozen=True)
class ClassTotal:
    name: str
    label: str
    n_windows: int
    first_s: float


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: list[Row]
    lorenz_rows: list[Row]
    classes: list[ClassTotal]


def describe(result: Result) -> Table | None:
    """A column with no window is left out."""
    indexes = result.indexes
    if indexes is None or not len(indexes.start_s):
        return None
    is_af = _af_shares(result, indexes) > 0.5
    af_label = "In AF" if result.source.kind == "ecg" else "Suggestive of AF"
    rest_label = "Outside AF" if is_af.any() else "All windows"
    groups = {label: chosen for label, chosen in ((af_label, is_af), (rest_label, ~is_af)) if chosen.any()}
    rows = {
        name: Row(info, [_median(indexes.values[name][chosen]) for chosen in groups.values()])
        for name, info in INDEXES.items()
        if name in indexes.values
    }
    return Table(
        [Column(label, int(chosen.sum())) for label, chosen in groups.items()],
        [row for name, row in rows.items() if name not in LORENZ_INDEXES],
        [row for name, row in rows.items() if name in LORENZ_INDEXES],
        _class_totals(indexes) if any(indexes.classes) else [],
    )


def _af_shares(result: Result, indexes: Indexes) -> np.ndarray:
    """Of each window's time, the share in AF episodes."""
    in_af_s = covered_s(lanes.spans_s(lanes.episodes_of(result, "af")), indexes.start_s, indexes.end_s)
    return in_af_s / (indexes.end_s - indexes.start_s)


def _median(values: np.ndarray) -> str:
    """Three significant digits, without an exponent."""
    known = values[np.isfinite(values)]
    if not len(known):
        return NO_VALUE
    median = float(np.median(known))
    decimals = 0 if median.is_integer() else min(max(2 - math.floor(math.log10(abs(median))), 0), 3)
    return f"{median:z,.{decimals}f}".replace("-", "−")


def _class_totals(indexes: Indexes) -> list[ClassTotal]:
    return [
        ClassTotal(
            name, label, indexes.classes.count(name), float(indexes.start_s[indexes.classes.index(name)])
        )
        for name, label in (SVM_CLASSES | {"": "Too few pulses"}).items()
        if name in indexes.classes
    ]
