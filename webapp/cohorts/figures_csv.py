"""The dashboard's figures as one long table. It names no patient."""

from collections.abc import Iterator, Sequence

from webapp.cohorts.definitions import SOURCES
from webapp.cohorts.statistics import Share, Statistics
from webapp.reports.outputs.csv_files import inert_lines
from webapp.reports.outputs.tables import Cell

_HEADER = (
    *("cohort", "simulated", "first_day", "last_day", "figure", "group"),
    *("n", "out_of", "value", "unit", "ci95_low", "ci95_high"),
)
_AF_FIGURES = {"ecg": "af_on_ecg", "pulse": "af_suggested_only"}
Row = tuple[Cell, ...]


def write(every: Sequence[Statistics]) -> bytes:
    rows: list[Row] = [_HEADER]
    for each in every:
        chosen = each.selection
        days = (day.isoformat() if day else None for day in (chosen.first_day, chosen.last_day))
        about = (chosen.label, chosen.is_simulated, *days)
        for row in _rows(each):
            cells = [round(cell, 4) if isinstance(cell, float) else cell for cell in (*about, *row)]
            rows.append((*cells, *[None] * (len(_HEADER) - len(cells))))
    # The mark makes a spreadsheet read names as UTF-8.
    return "\ufeff".encode() + inert_lines(rows)


def _rows(shown: Statistics) -> Iterator[Row]:
    parts = [
        (f"{title}: {each.label}", each) for title, groups in shown.breakdowns.items() for each in groups
    ]
    for label, group in (("All", shown.everyone), *parts):
        yield "patients_screened", label, group.n_screened
        for source, share in group.af_shares.items():
            if share:
                yield _AF_FIGURES[source], label, *_share(share), *(share.interval_pct or ())
        yield "patients_inconclusive_only", label, *_share(group.inconclusive)
    yield "flutter_no_af", "All", *_share(shown.everyone.flutter)
    for source, name in SOURCES.items():
        for band, share in shown.burdens[source].items():
            yield "burden_distribution", f"{name}: {band}", *_share(share)
        for month in shown.months[source]:
            yield "mean_burden", f"{name}: {month.month}", month.n_patients, None, month.mean_burden_pct, "%"
    yield "recordings_inconclusive", "All", *_share(shown.inconclusive_recordings)
    yield "recordings_unsigned", "All", *_share(shown.unsigned_recordings)
    yield "recordings_without_patient", "All", shown.n_without_patient
    yield "longest_wait", "All", shown.unsigned_recordings.n, None, shown.longest_wait_s, "s"
    yield "median_turnaround", "All", shown.n_signed, None, shown.median_turnaround_s, "s"
    yield "patients_high_burden", "All", shown.n_high
    yield "patients_rising_not_high", "All", shown.n_rising


def _share(share: Share) -> Row:
    return share.n, share.total, share.pct, "%"
