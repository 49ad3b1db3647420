"""Findings, symptoms, the Holter summary, episodes, beats and indexes as columns, for CSV and JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.findings.catalogue import kind_of
from analysis.findings.wording import describe
from analysis.indexes.catalogue import INDEXES
from analysis.result import Episode, Finding
from webapp.reports.content import holter, symptom_rows
from webapp.reports.content.headline import not_searched_notice
from webapp.reports.content.report import Report
from webapp.wording.rhythms import run_label

Table = dict[str, np.ndarray]
Cell = str | float | bool | None

NOT_SEARCHED = "not_searched"
"""In the table of findings, the code of a row that says what was not searched for."""

_BLOCK_ROWS = 10_000
_UNIT_SUFFIXES = {"": "", "%": "_pct", "ms²": "_ms2"}
_FINDING_COLUMNS = (
    *("code", "label", "urgency", "start_s", "end_s", "duration_s", "start_time", "description", "review"),
    *("n_beats", "rate_bpm", "share_pct"),
)
_EPISODE_COLUMNS = (
    *("start_s", "end_s", "duration_s", "start_time", "rhythm", "label", "brief", "mean_hr_bpm"),
    *("confidence", "review", "atrial_frequency_hz", "atrial_amplitude_uv", "atrial_lead"),
)
_PERIOD_COLUMNS = (
    *("period", "start_s", "end_s", "start_time", "analysable_s", "n_beats"),
    *("min_hr_bpm", "mean_hr_bpm", "max_hr_bpm", "n_pauses", "af_or_flutter_s", "urgent_finding"),
)
_SYMPTOM_COLUMNS = ("time_s", "time", "origin", "text", "rhythm", "label", "rate_bpm", "nearby")
_ECTOPY_COLUMNS = (
    *("beats", "singles", "couplets", "runs"),
    *(
        f"{which}_run_{measure}"
        for which in ("longest", "fastest")
        for measure in ("start_s", "beats", "bpm")
    ),
)


def findings(report: Report) -> Table:
    """A measure beyond the usual three gets a column of its own at the end."""
    rows = [_finding_row(report, finding) for finding in report.result.findings]
    if notice := not_searched_notice(report.result):
        # Without this row, an empty table would read as "nothing found".
        rows.insert(0, {"code": NOT_SEARCHED, "label": "Not searched", "description": notice})
    more_columns = sorted({name for row in rows for name in row} - set(_FINDING_COLUMNS))
    return _columns(rows, (*_FINDING_COLUMNS, *more_columns))


def holter_summary(report: Report) -> Table:
    """A row for the whole recording, and then one for each hour."""
    rows = [_period_row(report, "whole", holter.whole_recording(report))]
    rows += [_period_row(report, "hour", period) for period in holter.by_hour(report)]
    by_class = (f"{letter.lower()}_{name}" for letter in holter.CLASSES for name in _ECTOPY_COLUMNS)
    return _columns(rows, (*_PERIOD_COLUMNS, *by_class))


def episodes(report: Report) -> Table:
    return _columns([_episode_row(report, run) for run in report.result.episodes], _EPISODE_COLUMNS)


def symptoms(report: Report) -> Table:
    return _columns([_symptom_row(report, row) for row in symptom_rows.all_rows(report)], _SYMPTOM_COLUMNS)


def beats(report: Report) -> Table:
    found = report.result.beats
    table = {"time_s": _rounded(found.time_s, 4), "rr_s": _rounded(found.rr_s, 4)}
    if found.classes is not None:
        table["class"] = found.classes.astype("U1")
    if found.foot_s is not None and found.peak_s is not None:
        table |= {"foot_s": _rounded(found.foot_s, 4), "peak_s": _rounded(found.peak_s, 4)}
    table["episode"] = np.full(len(found.time_s), None, object)
    for run in report.result.episodes:
        inside = slice(*np.searchsorted(found.time_s, [run.start_s, run.end_s], "right"))
        table["episode"][inside] = f"brief_{run.rhythm}" if run.brief else run.rhythm
    if found.groups is not None:
        table["group"] = found.groups
    return table


def indexes(report: Report) -> Table:
    windows = report.result.indexes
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
    """A few thousand rows at a time, since two weeks hold over a million beats. An unknown value is None."""
    n_rows = len(next(iter(table.values())))
    for start in range(0, n_rows, _BLOCK_ROWS):
        columns = [_cells(column[start : start + _BLOCK_ROWS]) for column in table.values()]
        yield list(zip(*columns, strict=True))


def _columns(rows: list[dict[str, Cell]], names: tuple[str, ...]) -> Table:
    return {name: np.array([row.get(name) for row in rows], object) for name in names}


def _cells(values: np.ndarray) -> list[Any]:
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values.astype(object), np.array(None))
    return values.tolist()


def _span(report: Report, span: Episode | Finding) -> dict[str, Cell]:
    return {
        "start_s": _number(span.start_s, 3),
        "end_s": _number(span.end_s, 3),
        "duration_s": _number(span.duration_s, 3),
        "start_time": report.clock.iso(span.start_s),
        "review": span.review or None,
    }


def _finding_row(report: Report, finding: Finding) -> dict[str, Cell]:
    words = {"label": kind_of(finding.code).title, "description": describe(finding)}
    return {**finding.summary(), **_span(report, finding), **words}


def _symptom_row(report: Report, row: symptom_rows.Row) -> dict[str, Cell]:
    return {
        "time_s": _number(row.symptom.time_s, 3),
        "time": report.clock.iso(row.symptom.time_s),
        "origin": row.symptom.origin,
        "text": row.symptom.text or None,
        "rhythm": row.moment.code,
        "label": row.moment.label,
        "rate_bpm": _number(row.moment.rate_bpm, 1),
        "nearby": " ".join(f"{note}." for note in row.moment.notes) or None,
    }


def _period_row(report: Report, name: str, period: holter.Period) -> dict[str, Cell]:
    row: dict[str, Cell] = {
        "period": name,
        "start_s": _number(period.start_s, 3),
        "end_s": _number(period.end_s, 3),
        "start_time": report.clock.iso(period.start_s),
        "analysable_s": _number(period.analysable_s, 2),
        "n_beats": period.n_beats,
        "min_hr_bpm": _number(period.min_bpm, 1),
        "mean_hr_bpm": _number(period.mean_bpm, 1),
        "max_hr_bpm": _number(period.max_bpm, 1),
        "n_pauses": period.n_pauses,
        "af_or_flutter_s": _number(period.af_s, 2),
        "urgent_finding": period.urgency or None,
    }
    for ectopy in period.ectopy:
        cells: list[Cell] = [ectopy.n_beats, ectopy.n_singles, ectopy.n_couplets, ectopy.n_runs]
        for run in (ectopy.longest, ectopy.fastest):
            cells += [_number(run.start_s, 3), run.n_beats, _number(run.rate_bpm, 1)] if run else [None] * 3
        for column, cell in zip(_ECTOPY_COLUMNS, cells, strict=True):
            row[f"{ectopy.letter.lower()}_{column}"] = cell
    return row


def _episode_row(report: Report, run: Episode) -> dict[str, Cell]:
    row = _span(report, run) | {
        "rhythm": run.rhythm,
        "label": run_label(report.result, run),
        "brief": bool(run.brief),
        "mean_hr_bpm": _number(run.mean_hr_bpm, 1),
        "confidence": _number(run.confidence, 3),
    }
    if run.atrial:
        row["atrial_frequency_hz"] = _number(run.atrial.frequency_hz, 2)
        row["atrial_amplitude_uv"] = _number(run.atrial.amplitude_uv, 1)
        row["atrial_lead"] = run.atrial.lead
    return row


def _rounded(values: np.ndarray, digits: int) -> np.ndarray:
    return np.round(values.astype(np.float64), digits)


def _number(value: float | None, digits: int) -> float | None:
    return None if value is None or not np.isfinite(value) else round(float(value), digits)
