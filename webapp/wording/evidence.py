"""Why an episode was called, in plain words."""

from analysis.result import Evidence
from webapp.wording.quantities import NO_VALUE, probability

# Between these two, a probability argues neither way.
_AGAINST = 0.3
_FOR = 0.7
_MANY_VENTRICULAR = 0.1
_MOSTLY_CLEAN = 0.9
# Each is worded three ways: against AF, undecided, and for AF.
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


def reasons(evidence: Evidence | None) -> str:
    if evidence is None:
        return NO_VALUE
    sentences = [_weighed(_INTERVALS, evidence.intervals)]
    if evidence.atrial is not None:
        sentences.append(_weighed(_ATRIAL, evidence.atrial))
    if evidence.ventricular_share is not None and evidence.ventricular_share >= _MANY_VENTRICULAR:
        share = probability(evidence.ventricular_share)
        sentences.append(f"{share} of the beats are ventricular, which can mimic AF.")
    if evidence.clean_share is not None and evidence.clean_share < _MOSTLY_CLEAN:
        sentences.append(f"Only {probability(evidence.clean_share)} of the beats have a clean lead.")
    return " ".join(sentences)


def _weighed(wordings: tuple[str, str, str], af_probability: float) -> str:
    against, undecided, in_favour = wordings
    if af_probability <= _AGAINST:
        words = against
    elif af_probability < _FOR:
        words = undecided
    else:
        words = in_favour
    return f"{words} ({probability(af_probability)})."
