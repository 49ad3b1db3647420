"""The dashboard's figures. Each knows the query that lists the patients behind it."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import NormalDist

from webapp.cohorts import queries
from webapp.cohorts.definitions import AGE_BANDS, BURDEN_BANDS, SEXES, SOURCES, Finding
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


def compute(selection: Selection) -> Statistics:
    tallies = queries.tallies(selection)

    def part(name: str, *keys: object) -> list[queries.Tally]:
        """Its tallies whose keys begin as given. None is any key."""
        return [
            each
            for each in tallies
            if each.part == name
            and all(key is None or str(key) == own for key, own in zip(keys, each.keys, strict=False))
        ]

    def count(name: str, *keys: object) -> int:
        return sum(each.n for each in part(name, *keys))

    n_recordings, n_measured = count("recordings"), count("burdens")
    ages = {**dict(enumerate(AGE_BANDS)), -1: "Not stated"}
    breakdowns = {
        "Age": [_group(text, part("people", None, key), 0, age_band=key) for key, text in ages.items()],
        "Sex": [_group(text, part("people", None, None, key), 0, sex=key) for key, text in SEXES.items()],
        "Signal": [_group(kind.label, part("kinds"), at, kind=kind.value) for at, kind in enumerate(Kind)],
    }
    return Statistics(
        selection,
        _group("All patients", part("people"), 0),
        {title: [each for each in groups if each.n_screened] for title, groups in breakdowns.items()},
        {
            source: {
                label: Share(
                    count("burdens", source, band), n_measured, {"source": source, "burden_band": band}
                )
                for band, label in enumerate(BURDEN_BANDS)
            }
            for source in SOURCES
        },
        {
            source: [
                Month(each.keys[1], each.n, each.value, {"source": source, "month": each.keys[1]})
                for each in sorted(part("months", source))
            ]
            for source in SOURCES
        },
        Share(count("recordings", Finding.INCONCLUSIVE), n_recordings, {"having": "inconclusive"}),
        Share(count("recordings", None, "unsigned"), n_recordings, {"having": "unsigned"}),
        count("recordings", None, None, "nobody"),
        max((each.value for each in part("recordings", None, "unsigned")), default=None),
        next((each.value for each in part("turnaround")), None),
        count("watched", "high"),
        count("watched", "rising"),
    )


def _group(label: str, tallies: list[queries.Tally], finding_at: int, **behind: str | int) -> Group:
    counts: Counter[int] = Counter()
    for each in tallies:
        # Zero marks patients with no recording of a kind.
        if finding := int(each.keys[finding_at]):
            counts[finding] += each.n
    return Group(label, counts, behind)
