"""The one conclusion: beats and episodes become findings, burden and a verdict.

The pipeline calls it with what the detectors gave, and review with the same after a person's edits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import burden_pct, mean_rate_bpm
from analysis.episodes.events import beat_classes, find_events
from analysis.findings.catalogue import FindingKind
from analysis.findings.observations import Observations
from analysis.findings.settings import FindingSettings
from analysis.findings.verdict import decide, why_af_is_unknown
from analysis.result import Annotation, Beats, Episode, Finding, Result, Source


@dataclass(frozen=True, eq=False)
class Reading:
    """What has been read from a recording, before anything is concluded from it."""

    source: Source
    series: BeatSeries
    episodes: Sequence[Episode]
    annotations: tuple[Annotation, ...] = ()
    doubt: str = ""
    """Why the episode detector cannot judge this recording, as a sentence."""


def conclude(
    reading: Reading,
    kinds: Sequence[FindingKind],
    limits: FindingSettings,
    revise: Callable[[list[Finding], Observations], list[Finding]] | None = None,
) -> Result:
    """Search for ``kinds`` and decide. ``revise`` lays a reviewer's decisions over what was found."""
    series = reading.series
    events = find_events(series, reading.episodes)
    series = replace(series, classes=beat_classes(series, reading.episodes))
    why_unknown = why_af_is_unknown(series, reading.episodes, reading.doubt)
    # Where AF could not be judged, only the runs that a reviewer vouches for are listed.
    episodes = tuple(episode for episode in reading.episodes if episode.review or not why_unknown)
    codes = tuple(kind.code for kind in kinds)
    observed = Observations(series, episodes, events, reading.annotations, limits, codes)
    findings = _search(observed, kinds)
    if revise:
        findings = revise(findings, observed)
    if not observed.has_ecg:
        # Pulses and intervals cannot tell a lost beat from a missing one, so nothing in them is urgent.
        findings = [replace(each, urgency="review") if each.is_urgent else each for each in findings]
    findings.sort(key=lambda finding: finding.start_s)
    decision = decide(episodes, findings, why_unknown)
    return Result(
        source=reading.source,
        verdict=decision.verdict,
        reason=decision.reason,
        analysable_s=series.analysable_s,
        af_burden_pct=None if why_unknown else burden_pct(episodes, "af", series),
        flutter_burden_pct=None if why_unknown else burden_pct(episodes, "flutter", series),
        mean_hr_bpm=mean_rate_bpm(series.rr_s),
        episodes=episodes,
        unreadable=series.unreadable,
        beats=Beats(
            series.time_s, series.rr_s, series.classes, groups=series.groups, is_extra=series.is_extra
        ),
        events=events,
        findings=tuple(findings),
        searched_for=codes,
        annotations=reading.annotations,
        doubt=decision.doubt,
    )


def _search(observed: Observations, kinds: Sequence[FindingKind]) -> list[Finding]:
    findings = [finding for kind in kinds if not kind.is_last_resort for finding in kind.detect(observed)]
    if all(finding.urgency == "routine" for finding in findings):
        findings += [finding for kind in kinds if kind.is_last_resort for finding in kind.detect(observed)]
    return findings
