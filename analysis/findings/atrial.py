"""Findings about AF and flutter, beside the episodes themselves."""

from collections.abc import Iterator

from analysis.findings.observations import Observations
from analysis.result import Finding


def find_brief_af(observed: Observations) -> Iterator[Finding]:
    for run in observed.episodes:
        if run.brief:
            measures = {"rate_bpm": run.mean_hr_bpm} if run.mean_hr_bpm else {}
            yield Finding("brief_af", run.start_s, run.end_s, "review", measures)
