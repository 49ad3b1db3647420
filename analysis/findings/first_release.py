"""Results stored by 0.1.0, which hold a reason in words and no findings.

When a reviewer edits one, its verdict is worked out again by the rules that made it.
"""

from analysis.findings.catalogue import FindingKind, kinds_for
from analysis.findings.settings import FindingSettings
from analysis.result import Annotation, Result

LIMITS = FindingSettings(
    bradycardia_bpm=32.0, bradycardia_beats=9, tachycardia_bpm=185.0, tachycardia_beats=9, paced_pct=30.0
)
_CODES = (
    *("pause", "long_interval", "bradycardia", "tachycardia", "brief_af", "slow_mean_rate"),
    *("fast_mean_rate", "frequent_ectopy", "paced", "unusual_strip", "unusual_pulse"),
)
_JUDGEMENTS = {
    "unusual_strip": "not those of plain sinus rhythm",
    "unusual_pulse": "irregular in another way",
}


def kinds(result: Result) -> list[FindingKind]:
    return [kind for kind in kinds_for(result.source.kind) if kind.code in _CODES]


def annotations(result: Result) -> tuple[Annotation, ...]:
    """A model's judgement of the whole recording survives only in the words of the reason."""
    return tuple(
        Annotation(label, 0.0, result.source.duration_s)
        for label, words in _JUDGEMENTS.items()
        if words in result.reason
    )
