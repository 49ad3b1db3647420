"""The dashboard's figures. Each knows the query that lists the patients behind it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from webapp.cohorts import records
from webapp.cohorts.definitions import AGE_BANDS, BURDEN_BANDS, SEXES, SOURCES, Finding
from webapp.cohorts.screened import UNKNOWN, Screened
from webapp.cohorts.selection import Selection
from webapp.recordings.models import Kind

_Z_95 = NormalDist().inv_cdf(0.975)
Behind = dict[str, str | int]


@dataclass(frozen=True)
class Share:
    n: int
    total: int
    behind: Behind = field(default_factory=dict)

    @property
    def pct(self) -> float | None:
        return 100 * self.n / self.total if self.total else None

    @property
    def interval_pct(self) -> tuple[float, float] | None:
        """Wilson's 95% score interval, which stays sound near 0% and for few patients."""
        if not self.total:
            return None
        centre = self.n + _Z_95**2 / 2
        half = _Z_95 * math.sqrt(self.n * (self.total - self.n) / self.total + _Z_95**2 / 4)
        low, high = (100 * end / (self.total + _Z_95**2) for end in (centre - half, centre + half))
        return low if self.n else 0.0, high if self.n < self.total else 100.0


@dataclass(frozen=True)
class Group:
    """Some patients by their finding."""

    label: str
    counts: Mapping[int, int]
    behind: Behind = field(default_factory=dict)

    @property
    def n_screened(self) -> int:
        return sum(self.counts.values())

    @property
    def af_on_ecg(self) -> Share:
        return self._share(Finding.AF_ON_ECG)

    @property
    def af_suggested(self) -> Share:
        return self._share(Finding.AF_SUGGESTED)

    @property
    def flutter(self) -> Share:
        return self._share(Finding.FLUTTER)

    @property
    def inconclusive(self) -> Share:
        return self._share(Finding.INCONCLUSIVE)

    def _is_open_to(self, source: str) -> bool:
        """An ECG never merely suggests AF, and nothing else confirms it: such a share is not a zero."""
        kind = self.behind.get("kind")
        return kind is None or (kind == Kind.ECG) == (source == "ecg")

    @property
    def af_shares(self) -> dict[str, Share | None]:
        """By source."""
        shares = {"ecg": self.af_on_ecg, "pulse": self.af_suggested}
        return {source: share if self._is_open_to(source) else None for source, share in shares.items()}

    def _share(self, finding: Finding) -> Share:
        n_left_out = 0 if finding == Finding.INCONCLUSIVE else self.counts.get(Finding.INCONCLUSIVE, 0)
        behind = self.behind | {"finding": finding.value}
        return Share(self.counts.get(finding, 0), self.n_screened - n_left_out, behind)


@dataclass(frozen=True)
class Month:
    month: str
    """As YYYY-MM."""
    n_patients: int
    mean_burden_pct: float
    behind: Behind


@dataclass(frozen=True)
class Statistics:
    selection: Selection
    everyone: Group
    breakdowns: dict[str, list[Group]]
    burdens: dict[str, dict[str, Share]]
    """By source, then by band."""
    months: dict[str, list[Month]]
    """By source."""
    inconclusive_recordings: Share
    unsigned_recordings: Share
    n_without_patient: int
    longest_wait_s: float | None
    median_turnaround_s: float | None
    n_high: int
    n_rising: int
    """Rising, and not high."""

    @property
    def n_signed(self) -> int:
        return self.unsigned_recordings.total - self.unsigned_recordings.n

    @property
    def n_watched(self) -> int:
        return self.n_high + self.n_rising


def compute(*selections: Selection) -> list[Statistics]:
    patients, recordings = records.read(selections)
    pairs = zip(selections, recordings, strict=True)
    return [_statistics(selection, Screened(patients, rows)) for selection, rows in pairs]


def _statistics(selection: Selection, screened: Screened) -> Statistics:
    rows, n_recordings = screened.recordings, len(screened.recordings.finding)
    ages = {**dict(enumerate(AGE_BANDS)), UNKNOWN: "Not stated"}
    breakdowns = {
        "Age": [_group(screened, label, age_band=key) for key, label in ages.items()],
        "Sex": [_group(screened, label, sex=key) for key, label in SEXES.items()],
        "Signal": [_group(screened, kind.label, kind=kind.value) for kind in Kind],
    }
    months = {
        source: [Month(*each, {"source": source, "month": each[0]}) for each in screened.monthly(source)]
        for source in SOURCES
    }
    waits_s, turnarounds_s = rows.wait_s[~rows.is_signed], rows.wait_s[rows.is_signed]
    n_high = _count(screened.courses["ecg"].is_high | screened.courses["pulse"].is_high)
    return Statistics(
        selection,
        everyone=_group(screened, "All patients"),
        breakdowns={
            title: [each for each in groups if each.n_screened] for title, groups in breakdowns.items()
        },
        burdens={source: _bands(screened, source) for source in SOURCES},
        months=months,
        inconclusive_recordings=Share(
            _count(rows.finding == Finding.INCONCLUSIVE), n_recordings, {"having": "inconclusive"}
        ),
        unsigned_recordings=Share(len(waits_s), n_recordings, {"having": "unsigned"}),
        n_without_patient=_count(rows.patient == records.NOBODY),
        longest_wait_s=float(waits_s.max()) if len(waits_s) else None,
        median_turnaround_s=float(np.median(turnarounds_s)) if len(turnarounds_s) else None,
        n_high=n_high,
        n_rising=_count(screened.matching({"having": "watched"})) - n_high,
    )


def _group(screened: Screened, label: str, **behind: str | int) -> Group:
    findings = screened.findings_by_kind[str(behind["kind"])] if "kind" in behind else screened.findings
    return Group(label, dict(enumerate(np.bincount(findings[screened.matching(behind)]).tolist())), behind)


def _bands(screened: Screened, source: str) -> dict[str, Share]:
    n_measured, shares = _count(screened.source != UNKNOWN), {}
    for band, label in enumerate(BURDEN_BANDS):
        behind: Behind = {"source": source, "burden_band": band}
        shares[label] = Share(_count(screened.matching(behind)), n_measured, behind)
    return shares


def _count(is_counted: np.ndarray) -> int:
    return int(np.count_nonzero(is_counted))
