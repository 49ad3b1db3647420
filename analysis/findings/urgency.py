"""How urgent a finding is, from its length and measures. A reviewer's own findings are rated alike."""

from collections.abc import Callable, Mapping

from analysis.findings.settings import FindingSettings
from analysis.result import Urgency

Rating = Callable[[float, Mapping[str, float], FindingSettings], Urgency]

# Where its beats were not counted, a run of VT is taken to have at least this many in each second.
_LEAST_VT_BEATS_PER_S = 2


def always(urgency: Urgency) -> Rating:
    return lambda *_: urgency


def of_vt(duration_s: float, measures: Mapping[str, float], limits: FindingSettings) -> Urgency:
    if duration_s >= limits.critical_vt_s:
        return "critical"
    n_beats = measures.get("n_beats", _LEAST_VT_BEATS_PER_S * duration_s)
    return "urgent" if n_beats >= limits.urgent_vt_beats else "review"


def of_pause(duration_s: float, _: Mapping[str, float], limits: FindingSettings) -> Urgency:
    return "critical" if duration_s >= limits.critical_pause_s else "urgent"


def of_svt(duration_s: float, measures: Mapping[str, float], limits: FindingSettings) -> Urgency:
    if duration_s >= limits.urgent_svt_s and measures.get("rate_bpm", 0) >= limits.urgent_svt_bpm:
        return "urgent"
    return (
        "routine" if measures.get("n_beats", limits.review_svt_beats) < limits.review_svt_beats else "review"
    )


def of_bradycardia(_: float, measures: Mapping[str, float], limits: FindingSettings) -> Urgency:
    is_urgent = measures.get("rate_bpm", limits.urgent_bradycardia_bpm) < limits.urgent_bradycardia_bpm
    return "urgent" if is_urgent else "review"


def of_pattern(duration_s: float, _: Mapping[str, float], limits: FindingSettings) -> Urgency:
    return "review" if duration_s >= limits.review_pattern_s else "routine"
