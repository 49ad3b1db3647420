"""What is drawn over a stretch of the signal: labelled bands, and the beats' letters and intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.findings.catalogue import kind_of
from analysis.result import URGENCIES, Beats, Episode, Finding, Result, Unreadable
from webapp.wording.rhythms import run_label

Span = Episode | Finding | Unreadable
# A band can be a hundredth of its line. Any other kind goes by its title.
_SHORT_NAMES = {
    "vf": "VF",
    "vt": "VT",
    "svt": "SVT",
    "rapid_af": "Rapid AF",
    "wide_tachycardia": "Wide tachycardia",
    "possible_flutter": "Could be flutter",
}
# A shorter interval leaves no room for its digits.
_LEAST_WRITTEN_S = 0.52


@dataclass(frozen=True)
class Band:
    left_pct: float
    width_pct: float
    label: str
    style: str
    """An urgency, a rhythm, ``brief`` or ``unreadable``."""
    is_finding: bool


@dataclass(frozen=True)
class Letters:
    """All the beats of one class in a stretch, as one SVG text with a place for each character."""

    letter: str
    places: str
    text: str


def spans(result: Result) -> list[Span]:
    """All that gets a band. A brief run is drawn as a run, and not again as a finding."""
    overall = {code for code in {each.code for each in result.findings} if kind_of(code).is_overall}
    findings = [
        finding
        for finding in result.findings
        if finding.code not in overall and (finding.code != "brief_af" or finding.review == "added")
    ]
    return [*result.unreadable, *result.episodes, *findings]


def within(all_spans: Sequence[Span], start_s: float, end_s: float) -> list[Span]:
    return [span for span in all_spans if span.start_s < end_s and span.end_s > start_s]


def bands(result: Result, all_spans: Sequence[Span], start_s: float, length_s: float) -> list[Band]:
    """In the order of drawing, so the most urgent come last."""
    found = []
    for span in sorted(within(all_spans, start_s, start_s + length_s), key=_importance):
        left_pct = max(100 * (span.start_s - start_s) / length_s, 0)
        right_pct = min(100 * (span.end_s - start_s) / length_s, 100)
        place = (round(left_pct, 2), round(right_pct - left_pct, 2))
        found.append(Band(*place, *_label_and_style(result, span), isinstance(span, Finding)))
    return found


def letters(beats: Beats, start_s: float, length_s: float, shown: str) -> list[Letters]:
    if beats.classes is None:
        return []
    inside = slice(*np.searchsorted(beats.time_s, [start_s, start_s + length_s]))
    places_pct = 100 * (beats.time_s[inside] - start_s) / length_s
    found = []
    for letter in shown:
        if own_pct := places_pct[beats.classes[inside] == letter.encode()].tolist():
            found.append(Letters(letter, " ".join(f"{each:.2f}%" for each in own_pct), letter * len(own_pct)))
    return found


def intervals(beats: Beats, start_s: float, length_s: float) -> list[tuple[float, int]]:
    """The middle of each, as a percentage of the stretch, and its length in ms."""
    inside = slice(*np.searchsorted(beats.time_s, [start_s, start_s + length_s]))
    return [
        (round(100 * (time_s - rr_s / 2 - start_s) / length_s, 2), round(1000 * rr_s))
        for time_s, rr_s in zip(beats.time_s[inside].tolist(), beats.rr_s[inside].tolist(), strict=True)
        if rr_s >= _LEAST_WRITTEN_S and time_s - rr_s / 2 > start_s + _LEAST_WRITTEN_S / 2
    ]


def _importance(span: Span) -> int:
    if isinstance(span, Finding):
        return 1 + URGENCIES.index(span.urgency)
    return 0 if isinstance(span, Episode) else -1


def _label_and_style(result: Result, span: Span) -> tuple[str, str]:
    if isinstance(span, Finding):
        name = _SHORT_NAMES.get(span.code) or kind_of(span.code).title
        return f"{name} ({span.urgency})" if span.is_urgent else name, span.urgency
    if isinstance(span, Episode):
        return run_label(result, span), "brief" if span.brief else span.rhythm
    return "Motion" if span.cause == "motion" else "Unreadable", "unreadable"
