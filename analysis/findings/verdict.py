"""The verdict, and the reason for it where it is not plain."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import BRIEF_S
from analysis.episodes.labels import HIDDEN_BY_PACING
from analysis.findings.wording import FindingGroup, grouped, length
from analysis.result import Episode, Finding, Verdict

_FEWEST_INTERVALS = 4
# With less than this share read, finding no AF says too little.
_LEAST_SHARE_READ = 0.2
_LEAST_SHARE_READ_IF_SHORT = 0.5
_CAUSE_WORDS = {
    "missing": "is missing",
    "flat": "is flat",
    "saturated": "is saturated",
    "noise": "shows no clear heartbeat",
    "motion": "is disturbed by motion",
}
_CHECK_THE_SENSOR = " Check the sensor's contact and record again."
# A dying heart's last, slow waves can look like artefact, to a model as to a person.
_LOOK_FIRST = " If the patient was unwell, have the strip read at once."


@dataclass(frozen=True)
class Decision:
    """The fields of the same names in a result."""

    verdict: Verdict
    reason: str = ""
    doubt: str = ""


def why_af_is_unknown(series: BeatSeries, episodes: Sequence[Episode], doubt: str) -> str:
    """Why AF can be neither shown nor ruled out, as a sentence. Empty where it can."""
    if series.analysable_s < BRIEF_S or np.isfinite(series.rr_s).sum() < _FEWEST_INTERVALS:
        return _too_little_read(series)
    if doubt:
        return doubt
    if any(not episode.brief for episode in episodes):
        return ""
    least_share = _LEAST_SHARE_READ_IF_SHORT if series.is_strips else _LEAST_SHARE_READ
    return _too_little_read(series) if series.analysable_s < least_share * series.recorded_s else ""


def decide(episodes: Sequence[Episode], findings: Sequence[Finding], why_unknown: str) -> Decision:
    """``why_unknown`` comes from :func:`why_af_is_unknown`."""
    notable = [group for group in grouped(findings) if group.urgency != "routine"]
    if why_unknown:
        return _without_judging_af(notable, why_unknown)
    rhythms = {episode.rhythm for episode in episodes if not episode.brief}
    if rhythms:
        return Decision("af" if "af" in rhythms else "flutter")
    if notable:
        return Decision("other", f"No AF episode, but {_clauses(notable)}.")
    return Decision("sinus")


def _without_judging_af(notable: list[FindingGroup], why_unknown: str) -> Decision:
    # Where the rhythm itself may be why little was read, the sensor is the wrong thing to check first.
    without_advice = why_unknown.removesuffix(_CHECK_THE_SENSOR)
    if any(group.worst.is_urgent for group in notable) or (notable and why_unknown == HIDDEN_BY_PACING):
        return Decision(
            "other", f"AF could not be judged. The recording shows {_clauses(notable)}.", without_advice
        )
    if warnings := [group for group in notable if group.kind.is_warning]:
        reason = f"The recording shows {_clauses(warnings)}. Look at the strip, and at the patient."
        return Decision("inconclusive", f"{reason} {without_advice}", without_advice)
    return Decision("inconclusive", why_unknown, why_unknown)


def _clauses(groups: list[FindingGroup]) -> str:
    return "; ".join(group.clause for group in groups)


def _too_little_read(series: BeatSeries) -> str:
    if series.duration_s < BRIEF_S:
        return (
            f"The recording lasts {series.duration_s:.1f} s, too short to show a rhythm. "
            "Record at least 10 s."
        )
    lost_ms: Counter[str] = Counter()
    for stretch in series.unreadable:
        lost_ms[stretch.cause] += round(1000 * (stretch.end_s - stretch.start_s))
    if not lost_ms:
        return f"Too few heartbeats were found to show a rhythm.{_CHECK_THE_SENSOR}"
    main_cause = lost_ms.most_common(1)[0][0]
    warning = _LOOK_FIRST if main_cause == "noise" and series.classes is not None else ""
    return (
        f"Only {length(round(series.analysable_s))} of {length(round(series.duration_s))} could be read: "
        f"the signal mostly {_CAUSE_WORDS[main_cause]}.{warning}{_CHECK_THE_SENSOR}"
    )
