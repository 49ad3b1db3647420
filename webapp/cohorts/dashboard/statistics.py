"""The dashboard's figures. Each carries the criteria that list the patients whom it counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.findings.catalogue import KINDS
from webapp.cohorts.dashboard import queries
from webapp.cohorts.dashboard.definitions import (
    AGE_GROUPS,
    BURDEN_BANDS,
    COUNTED_URGENCIES,
    SEXES,
    SOURCES,
    UNKNOWN,
    AfStatus,
)
from webapp.cohorts.dashboard.patient_summaries import PatientSummaries
from webapp.cohorts.dashboard.proportions import Criteria, Proportion
from webapp.cohorts.selection import Selection
from webapp.recordings.models import Kind

SUBGROUPS: dict[str, Criteria] = {
    **{f"Age: {label}": {"age_band": band} for band, label in AGE_GROUPS.items()},
    **{f"Sex: {label}": {"sex": sex} for sex, label in SEXES.items()},
    **{f"Signal: {kind.label}": {"kind": kind.value} for kind in Kind},
}
"""By label."""


@dataclass(frozen=True)
class Group:
    """Some of the screened patients, such as those of one age band, counted by their AF status."""

    label: str
    counts: Mapping[int, int]
    criteria: Criteria = field(default_factory=dict)

    @property
    def n_screened(self) -> int:
        return sum(self.counts.values())

    @property
    def af_on_ecg(self) -> Proportion:
        return self._proportion(AfStatus.AF_ON_ECG)

    @property
    def af_suggested(self) -> Proportion:
        return self._proportion(AfStatus.AF_SUGGESTED)

    @property
    def flutter(self) -> Proportion:
        return self._proportion(AfStatus.FLUTTER)

    @property
    def inconclusive(self) -> Proportion:
        return self._proportion(AfStatus.INCONCLUSIVE)

    @property
    def af_by_source(self) -> dict[str, Proportion | None]:
        """Only an ECG confirms AF, and only other signals suggest it.

        A group that is limited to one kind of signal therefore has None, not zero, for the other source.
        """
        kind = self.criteria.get("kind")
        return {
            "ecg": self.af_on_ecg if kind in (None, Kind.ECG) else None,
            "pulse": self.af_suggested if kind != Kind.ECG else None,
        }

    def _proportion(self, status: AfStatus) -> Proportion:
        total = self.n_screened
        if status != AfStatus.INCONCLUSIVE:
            total -= self.counts.get(AfStatus.INCONCLUSIVE, 0)
        return Proportion(self.counts.get(status, 0), total, self.criteria | {"finding": status.value})


@dataclass(frozen=True)
class Month:
    month: str
    """As YYYY-MM."""
    n_patients: int
    mean_burden_pct: float
    criteria: Criteria


@dataclass(frozen=True)
class FindingCount:
    title: str
    patients: Proportion
    """Those who have it, out of those who have it or were searched for it."""


@dataclass(frozen=True)
class Statistics:
    selection: Selection
    everyone: Group
    subgroups: list[Group]
    """By age, sex and signal. Groups with no patient are left out."""
    burdens: dict[str, dict[str, Proportion]]
    """By source, then by band."""
    months: dict[str, list[Month]]
    """By source."""
    urgencies: dict[str, FindingCount]
    """By the lowest urgency that counts."""
    findings: dict[str, FindingCount]
    """By code, for every kind in the catalogue."""
    n_not_searched: int
    """Recordings that were analysed before there were findings."""
    inconclusive_recordings: Proportion
    unsigned_recordings: Proportion
    n_without_patient: int
    longest_wait_s: float | None
    median_turnaround_s: float | None
    n_high: int
    n_rising: int
    """Patients whose burden is rising and is not high."""

    @property
    def n_recordings(self) -> int:
        return self.unsigned_recordings.total

    @property
    def n_signed(self) -> int:
        return self.n_recordings - self.unsigned_recordings.n

    @property
    def n_high_or_rising(self) -> int:
        return self.n_high + self.n_rising


def compute(*selections: Selection) -> list[Statistics]:
    """The figures of each selection. All must share their clinic and dates."""
    patients, selected = queries.read(selections, with_findings=True)
    return [
        _statistics(selection, PatientSummaries(patients, recordings))
        for selection, recordings in zip(selections, selected, strict=True)
    ]


def _statistics(selection: Selection, summaries: PatientSummaries) -> Statistics:
    recordings = summaries.recordings
    n_recordings = len(recordings.patient)
    n_inconclusive = _count(recordings.af_status == AfStatus.INCONCLUSIVE)
    waits_s = recordings.wait_s[~recordings.is_signed]
    turnarounds_s = recordings.wait_s[recordings.is_signed]
    n_high = _count(summaries.trends["ecg"].is_high | summaries.trends["pulse"].is_high)
    is_searched_for_urgent = summaries.searched_for_urgent_findings()
    return Statistics(
        selection,
        everyone=_group(summaries, "All"),
        subgroups=_subgroups(summaries),
        burdens={source: _burden_bands(summaries, source) for source in SOURCES},
        months={source: _months(summaries, source) for source in SOURCES},
        urgencies={
            urgency: _finding_count(summaries, title, is_searched_for_urgent, urgency=urgency)
            for urgency, title in COUNTED_URGENCIES.items()
        },
        findings={
            code: _finding_count(summaries, kind.title, summaries.searched_for(code), finding_code=code)
            for code, kind in KINDS.items()
        },
        n_not_searched=_count(~summaries.findings.is_searched_at_all),
        inconclusive_recordings=Proportion(n_inconclusive, n_recordings, {"having": "inconclusive"}),
        unsigned_recordings=Proportion(len(waits_s), n_recordings, {"having": "unsigned"}),
        n_without_patient=_count(recordings.patient == queries.NO_PATIENT),
        longest_wait_s=float(waits_s.max()) if len(waits_s) else None,
        median_turnaround_s=float(np.median(turnarounds_s)) if len(turnarounds_s) else None,
        n_high=n_high,
        n_rising=_count(summaries.matching({"having": "watched"})) - n_high,
    )


def _subgroups(summaries: PatientSummaries) -> list[Group]:
    groups = [_group(summaries, label, **criteria) for label, criteria in SUBGROUPS.items()]
    return [group for group in groups if group.n_screened]


def _group(summaries: PatientSummaries, label: str, **criteria: str | int) -> Group:
    af_status = summaries.af_status_by(str(criteria.get("kind", "")))
    counts = np.bincount(af_status[summaries.matching(criteria)])
    return Group(label, dict(enumerate(counts.tolist())), criteria)


def _burden_bands(summaries: PatientSummaries, source: str) -> dict[str, Proportion]:
    n_with_burden = _count(summaries.source != UNKNOWN)
    bands = {}
    for band, label in enumerate(BURDEN_BANDS):
        criteria: Criteria = {"source": source, "burden_band": band}
        bands[label] = Proportion(_count(summaries.matching(criteria)), n_with_burden, criteria)
    return bands


def _months(summaries: PatientSummaries, source: str) -> list[Month]:
    return [
        Month(month, n_patients, mean_pct, {"source": source, "month": month})
        for month, n_patients, mean_pct in summaries.monthly_burdens(source)
    ]


def _finding_count(
    summaries: PatientSummaries, title: str, is_searched: np.ndarray, **criteria: str | int
) -> FindingCount:
    has_finding = summaries.matching(criteria)
    # A finding also counts where the recording was inconclusive, or where only a reviewer looked for it.
    return FindingCount(title, Proportion(_count(has_finding), _count(has_finding | is_searched), criteria))


def _count(is_counted: np.ndarray) -> int:
    return int(np.count_nonzero(is_counted))
