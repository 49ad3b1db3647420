"""A reviewer's decisions on findings, laid over those that the detectors give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.findings.catalogue import kind_of
from analysis.findings.observations import Observations
from analysis.findings.runs import beat_measures
from analysis.result import Episode, Finding

# Kinds in which the beats of the span are not what was found.
_WITHOUT_BEATS = ("vf", "pause", "av_block", "long_interval", "unclear_rhythm", "unclear_silence")
# Times come back from a page rounded, so an edit neither reaches nor leaves anything this short.
SLIVER_S = 0.02


@dataclass(frozen=True)
class Revision:
    action: Literal["confirm", "reject", "add"]
    code: str
    start_s: float
    end_s: float

    def applies_to(self, finding: Finding) -> bool:
        if finding.code != self.code or not overlaps(finding, self.start_s, self.end_s):
            return False
        # A finding that edits of beats have since made longer is not the one that was judged.
        has_grown = finding.start_s < self.start_s - SLIVER_S or finding.end_s > self.end_s + SLIVER_S
        return self.action == "add" or not has_grown


def overlaps(span: Episode | Finding, start_s: float, end_s: float) -> bool:
    if span.end_s <= start_s or span.start_s >= end_s:
        return False
    return min(span.end_s, end_s) - max(span.start_s, start_s) > SLIVER_S


def revised(revisions: Sequence[Revision], findings: list[Finding], observed: Observations) -> list[Finding]:
    if not revisions:
        return findings
    standing = dict(enumerate(findings))
    # Hundreds of decisions on thousands of findings are too many to compare pair by pair.
    spans_s = np.array([(finding.start_s, finding.end_s) for finding in findings]).reshape(-1, 2)
    for revision in revisions:
        is_near = (spans_s[:, 0] < revision.end_s) & (spans_s[:, 1] > revision.start_s)
        touched = {
            row: standing.pop(row)
            for row in np.flatnonzero(is_near).tolist()
            if row in standing and revision.applies_to(standing[row])
        }
        if revision.action == "confirm":
            standing |= {
                row: replace(each, review=each.review or "confirmed") for row, each in touched.items()
            }
        elif revision.action == "add":
            # It takes in those of its kind that it overlaps, so that adding never shortens a finding.
            start_s = min([revision.start_s, *(finding.start_s for finding in touched.values())])
            end_s = max([revision.end_s, *(finding.end_s for finding in touched.values())])
            standing[len(spans_s)] = _added(revision.code, start_s, end_s, observed)
            spans_s = np.vstack([spans_s, (start_s, end_s)])
    return list(standing.values())


def _added(code: str, start_s: float, end_s: float, observed: Observations) -> Finding:
    measures = {} if code in _WITHOUT_BEATS else beat_measures(observed.series, start_s, end_s)
    if measures and (measures["n_beats"] + 1) * 60 / measures["rate_bpm"] < 0.8 * (end_s - start_s):
        measures = {}  # Much of the span was not read, so the count would be too low.
    urgency = kind_of(code).rating(end_s - start_s, measures, observed.limits)
    return Finding(code, start_s, end_s, urgency, measures, review="added")
