"""The numbers behind the PDF's charts."""

import numpy as np

from analysis._types import Floats
from analysis.result import Result, Rhythm
from analysis.spans import contains, covered_s


def spans_s(findings: Result, kind: str) -> Floats:
    """Of ``af``, ``flutter``, ``brief`` or ``unreadable``."""
    if kind == "unreadable":
        pairs = [(each.start_s, each.end_s) for each in findings.unreadable]
    else:
        runs = findings.episodes
        pairs = [(run.start_s, run.end_s) for run in runs if kind == ("brief" if run.brief else run.rhythm)]
    return np.array(pairs, float).reshape(-1, 2)


def analysable_s(findings: Result, edges_s: Floats, rhythm: Rhythm | None = None) -> Floats:
    """Between each pair of edges: all analysable time, or that in one rhythm's episodes."""
    unreadable_s = spans_s(findings, "unreadable")
    # On a clock that stops for unreadable time, every length is an analysable length.
    readable_edges_s = edges_s - covered_s(unreadable_s, 0.0, edges_s) if len(unreadable_s) else edges_s
    if rhythm is None:
        return np.diff(readable_edges_s)
    episodes_s = spans_s(findings, rhythm)
    episodes_s = episodes_s - covered_s(unreadable_s, np.zeros_like(episodes_s), episodes_s)
    return covered_s(episodes_s, readable_edges_s[:-1], readable_edges_s[1:])


def beat_rhythms(findings: Result) -> dict[str, np.ndarray]:
    """Which beats lie in no episode, in AF and in flutter. A beat goes with the interval that it ends."""
    time_s = findings.beats.time_s - 1e-6
    af, flutter = (contains(spans_s(findings, rhythm), time_s) for rhythm in ("af", "flutter"))
    return {"none": ~(af | flutter), "flutter": flutter, "af": af}


def mean_rate_bpm(rr_s: Floats) -> float | None:
    known_s = rr_s[np.isfinite(rr_s)]
    return 60 / float(known_s.mean()) if len(known_s) else None


def rate_bands(findings: Result, edges_s: Floats) -> Floats:
    """Between each pair of edges: the 5th percentile, mean and 95th percentile of the rate, or NaN."""
    bands = np.full((len(edges_s) - 1, 3), np.nan)
    parts = np.split(findings.beats.rr_s, np.searchsorted(findings.beats.time_s, edges_s[1:-1]))
    for band, rr_s in zip(bands, parts, strict=True):
        if len(known_s := rr_s[np.isfinite(rr_s)]):
            long_s, short_s = np.percentile(known_s, [95, 5])
            band[:] = 60 / long_s, 60 / known_s.mean(), 60 / short_s
    return bands
