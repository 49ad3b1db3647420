"""Sums up each patient's recordings.

A figure and its list of patients both come from ``PatientSummaries.matching``, so they always agree.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.result import URGENCIES
from webapp.cohorts.dashboard.definitions import (
    AGE_BANDS,
    BURDEN_BANDS,
    HIGH_BURDEN_PCT,
    RISE_POINTS,
    SEXES,
    SOURCES,
    UNKNOWN,
    AfStatus,
)
from webapp.cohorts.dashboard.queries import NO_PATIENT, Findings, Patients, Recordings
from webapp.recordings.models import Kind

ECG_SOURCE = list(SOURCES).index("ecg")
PULSE_SOURCE = list(SOURCES).index("pulse")
_NOT_SCREENED = 0
_ECG_KIND = Kind.values.index(Kind.ECG)
_BEFORE_ANY_DAY = -(10**6)


@dataclass(frozen=True, eq=False)
class BurdenTrend:
    """Each patient's AF burden as one source measured it, or NaN where it did not."""

    overall_pct: np.ndarray
    earlier_pct: np.ndarray
    """Across all recordings but the latest."""
    latest_pct: np.ndarray

    @property
    def is_high(self) -> np.ndarray:
        return self.overall_pct >= HIGH_BURDEN_PCT

    @property
    def is_high_or_rising(self) -> np.ndarray:
        return self.is_high | (np.round(self.latest_pct - self.earlier_pct, 6) >= RISE_POINTS)


class PatientSummaries:
    """Each public array has one entry for each of ``patients``."""

    def __init__(self, patients: Patients, recordings: Recordings) -> None:
        self.patients = patients
        self.recordings = recordings
        self._n_patients = len(patients.ids)
        self._months = recordings.day.astype("datetime64[M]")
        self._is_ecg = recordings.kind == _ECG_KIND
        self._is_conclusive = recordings.af_status != AfStatus.INCONCLUSIVE
        has_patient = recordings.patient != NO_PATIENT
        has_burden = has_patient & (recordings.burden_pct >= 0) & (recordings.analysable_s > 0)
        self._has_burden_by_source = {"ecg": has_burden & self._is_ecg, "pulse": has_burden & ~self._is_ecg}

        self._af_status_by_kind = {
            kind: self._highest(recordings.af_status, has_patient & (recordings.kind == index), _NOT_SCREENED)
            for index, kind in enumerate(Kind.values)
        }
        self.af_status = np.maximum.reduce(list(self._af_status_by_kind.values()))
        """An ``AfStatus``, or 0 for a patient with no recording."""
        last_day = self._highest(recordings.day.astype(int), has_patient, _BEFORE_ANY_DAY)
        self.age_band = _band(_age_years(patients.birth_date, last_day.astype("datetime64[D]")), AGE_BANDS)

        self.trends = {source: self._trend(self._has_burden_by_source[source]) for source in SOURCES}
        ecg_pct = self.trends["ecg"].overall_pct
        pulse_pct = self.trends["pulse"].overall_pct
        self.source = np.select([ecg_pct >= 0, pulse_pct >= 0], [ECG_SOURCE, PULSE_SOURCE], UNKNOWN)
        """The source by which the patient is charted: ECG wherever it measured a burden."""
        self.burden_band = _band(np.where(self.source == ECG_SOURCE, ecg_pct, pulse_pct), BURDEN_BANDS)

    def af_status_by(self, kind: str | None) -> np.ndarray:
        """The AF status from the recordings of one kind alone, or from all if no kind is given."""
        return self._af_status_by_kind[kind] if kind else self.af_status

    def monthly_burdens(self, source: str) -> list[tuple[str, int, float]]:
        """Each month as YYYY-MM, with its number of patients and the mean of their burdens."""
        rows = self._has_burden_by_source[source]
        # One integer stands for a month and a patient, so that the recordings can be grouped by both.
        stride = max(self._n_patients, 1)
        keys = self._months[rows].astype(int) * stride + self.recordings.patient[rows]
        pairs, pair_of_row = np.unique(keys, return_inverse=True)
        months, month_of_pair, counts = np.unique(pairs // stride, return_inverse=True, return_counts=True)
        means_pct = (
            np.bincount(month_of_pair, self._pooled_burden_pct(rows, pair_of_row, len(pairs))) / counts
        )
        names = months.astype("datetime64[M]").astype(str)
        return list(zip(names.tolist(), counts.tolist(), means_pct.tolist(), strict=True))

    def matching(self, criteria: Mapping[str, Any]) -> np.ndarray:
        """Which patients were screened and meet all the criteria. ``CriteriaForm`` lists those."""
        af_status = self.af_status_by(criteria.get("kind"))
        conditions = [af_status != _NOT_SCREENED]
        classes = {"finding": af_status, "age_band": self.age_band, "burden_band": self.burden_band}
        for name, values in classes.items():
            if criteria.get(name) is not None:
                conditions.append(values == criteria[name])
        if criteria.get("sex"):
            conditions.append(self.patients.sex == list(SEXES).index(criteria["sex"]))
        if criteria.get("month"):
            in_month = self._months == np.datetime64(criteria["month"])
            has_burden = self._has_burden_by_source[criteria.get("source") or "ecg"]
            conditions.append(self._with_any(has_burden & in_month))
        elif criteria.get("source"):
            conditions.append(self.source == list(SOURCES).index(criteria["source"]))
        if criteria.get("having") == "watched":
            conditions.append(self.trends["ecg"].is_high_or_rising | self.trends["pulse"].is_high_or_rising)
        elif criteria.get("having"):
            rows = {
                "inconclusive": ~self._is_conclusive,
                "unsigned": ~self.recordings.is_signed,
                "signed": self.recordings.is_signed,
            }
            conditions.append(self._with_any(rows[criteria["having"]]))
        if criteria.get("finding_code"):
            conditions.append(self._with_any(self.findings.is_found[criteria["finding_code"]]))
        if criteria.get("urgency"):
            conditions.append(self._with_any(self.findings.urgency >= URGENCIES.index(criteria["urgency"])))
        return np.logical_and.reduce(conditions)

    @property
    def findings(self) -> Findings:
        assert self.recordings.findings is not None, "The recordings were read without their findings."
        return self.recordings.findings

    def searched_for(self, code: str) -> np.ndarray:
        """Which patients have a conclusive recording that was searched for this kind of finding."""
        return self._with_any(self.findings.is_searched[code] & self._is_conclusive)

    def searched_for_urgent_findings(self) -> np.ndarray:
        """Which patients have a conclusive ECG that was searched. No other signal gives an urgent finding."""
        return self._with_any(self.findings.is_searched_at_all & self._is_conclusive & self._is_ecg)

    def _with_any(self, rows: np.ndarray) -> np.ndarray:
        """Which patients have at least one of the recordings that ``rows`` marks."""
        # NO_PATIENT is -1, so a recording without a patient marks the spare entry at the end.
        has_one = np.zeros(self._n_patients + 1, bool)
        has_one[self.recordings.patient[rows]] = True
        return has_one[:-1]

    def _highest(self, values: np.ndarray, rows: np.ndarray, default: float) -> np.ndarray:
        """Each patient's highest value among the marked recordings."""
        highest = np.full(self._n_patients, default, values.dtype)
        np.maximum.at(highest, self.recordings.patient[rows], values[rows])
        return highest

    def _trend(self, has_burden: np.ndarray) -> BurdenTrend:
        patient = self.recordings.patient
        taken_s = self.recordings.taken_s
        latest_s = np.append(self._highest(taken_s, has_burden, -np.inf), np.nan)
        is_latest = taken_s == latest_s[patient]

        def by_patient(rows: np.ndarray) -> np.ndarray:
            return self._pooled_burden_pct(rows, patient[rows], self._n_patients)

        return BurdenTrend(
            overall_pct=by_patient(has_burden),
            earlier_pct=by_patient(has_burden & ~is_latest),
            latest_pct=by_patient(has_burden & is_latest),
        )

    def _pooled_burden_pct(self, rows: np.ndarray, group_of_row: np.ndarray, n_groups: int) -> np.ndarray:
        """Each group's time in AF over its analysable time, across the marked recordings."""
        weights_s = self.recordings.analysable_s[rows]
        sums = np.bincount(group_of_row, weights_s * self.recordings.burden_pct[rows], n_groups)
        totals_s = np.bincount(group_of_row, weights_s, n_groups)
        # Rounding keeps the order of a sum from moving a burden across the edge of a band.
        return np.round(sums / np.where(totals_s > 0, totals_s, np.nan), 9)


def _age_years(birth_date: np.ndarray, day: np.ndarray) -> np.ndarray:
    birth_month = birth_date.astype("datetime64[M]")
    month = day.astype("datetime64[M]")
    n_months = (month - birth_month).astype(float) - (day - month < birth_date - birth_month)
    return np.where(birth_date <= day, n_months // 12, np.nan)


def _band(values: np.ndarray, bands: Mapping[str, float | None]) -> np.ndarray:
    ends = [end for end in bands.values() if end]
    return np.where(np.isnan(values), UNKNOWN, np.searchsorted(ends, values, "right"))
