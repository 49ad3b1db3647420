"""Lists the patients whom a figure counts, a page at a time, with the highest burden first."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.core.paginator import Page, Paginator

from webapp.cohorts.dashboard import queries
from webapp.cohorts.dashboard.arrays import to_uuid
from webapp.cohorts.dashboard.definitions import AF_STATUSES, SOURCES, UNKNOWN
from webapp.cohorts.dashboard.patient_summaries import ECG_SOURCE, PULSE_SOURCE, PatientSummaries
from webapp.cohorts.selection import Selection
from webapp.patients.models import Patient
from webapp.recordings.worklist import PAGE_SIZE


@dataclass(frozen=True)
class Row:
    patient: Patient
    af_status: str
    source: str = ""
    burden_pct: float | None = None
    earlier_pct: float | None = None
    latest_pct: float | None = None


def page_of_patients(
    selection: Selection, criteria: Mapping[str, Any], page_number: str | None
) -> tuple["Page[Any]", list[Row]]:
    needs_findings = bool(criteria.get("finding_code") or criteria.get("urgency"))
    patients, (recordings,) = queries.read([selection], with_findings=needs_findings)
    summaries = PatientSummaries(patients, recordings)
    sources = _sources_to_show(summaries, criteria)
    trends = summaries.trends
    burden_pct = np.where(sources == ECG_SOURCE, trends["ecg"].overall_pct, trends["pulse"].overall_pct)
    order = np.lexsort((-summaries.af_status, -burden_pct))
    listed = order[summaries.matching(criteria)[order]]
    page = Paginator(listed.tolist(), PAGE_SIZE).get_page(page_number)
    ids = {index: to_uuid(patients.ids[index]) for index in page}
    stored = Patient.objects.in_bulk(ids.values())
    rows = [
        _row(summaries, index, stored[patient_id], sources[index])
        for index, patient_id in ids.items()
        if patient_id in stored  # A patient may have been erased since the first query.
    ]
    return page, rows


def _sources_to_show(summaries: PatientSummaries, criteria: Mapping[str, Any]) -> np.ndarray:
    """For each patient, the source whose burden put them on the list, even if they also have an ECG."""
    if criteria.get("having") == "watched":
        ecg = summaries.trends["ecg"]
        pulse = summaries.trends["pulse"]
        return np.where(ecg.is_high_or_rising & (ecg.is_high | ~pulse.is_high), ECG_SOURCE, PULSE_SOURCE)
    if criteria.get("month") and criteria.get("source"):
        return np.full_like(summaries.source, list(SOURCES).index(criteria["source"]))
    return summaries.source


def _row(summaries: PatientSummaries, index: int, patient: Patient, source_index: int) -> Row:
    af_status = AF_STATUSES[summaries.af_status[index]]
    if source_index == UNKNOWN:
        return Row(patient, af_status)
    source = list(SOURCES)[source_index]
    trend = summaries.trends[source]
    return Row(
        patient,
        af_status,
        SOURCES[source],
        burden_pct=_none_if_nan(trend.overall_pct[index]),
        earlier_pct=_none_if_nan(trend.earlier_pct[index]),
        latest_pct=_none_if_nan(trend.latest_pct[index]),
    )


def _none_if_nan(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
