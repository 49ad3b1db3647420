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
    if observed.is_timed_well and all(episode.brief for episode in observed.episodes):
        for annotation in observed.annotated(code):
            yield Finding(code, annotation.start_s, annotation.end_s, "review")
