"""The names of verdicts, rhythms and beats. ``kind`` is the recording's: ``ecg``, ``ppg`` or ``rr``.

Only an ECG shows the atria, so only an ECG can name AF or sinus rhythm. Other signals suggest them.
"""

from analysis.result import Episode, Result, Termination
from webapp.wording.quantities import NO_VALUE, percent

SHORTEST_FOR_BURDEN_S = 300
"""A shorter recording is a strip. It shows AF or does not, and a share of it would mislead."""

LEAST_SURE = 0.8
"""A run with less confidence is only "possible", until a reviewer has confirmed or changed it."""

SIGNAL_NAMES = {"ecg": "ECG", "ppg": "PPG", "rr": "Beat intervals"}
BEAT_CLASSES = {"S": "Supraventricular", "V": "Ventricular", "P": "Paced"}
"""The classes other than normal, by their letter."""

_VERDICTS = {
    "af": "Atrial fibrillation",
    "flutter": "Atrial flutter",
    "other": "Other findings",
    "sinus": "Sinus rhythm",
    "inconclusive": "Inconclusive",
}
_VERDICTS_WITHOUT_ECG = _VERDICTS | {"af": "Irregular rhythm suggestive of AF", "sinus": "No sign of AF"}


def is_af_judged(result: Result) -> bool:
    """Whether AF was shown or ruled out. If not, nothing may say "no AF", whatever the verdict is."""
    return result.verdict != "inconclusive" and not result.doubt


def is_doubtful(result: Result, run: Episode) -> bool:
    """A result of 0.1.0 has no calibrated confidence, and keeps the words it may be signed with."""
    return bool(result.searched_for) and not run.review and (run.confidence or 1) < LEAST_SURE


def is_only_possible(result: Result) -> bool:
    """Whether the verdict of AF or flutter rests on doubtful episodes alone."""
    episodes = [run for run in result.episodes if not run.brief and run.rhythm == result.verdict]
    return bool(episodes) and all(is_doubtful(result, run) for run in episodes)


def verdict_label(kind: str, verdict: str, *, is_possible: bool = False) -> str:
    if is_possible:
        return f"Possible {_VERDICTS[verdict].lower()}" if kind == "ecg" else "Irregular rhythm, possibly AF"
    return (_VERDICTS if kind == "ecg" else _VERDICTS_WITHOUT_ECG)[verdict]


def result_label(result: Result) -> str:
    return verdict_label(result.source.kind, result.verdict, is_possible=is_only_possible(result))


def rhythm_label(kind: str, rhythm: str) -> str:
    if rhythm == "flutter":
        return "Flutter"
    return "AF" if kind == "ecg" else "Suggestive of AF"


def run_label(result: Result, run: Episode) -> str:
    label = rhythm_label(result.source.kind, run.rhythm)
    if is_doubtful(result, run):
        label = "Possible AF" if run.rhythm == "af" else "Possible flutter"
    return f"{label}, brief" if run.brief else label


def burden_name(kind: str) -> str:
    return "AF burden" if kind == "ecg" else "Suspected AF burden"


def burden_label(kind: str, verdict: str, af_burden_pct: float | None, *, is_strip: bool) -> str:
    """For a list's burden column, in which a strip says only whether it shows AF."""
    if af_burden_pct is None or verdict == "inconclusive":
        return NO_VALUE
    if not is_strip:
        return percent(af_burden_pct)
    if verdict != "af":
        return "No AF found"
    return "AF found" if kind == "ecg" else "AF suggested"


def rate_name(kind: str) -> str:
    return "pulse rate" if kind == "ppg" else "heart rate"


def termination_label(termination: Termination | None) -> str:
    """A class, worded so that it is not taken for a forecast about the patient."""
    return NO_VALUE if termination is None else f"{termination.capitalize()} type"
