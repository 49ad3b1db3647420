"""A model's judgement that the rhythm is not plain sinus rhythm, with no name for what it is."""

from collections.abc import Iterator

from analysis.findings.observations import Observations
from analysis.result import Finding


def find_unusual_strip(observed: Observations) -> Iterator[Finding]:
    return _judged(observed, "unusual_strip")


def find_unusual_pulse(observed: Observations) -> Iterator[Finding]:
    return _judged(observed, "unusual_pulse")


def _judged(observed: Observations, code: str) -> Iterator[Finding]:
    # The judgement only says "not sinus rhythm", which an episode of AF or flutter already explains.
    has_episode = any(not episode.brief for episode in observed.episodes)
    if observed.is_timed_well and not has_episode and len(observed.spans_s(code)):
        yield Finding(code, 0.0, observed.series.duration_s, "review")
