"""The patients behind a figure, a page at a time, with the highest burden first."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.core.paginator import Page, Paginator

from webapp.cohorts import records
from webapp.cohorts.columns import to_uuid
from webapp.cohorts.definitions import FINDINGS, SOURCES
from webapp.cohorts.screened import UNKNOWN, Screened
from webapp.cohorts.selection import Selection
from webapp.patients.models import Patient
from webapp.recordings.worklist import PAGE_SIZE


@dataclass(frozen=True)
class Row:
    patient: Patient
    finding: str
    source: str = ""
    burden_pct: float | None = None
    earlier_pct: float | None = None
    latest_pct: float | None = None


def page_of(
    selection: Selection, wanted: Mapping[str, Any], number: str | None
) -> tuple["Page[Any]", list[Row]]:
    patients, (recordings,) = records.read([selection])
    screened = Screened(patients, recordings)
    ecg, pulse = screened.courses.values()
    source = screened.source
    if wanted.get("having") == "watched":
        # The source that put them on the list, though they may have an ECG too.
        source = np.where(ecg.is_watched & (ecg.is_high | ~pulse.is_high), 0, 1)
    elif wanted.get("month") and wanted.get("source"):
        source = np.full_like(source, list(SOURCES).index(wanted["source"]))
    order = np.lexsort((-screened.findings, -np.where(source == 0, ecg.burden_pct, pulse.burden_pct)))
    page = Paginator(order[screened.matching(wanted)[order]].tolist(), PAGE_SIZE).get_page(number)
    ids = {at: to_uuid(patients.ids[at]) for at in page}
    stored = Patient.objects.in_bulk(ids.values())
    return page, [_row(screened, at, stored[key], source[at]) for at, key in ids.items() if key in stored]


def _row(screened: Screened, at: int, patient: Patient, source_at: int) -> Row:
    finding = FINDINGS[screened.findings[at]]
    if source_at == UNKNOWN:
        return Row(patient, finding)
    source = list(SOURCES)[source_at]
    course = screened.courses[source]
    values_pct = (each[at] for each in (course.burden_pct, course.earlier_pct, course.latest_pct))
    return Row(
        patient, finding, SOURCES[source], *(None if np.isnan(each) else float(each) for each in values_pct)
    )
