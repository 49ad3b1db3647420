"""Why an episode was called, in plain words."""

from django import template

from analysis.result import Evidence
from webapp.recordings.templatetags.findings import NO_VALUE

register = template.Library()

# Between these, a probability argues neither way.
_AGAINST, _FOR = 0.3, 0.7
_MANY_VENTRICULAR, _MOSTLY_CLEAN = 0.1, 0.9
_INTERVALS = (
    "The intervals alone do not suggest AF",
    "The intervals alone leave it open",
    "The intervals are irregular as in AF",
)
_ATRIAL = (
    "The atrial waves do not support it",
    "The atrial waves leave it open",
    "P waves are inconsistent or replaced by f-waves",
)


@register.filter
def share(fraction: float | None) -> str:
    """Whole percents. Rounding never makes a model certain."""
    if fraction is None:
        return NO_VALUE
    return ">99%" if fraction > 0.99 else "<1%" if fraction < 0.01 else f"{fraction:.0%}"


@register.filter
def reasons(evidence: Evidence | None) -> str:
    if evidence is None:
        return NO_VALUE
    sentences = [_weighed(_INTERVALS, evidence.intervals)]
    if evidence.atrial is not None:
        sentences.append(_weighed(_ATRIAL, evidence.atrial))
    if evidence.ventricular_share is not None and evidence.ventricular_share >= _MANY_VENTRICULAR:
        sentences.append(
            f"{share(evidence.ventricular_share)} of the beats are ventricular, which can mimic AF."
        )
    if evidence.clean_share is not None and evidence.clean_share < _MOSTLY_CLEAN:
        sentences.append(f"Only {share(evidence.clean_share)} of the beats have a clean lead.")
    return " ".join(sentences)


def _weighed(wording: tuple[str, str, str], probability: float) -> str:
    return f"{wording[(probability > _AGAINST) + (probability >= _FOR)]} ({share(probability)})."
