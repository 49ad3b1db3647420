"""A count out of a total, with its confidence interval."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist

from webapp.wording.quantities import NO_VALUE, percent

_Z_95 = NormalDist().inv_cdf(0.975)

Criteria = dict[str, str | int]
"""Values for the fields of ``CriteriaForm``. They select the patients whom a figure counts."""


@dataclass(frozen=True)
class Proportion:
    n: int
    total: int
    criteria: Criteria = field(default_factory=dict)

    @property
    def pct(self) -> float | None:
        return 100 * self.n / self.total if self.total else None

    @property
    def interval_pct(self) -> tuple[float, float] | None:
        """Wilson's 95% score interval, which stays sound near 0% and for few patients."""
        if not self.total:
            return None
        centre = self.n + _Z_95**2 / 2
        half_width = _Z_95 * math.sqrt(self.n * (self.total - self.n) / self.total + _Z_95**2 / 4)
        scale = 100 / (self.total + _Z_95**2)
        low_pct = scale * (centre - half_width) if self.n else 0.0
        high_pct = scale * (centre + half_width) if self.n < self.total else 100.0
        return low_pct, high_pct

    @property
    def interval_text(self) -> str:
        return " to ".join(map(percent, self.interval_pct)) if self.interval_pct else NO_VALUE
