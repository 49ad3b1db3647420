"""The verdict, and the reason for it where it is not plain."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import BRIEF_S, SHORT_RECORDING_S, mean_rate_bpm
from analysis.episodes.labels import RhythmLabels
from analysis.result import Episode, Events, Verdict

_FEWEST_INTERVALS = 4
# With less than this share read, finding no AF says too little.
_LEAST_SHARE_READ, _LEAST_SHARE_READ_IF_SHORT = 0.2, 0.5
_PAUSE_S = 3.0
# For the mean rate, and for any eight intervals in a row.
_SLOW_BPM, _FAST_BPM = 45.0, 110.0
_SLOWEST_BPM, _FASTEST_BPM = 32.0, 185.0
_WELL_READ_SHARE = 0.85
_FREQUENT_SHARE, _PACED_SHARE = 0.03, 0.3
_CAUSE_WORDS = {
    "missing": "is missing",
    "flat": "is flat",
    "saturated": "is saturated",
    "noise": "shows no clear heartbeat",
    "motion": "is disturbed by motion",
}


def decide(
    series: BeatSeries, episodes: Sequence[Episode], events: Events, rhythm: RhythmLabels
) -> tuple[Verdict, str]:
    if series.analysable_s < BRIEF_S or np.isfinite(series.rr_s).sum() < _FEWEST_INTERVALS:
        return "inconclusive", _too_little(series)
    if rhythm.doubt:
        return "inconclusive", rhythm.doubt
    full = {episode.rhythm for episode in episodes if not episode.brief}
    if full:
        return ("af" if "af" in full else "flutter"), ""
    least_share = _LEAST_SHARE_READ_IF_SHORT if series.duration_s < SHORT_RECORDING_S else _LEAST_SHARE_READ
    if series.analysable_s < least_share * series.duration_s:
        return "inconclusive", _too_little(series)
    # Without an ECG, a signal that is often lost is also often mistimed, which looks like ectopy.
    is_timed_well = series.classes is not None or series.analysable_s > _WELL_READ_SHARE * series.duration_s
    findings = _other_findings(series, episodes, events, is_timed_well)
    if not findings and rhythm.unusual and is_timed_well:
        findings = [rhythm.unusual]
    if findings:
        return "other", f"No AF episode, but {'; '.join(findings)}."
    return "sinus", ""


def _too_little(series: BeatSeries) -> str:
    lost_s: Counter[str] = Counter()
    for stretch in series.unreadable:
        lost_s[stretch.cause] += round(1000 * (stretch.end_s - stretch.start_s))
    if series.duration_s < BRIEF_S:
        return (
            f"The recording lasts {series.duration_s:.1f} s, too short to show a rhythm. "
            "Record at least 10 s."
        )
    if not lost_s:
        return "Too few heartbeats were found to show a rhythm. Check the sensor's contact and record again."
    return (
        f"Only {series.analysable_s:.0f} s of {series.duration_s:.0f} s could be read: the signal mostly "
        f"{_CAUSE_WORDS[lost_s.most_common(1)[0][0]]}. Check the sensor's contact and record again."
    )


def _other_findings(
    series: BeatSeries, episodes: Sequence[Episode], events: Events, is_timed_well: bool
) -> list[str]:
    findings = []
    if episodes:
        findings.append(f"{_counted(len(episodes), 'brief run')} of AF or flutter")
    if n_pauses := sum(pause.duration_s >= _PAUSE_S for pause in events.pauses):
        findings.append(f"{_counted(n_pauses, 'pause')} of {_PAUSE_S:.0f} s or more")
    rate_bpm = mean_rate_bpm(series.rr_s)
    if rate_bpm and not _SLOW_BPM <= rate_bpm <= _FAST_BPM:
        findings.append(f"a {'slow' if rate_bpm < _SLOW_BPM else 'fast'} mean rate of {rate_bpm:.0f} bpm")
    elif events.slowest and events.slowest.rate_bpm < _SLOWEST_BPM:
        findings.append(f"a rate as slow as {events.slowest.rate_bpm:.0f} bpm")
    elif events.fastest and events.fastest.rate_bpm > _FASTEST_BPM:
        findings.append(f"a rate as fast as {events.fastest.rate_bpm:.0f} bpm")
    if is_timed_well and events.n_premature >= max(_FREQUENT_SHARE * len(series.time_s), 2):
        findings.append(f"{events.n_premature:,} of {len(series.time_s):,} beats are premature")
    if (events.n_paced or 0) > _PACED_SHARE * len(series.time_s):
        findings.append("many beats look paced, and pacing can hide AF")
    return findings


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
