"""Time without a beat."""

from collections.abc import Iterator

from analysis.findings.observations import Observations
from analysis.result import Finding, Urgency


def find_pauses(observed: Observations) -> Iterator[Finding]:
    for start_s, end_s in _long_intervals_s(observed):
        urgency: Urgency = "critical" if end_s - start_s >= observed.limits.critical_pause_s else "urgent"
        yield Finding("pause", start_s, end_s, urgency)


def find_long_intervals(observed: Observations) -> Iterator[Finding]:
    """Without an ECG, a lost pulse cannot be told from a pause of the heart."""
    for start_s, end_s in _long_intervals_s(observed):
        yield Finding("long_interval", start_s, end_s, "review")


def _long_intervals_s(observed: Observations) -> Iterator[tuple[float, float]]:
    for pause in observed.events.pauses:
        if pause.duration_s >= observed.limits.pause_s:
            yield pause.start_s, pause.start_s + pause.duration_s
