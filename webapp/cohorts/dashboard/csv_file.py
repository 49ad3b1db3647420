"""The dashboard's figures as one long table. It names no patient."""

from collections.abc import Iterator, Sequence

from webapp.cohorts.dashboard.definitions import SOURCES
from webapp.cohorts.dashboard.proportions import Proportion
from webapp.cohorts.dashboard.statistics import Statistics
from webapp.reports.content.tables import Cell
from webapp.wording.spreadsheets import inert_lines

_HEADER = (
    *("cohort", "simulated", "first_day", "last_day", "figure", "group"),
    *("n", "out_of", "value", "unit", "ci95_low", "ci95_high"),
)
_AF_FIGURES = {"ecg": "af_on_ecg", "pulse": "af_suggested_only"}
Row = tuple[Cell, ...]


def write(compared: Sequence[Statistics]) -> bytes:
    rows: list[Row] = [_HEADER]
    for statistics in compared:
        selection = statistics.selection
        days = (day.isoformat() if day else None for day in (selection.first_day, selection.last_day))
        first_cells = (selection.label, selection.is_simulated, *days)
        for row in _rows(statistics):
            cells = [round(cell, 4) if isinstance(cell, float) else cell for cell in (*first_cells, *row)]
            padding = [None] * (len(_HEADER) - len(cells))
            rows.append((*cells, *padding))
    # The byte order mark makes a spreadsheet read the names as UTF-8.
    return "\ufeff".encode() + inert_lines(rows)


def _rows(statistics: Statistics) -> Iterator[Row]:
    """The cells from ``figure`` on. Those at the end of a row are left off where they are empty."""
    for group in (statistics.everyone, *statistics.subgroups):
        yield "patients_screened", group.label, group.n_screened
        for source, proportion in group.af_by_source.items():
            if proportion:
                yield _AF_FIGURES[source], group.label, *_cells(proportion), *(proportion.interval_pct or ())
        yield "patients_inconclusive_only", group.label, *_cells(group.inconclusive)
    yield "flutter_no_af", "All", *_cells(statistics.everyone.flutter)
    for source, name in SOURCES.items():
        for band, proportion in statistics.burdens[source].items():
            yield "burden_distribution", f"{name}: {band}", *_cells(proportion)
        for month in statistics.months[source]:
            yield "mean_burden", f"{name}: {month.month}", month.n_patients, None, month.mean_burden_pct, "%"
    yield "recordings_inconclusive", "All", *_cells(statistics.inconclusive_recordings)
    yield "recordings_unsigned", "All", *_cells(statistics.unsigned_recordings)
    yield "recordings_without_patient", "All", statistics.n_without_patient
    yield "longest_wait", "All", statistics.unsigned_recordings.n, None, statistics.longest_wait_s, "s"
    yield "median_turnaround", "All", statistics.n_signed, None, statistics.median_turnaround_s, "s"
    yield "patients_high_burden", "All", statistics.n_high
    yield "patients_rising_not_high", "All", statistics.n_rising
    for urgency, count in statistics.urgencies.items():
        yield "patients_with_urgency_at_least", urgency, *_finding_cells(count.patients)
    for code, count in statistics.findings.items():
        yield "patients_with_finding", code, *_finding_cells(count.patients)
    yield "recordings_not_searched", "All", statistics.n_not_searched


def _finding_cells(patients: Proportion) -> Row:
    """Where nobody was searched, the number who have the finding is unknown and not zero."""
    if patients.interval_pct is None:
        return None, 0
    return *_cells(patients), *patients.interval_pct


def _cells(proportion: Proportion) -> Row:
    return proportion.n, proportion.total, proportion.pct, "%"
