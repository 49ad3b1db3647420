"""From recordings to patients. Figures and their lists of patients both come from here, and so agree."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from webapp.cohorts.definitions import (
    AGE_BANDS,
    BURDEN_BANDS,
    HIGH_BURDEN_PCT,
    RISE_POINTS,
    SEXES,
    SOURCES,
    Finding,
)
from webapp.cohorts.records import NOBODY, Patients, Recordings
from webapp.recordings.models import Kind

UNKNOWN = -1
_ECG = Kind.values.index(Kind.ECG)


@dataclass(frozen=True, eq=False)
class Course:
    """Each patient's burden by one source. NaN where it was not measured."""

    burden_pct: np.ndarray
    earlier_pct: np.ndarray
    latest_pct: np.ndarray

    @property
    def is_high(self) -> np.ndarray:
        return self.burden_pct >= HIGH_BURDEN_PCT

    @property
    def is_watched(self) -> np.ndarray:
        return self.is_high | (np.round(self.latest_pct - self.earlier_pct, 6) >= RISE_POINTS)


class Screened:
    """Each array has an entry for every one of ``patients``. A finding of 0 means no recording."""

    def __init__(self, patients: Patients, recordings: Recordings) -> None:
        self.patients, self.recordings = patients, recordings
        is_owned, is_ecg = recordings.patient != NOBODY, recordings.kind == _ECG
        is_measured = is_owned & (recordings.burden_pct >= 0) & (recordings.analysable_s > 0)
        self._measured = {"ecg": is_measured & is_ecg, "pulse": is_measured & ~is_ecg}
        self._months = recordings.day.astype("datetime64[M]")

        self.findings_by_kind = {
            kind: self._highest(recordings.finding, is_owned & (recordings.kind == at), 0)
            for at, kind in enumerate(Kind.values)
        }
        self.findings = np.maximum.reduce(list(self.findings_by_kind.values()))
        last_day = self._highest(recordings.day.astype(int), is_owned, -(10**6)).astype("datetime64[D]")
        self.age_band = _band(_age_years(patients.born, last_day), AGE_BANDS)

        self.courses = {source: self._course(self._measured[source]) for source in SOURCES}
        ecg_pct, pulse_pct = (course.burden_pct for course in self.courses.values())
        self.source = np.select([ecg_pct >= 0, pulse_pct >= 0], [0, 1], UNKNOWN)
        """A place in ``SOURCES``: ECG wherever there is one."""
        self.burden_pct = np.where(self.source == 0, ecg_pct, pulse_pct)
        self.burden_band = _band(self.burden_pct, BURDEN_BANDS)

    def monthly(self, source: str) -> list[tuple[str, int, float]]:
        """Each month, with its number of patients and the mean of their burdens."""
        rows, n_patients = self._measured[source], max(len(self.findings), 1)
        keys = self._months[rows].astype(int) * n_patients + self.recordings.patient[rows]
        pairs, pair_of = np.unique(keys, return_inverse=True)
        months, month_of, counts = np.unique(pairs // n_patients, return_inverse=True, return_counts=True)
        means_pct = np.bincount(month_of, self._weighted(rows, pair_of, len(pairs))) / counts
        names = months.astype("datetime64[M]").astype(str)
        return list(zip(names.tolist(), counts.tolist(), means_pct.tolist(), strict=True))

    def matching(self, wanted: Mapping[str, Any]) -> np.ndarray:
        """Who is counted in a figure. ``wanted`` is as a ``BehindForm`` cleans it."""
        findings = self.findings_by_kind[wanted["kind"]] if wanted.get("kind") else self.findings
        tests = [findings > 0]
        for name, values in (
            ("finding", findings),
            ("age_band", self.age_band),
            ("burden_band", self.burden_band),
        ):
            if wanted.get(name) is not None:
                tests.append(values == wanted[name])
        if wanted.get("sex"):
            tests.append(self.patients.sex == list(SEXES).index(wanted["sex"]))
        if wanted.get("month"):
            in_month = self._months == np.datetime64(wanted["month"])
            tests.append(self._have(self._measured[wanted.get("source") or "ecg"] & in_month))
        elif wanted.get("source"):
            tests.append(self.source == list(SOURCES).index(wanted["source"]))
        if wanted.get("having") == "watched":
            tests.append(self.courses["ecg"].is_watched | self.courses["pulse"].is_watched)
        elif wanted.get("having"):
            rows = {
                "inconclusive": self.recordings.finding == Finding.INCONCLUSIVE,
                "unsigned": ~self.recordings.is_signed,
                "signed": self.recordings.is_signed,
            }
            tests.append(self._have(rows[wanted["having"]]))
        return np.logical_and.reduce(tests)

    def _have(self, rows: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(self.findings)), self.recordings.patient[rows])

    def _highest(self, values: np.ndarray, rows: np.ndarray, otherwise: float) -> np.ndarray:
        highest = np.full(len(self.patients.ids), otherwise, values.dtype)
        np.maximum.at(highest, self.recordings.patient[rows], values[rows])
        return highest

    def _course(self, measured: np.ndarray) -> Course:
        patient, taken_s = self.recordings.patient, self.recordings.taken_s
        is_latest = taken_s == np.append(self._highest(taken_s, measured, -np.inf), np.nan)[patient]
        parts = (measured, measured & ~is_latest, measured & is_latest)
        return Course(*(self._weighted(rows, patient[rows], len(self.findings)) for rows in parts))

    def _weighted(self, rows: np.ndarray, group_of: np.ndarray, n_groups: int) -> np.ndarray:
        weights_s = self.recordings.analysable_s[rows]
        sums = np.bincount(group_of, weights_s * self.recordings.burden_pct[rows], n_groups)
        totals_s = np.bincount(group_of, weights_s, n_groups)
        # Rounded, so that the order of a sum cannot move a burden across a band's edge.
        return np.round(sums / np.where(totals_s > 0, totals_s, np.nan), 9)


def _age_years(born: np.ndarray, day: np.ndarray) -> np.ndarray:
    born_month, month = born.astype("datetime64[M]"), day.astype("datetime64[M]")
    n_months = (month - born_month).astype(float) - (day - month < born - born_month)
    return np.where(born <= day, n_months // 12, np.nan)


def _band(values: np.ndarray, bands: Mapping[str, float | None]) -> np.ndarray:
    ends = [end for end in bands.values() if end]
    return np.where(np.isnan(values), UNKNOWN, np.searchsorted(ends, values, "right"))
