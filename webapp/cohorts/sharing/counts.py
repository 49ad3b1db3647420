"""The counts that a shared dashboard may show, each with its patients.

All are counts of patients, by the dashboard's definitions. Means, medians, waits and counts of recordings
are not offered: they can describe one patient, and ``disclosure`` could not tell what they give away.
"""

from dataclasses import dataclass

import numpy as np

from analysis.findings.catalogue import KINDS
from webapp.cohorts.dashboard.definitions import (
    AF_STATUSES,
    BURDEN_BANDS,
    COUNTED_URGENCIES,
    HIGH_BURDEN_PCT,
    RISE_POINTS,
    SOURCES,
    UNKNOWN,
    AfStatus,
)
from webapp.cohorts.dashboard.patient_summaries import PatientSummaries
from webapp.cohorts.dashboard.proportions import Criteria
from webapp.cohorts.dashboard.statistics import SUBGROUPS
from webapp.recordings.models import Kind


@dataclass(frozen=True, eq=False)
class Count:
    patients: np.ndarray
    """True for each patient who is counted."""


@dataclass(frozen=True)
class Row:
    label: str
    count: Count
    out_of: Count


@dataclass(frozen=True)
class Section:
    code: str
    title: str
    note: str
    rows: list[Row]


class Counts:
    def __init__(self, summaries: PatientSummaries) -> None:
        self._summaries = summaries
        self.splits: list[tuple[Count, list[Count]]] = []
        """Each total with parts that add up to it. A total that is itself a part comes after that split."""
        self.conclusive = Count(summaries.af_status > AfStatus.INCONCLUSIVE)
        self.inconclusive_only = Count(summaries.af_status == AfStatus.INCONCLUSIVE)
        self._statuses: dict[AfStatus, Count] = {
            status: Count(summaries.af_status == status)
            for status in AF_STATUSES
            if status != AfStatus.INCONCLUSIVE
        }
        self.splits.append((self.conclusive, list(self._statuses.values())))
        self._subgroups = {label: self._conclusive_in(criteria) for label, criteria in SUBGROUPS.items()}
        self.sections = [
            self._af_statuses(),
            self._subgroup_sizes(),
            self._burdens(),
            self._findings(),
            self._af_by_subgroup("af_on_ecg", AfStatus.AF_ON_ECG),
            self._af_by_subgroup("af_suggested_only", AfStatus.AF_SUGGESTED),
        ]

    def by_precedence(self, rng: np.random.Generator) -> list[Count]:
        """Every count once. Of two that cannot both be shown, the earlier is.

        A section's rows come in an order that the reader must not know. In a known order, two hidden counts
        before a shown one would both be small, and if they added up to eight each would be four.
        """
        ordered = [self.conclusive, self._statuses[AfStatus.AF_ON_ECG], self.inconclusive_only]
        for section in self.sections:
            for index in rng.permutation(len(section.rows)):
                row = section.rows[index]
                ordered += [row.out_of, row.count]
        return list(dict.fromkeys(ordered))

    def _af_statuses(self) -> Section:
        return Section(
            "af_status",
            "Patients by AF status",
            "Each counts once, under the first that applies. AF that only PPG or intervals suggest needs "
            "an ECG to confirm it.",
            [Row(AF_STATUSES[status], count, self.conclusive) for status, count in self._statuses.items()],
        )

    def _burdens(self) -> Section:
        measured = Count(self._summaries.source != UNKNOWN)
        bands = [
            Row(f"{name}: {label}", self._matching(source=source, burden_band=band), measured)
            for source, name in SOURCES.items()
            for band, label in enumerate(BURDEN_BANDS)
        ]
        self.splits.append((measured, [row.count for row in bands]))
        return Section(
            "burden",
            "Patients by AF burden",
            "Time in AF over analysable time, in patients with a conclusive recording of 5 minutes or more. "
            f"High is {HIGH_BURDEN_PCT}% or more. Rising is a latest recording {RISE_POINTS} percentage "
            "points or more above the earlier ones.",
            [Row("High or rising", self._matching(having="watched"), measured), *bands],
        )

    def _findings(self) -> Section:
        searched_for_urgent = self._summaries.searched_for_urgent_findings()
        urgencies = [
            self._finding(title, searched_for_urgent, urgency=urgency)
            for urgency, title in COUNTED_URGENCIES.items()
        ]
        kinds = [
            self._finding(kind.title, self._summaries.searched_for(code), finding_code=code)
            for code, kind in KINDS.items()
        ]
        return Section(
            "findings",
            "Patients with other findings",
            "Out of those who have the finding, or have a conclusive recording that was searched for it.",
            [*urgencies, *kinds],
        )

    def _finding(self, title: str, is_searched: np.ndarray, **criteria: str) -> Row:
        found = self._matching(**criteria)
        return Row(title, found, Count(found.patients | is_searched))

    def _subgroup_sizes(self) -> Section:
        rows = [Row(label, count, self.conclusive) for label, count in self._subgroups.items()]
        self._split_by_age_and_sex(self.conclusive, rows)
        return Section(
            "subgroups",
            "Patients by age, sex and signal",
            "Age is on the day of the latest recording. A patient can appear under several signals.",
            rows,
        )

    def _af_by_subgroup(self, code: str, status: AfStatus) -> Section:
        # Only an ECG confirms AF, and only other signals suggest it.
        is_by_ecg = status == AfStatus.AF_ON_ECG
        rows = [
            Row(label, self._matching(**criteria, finding=status), self._subgroups[label])
            for label, criteria in SUBGROUPS.items()
            if "kind" not in criteria or (criteria["kind"] == Kind.ECG) == is_by_ecg
        ]
        self._split_by_age_and_sex(self._statuses[status], rows)
        return Section(
            code,
            f"{AF_STATUSES[status]}, by age, sex and signal",
            "Out of each group’s patients. Under a signal, only recordings of that kind count.",
            rows,
        )

    def _split_by_age_and_sex(self, total: Count, rows: list[Row]) -> None:
        for criterion in ("age_band", "sex"):
            self.splits.append((total, [row.count for row in rows if criterion in SUBGROUPS[row.label]]))

    def _conclusive_in(self, criteria: Criteria) -> Count:
        is_inconclusive = self._summaries.matching(criteria | {"finding": AfStatus.INCONCLUSIVE})
        return Count(self._summaries.matching(criteria) & ~is_inconclusive)

    def _matching(self, **criteria: str | int) -> Count:
        return Count(self._summaries.matching(criteria))
