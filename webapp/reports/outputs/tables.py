"""Episodes, beats and indexes as columns: the one source of both CSV and JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.indexes.catalogue import INDEXES
from analysis.result import Episode
from webapp.reports.outputs import wording
from webapp.reports.outputs.report import Report

Table = dict[str, np.ndarray]
Cell = str | float | bool | None

_BLOCK_ROWS = 10_000
_UNIT_SUFFIXES = {"": "", "%": "_pct", "ms²": "_ms2"}
_EPISODE_COLUMNS = (
    "start_s",
    "end_s",
    "duration_s",
    "start_time",
    "rhythm",
    "label",
    "brief",
    "mean_hr_bpm",
    "confidence",
    "review",
    "atrial_frequency_hz",
    "atrial_amplitude_uv",
    "atrial_lead",
)


def episodes(report: Report) -> Table:
    rows = [_episode_row(report, episode) for episode in report.findings.episodes]
    cells = np.array(rows, object).reshape(-1, len(_EPISODE_COLUMNS))
    return dict(zip(_EPISODE_COLUMNS, cells.T, strict=True))


def beats(report: Report) -> Table:
    found = report.findings.beats
    table = {"time_s": _rounded(found.time_s, 4), "rr_s": _rounded(found.rr_s, 4)}
    if found.classes is not None:
        table["class"] = found.classes.astype("U1")
    if found.foot_s is not None and found.peak_s is not None:
        table |= {"foot_s": _rounded(found.foot_s, 4), "peak_s": _rounded(found.peak_s, 4)}
    table["episode"] = np.full(len(found.time_s), None, object)
    for run in report.findings.episodes:
        inside = slice(*np.searchsorted(found.time_s, [run.start_s, run.end_s], "right"))
        table["episode"][inside] = f"brief_{run.rhythm}" if run.brief else run.rhythm
    return table


def indexes(report: Report) -> Table:
    windows = report.findings.indexes
    if windows is None:
        return {"start_s": np.empty(0), "end_s": np.empty(0)}
    table = {"start_s": _rounded(windows.start_s, 3), "end_s": _rounded(windows.end_s, 3)}
    for name in INDEXES:
        if name in windows.values:
            table[index_column(name)] = _rounded(windows.values[name], 6)
    if windows.classes:
        table["svm_class"] = np.array([name or None for name in windows.classes], object)
    return table


def index_column(name: str) -> str:
    unit = INDEXES[name].unit
    return name + _UNIT_SUFFIXES.get(unit, f"_{unit}")


def row_blocks(table: Table) -> Iterator[list[tuple[Cell, ...]]]:
    """A few thousand rows at a time, since two weeks hold over a million beats. Unknown is None."""
    for start in range(0, len(next(iter(table.values()))), _BLOCK_ROWS):
        columns = [_cells(column[start : start + _BLOCK_ROWS]) for column in table.values()]
        yield list(zip(*columns, strict=True))


def _cells(values: np.ndarray) -> list[Any]:
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values.astype(object), np.array(None))
    return values.tolist()


def _episode_row(report: Report, run: Episode) -> tuple[Cell, ...]:
    atrial = run.atrial
    return (
        _number(run.start_s, 3),
        _number(run.end_s, 3),
        _number(run.duration_s, 3),
        report.iso_clock(run.start_s),
        run.rhythm,
        wording.rhythm(report, run),
        bool(run.brief),
        _number(run.mean_hr_bpm, 1),
        _number(run.confidence, 3),
        run.review or None,
        _number(atrial.frequency_hz, 2) if atrial else None,
        _number(atrial.amplitude_uv, 1) if atrial else None,
        report.channel_name(atrial.lead) if atrial else None,
    )


def _rounded(values: np.ndarray, digits: int) -> np.ndarray:
    return np.round(values.astype(np.float64), digits)


def _number(value: float | None, digits: int) -> float | None:
    return None if value is None or not np.isfinite(value) else round(float(value), digits)
