"""Ventricular fibrillation and tachycardia, and what cannot be told from them."""

from collections.abc import Iterator

import numpy as np

from analysis.findings import urgency
from analysis.findings.observations import Observations
from analysis.findings.runs import beat_measures, fast_runs
from analysis.result import Finding
from analysis.spans import merged

# One beat that was classed otherwise, or a moment of saturation, does not end a sustained rhythm.
_BRIDGED_S = 2.0
_SUSTAINED_S = 5.0


def find_vf(observed: Observations) -> Iterator[Finding]:
    for start_s, end_s in merged(observed.spans_s("vf"), _BRIDGED_S).tolist():
        if end_s - start_s >= observed.limits.vf_s:
            yield Finding("vf", start_s, end_s, "critical")


def find_vt(observed: Observations) -> Iterator[Finding]:
    series = observed.series
    limits = observed.limits
    runs = fast_runs(series, series.is_of_class("V"), limits.vt_beats, limits.vt_bpm)
    spans_s = series.time_s[np.array(runs, int).reshape(-1, 2)]
    is_sustained = np.diff(spans_s)[:, 0] >= _SUSTAINED_S
    for start_s, end_s in merged(np.vstack([merged(spans_s[is_sustained], _BRIDGED_S), spans_s])).tolist():
        measures = beat_measures(series, start_s, end_s)
        yield Finding("vt", start_s, end_s, urgency.of_vt(end_s - start_s, measures, limits), measures)


def find_wide_tachycardia(observed: Observations) -> Iterator[Finding]:
    for start_s, end_s in observed.spans_s("wide_tachycardia").tolist():
        measures = beat_measures(observed.series, start_s, end_s)
        if end_s - start_s >= _SUSTAINED_S and measures.get("rate_bpm", 0) > observed.limits.vt_bpm:
            yield Finding("wide_tachycardia", start_s, end_s, "review", measures)


def find_unclear_rhythm(observed: Observations) -> Iterator[Finding]:
    for start_s, end_s in observed.spans_s("unclear").tolist():
        yield Finding("unclear_rhythm", start_s, end_s, "review")
