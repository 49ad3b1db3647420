"""Findings about the share and order of premature and paced beats."""

from collections.abc import Iterator

from analysis.findings.observations import Observations
from analysis.result import Finding

# In a short strip a single premature beat would already pass any share.
_FEWEST_PREMATURE_BEATS = 2


def find_frequent_ectopy(observed: Observations) -> Iterator[Finding]:
    n_premature = observed.events.n_premature
    if observed.is_timed_well and n_premature >= _FEWEST_PREMATURE_BEATS:
        share_pct = 100 * n_premature / len(observed.series.time_s)
        if share_pct >= observed.limits.frequent_ectopy_pct:
            measures = {"n_beats": n_premature, "share_pct": share_pct}
            yield Finding("frequent_ectopy", 0.0, observed.series.duration_s, "review", measures)


def find_pacing(observed: Observations) -> Iterator[Finding]:
    if n_paced := observed.events.n_paced:
        share_pct = 100 * n_paced / len(observed.series.time_s)
        if share_pct > observed.limits.paced_pct:
            measures = {"n_beats": n_paced, "share_pct": share_pct}
            yield Finding("paced", 0.0, observed.series.duration_s, "review", measures)
