"""Findings about the share and order of premature and paced beats."""

from collections.abc import Iterator

import numpy as np

from analysis.findings import urgency
from analysis.findings.observations import Observations
from analysis.result import Finding, Urgency
from analysis.spans import true_runs

# In a short strip a single premature beat would already pass any share.
_FEWEST_PREMATURE_BEATS = 2
_FEWEST_PACED_BEATS = 2


def find_frequent_ectopy(observed: Observations) -> Iterator[Finding]:
    n_premature = observed.events.n_premature
    if observed.is_timed_well and n_premature >= _FEWEST_PREMATURE_BEATS:
        share_pct = 100 * n_premature / len(observed.series.time_s)
        if share_pct >= observed.limits.frequent_ectopy_pct:
            measures = {"n_beats": n_premature, "share_pct": share_pct}
            yield Finding("frequent_ectopy", 0.0, observed.series.duration_s, "review", measures)


def find_pacing(observed: Observations) -> Iterator[Finding]:
    n_paced = observed.events.n_paced or 0
    if n_paced >= _FEWEST_PACED_BEATS:
        share_pct = 100 * n_paced / len(observed.series.time_s)
        level: Urgency = "review" if share_pct > observed.limits.paced_pct else "routine"
        measures = {"n_beats": n_paced, "share_pct": share_pct}
        yield Finding("paced", 0.0, observed.series.duration_s, level, measures)


def find_bigeminy(observed: Observations) -> Iterator[Finding]:
    return _patterns(observed, "bigeminy", 2)


def find_trigeminy(observed: Observations) -> Iterator[Finding]:
    return _patterns(observed, "trigeminy", 3)


def _patterns(observed: Observations, code: str, period: int) -> Iterator[Finding]:
    """Every ``period``-th beat is premature and of one class, and those between are not."""
    series = observed.series
    assert series.classes is not None
    ectopic = np.flatnonzero(series.is_of_class("V") | series.is_of_class("S"))
    n_breaks = np.cumsum(np.isnan(series.rr_s), dtype=np.int32)[ectopic]
    letters = series.classes[ectopic]
    repeats = (np.diff(ectopic) == period) & (letters[1:] == letters[:-1]) & (np.diff(n_breaks) == 0)
    for first, last in true_runs(repeats).tolist():
        if last - first + 1 >= observed.limits.pattern_cycles:
            start_s, end_s = series.time_s[ectopic[[first, last]]].tolist()
            name = "n_ventricular_beats" if letters[first] == b"V" else "n_supraventricular_beats"
            level = urgency.of_pattern(end_s - start_s, {}, observed.limits)
            yield Finding(code, start_s, end_s, level, {name: last - first + 1})
