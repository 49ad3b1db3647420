"""Results concluded from made-up beats, with no waveform."""

import numpy as np

from analysis.beats.series import BeatSeries
from analysis.findings.catalogue import kinds_for
from analysis.findings.conclusion import Reading, conclude
from analysis.findings.settings import FindingSettings
from analysis.result import Source, Unreadable


def concluded(rr_s, kind="ecg", episodes=(), annotations=(), unreadable_s=0.0, doubt="", classes=None):
    """``classes`` has a letter for each interval's closing beat."""
    time_s = np.concatenate([[0.0], np.cumsum(rr_s)])
    duration_s = max([float(time_s[-1]) + unreadable_s, *(each.end_s for each in annotations)])
    unreadable = (Unreadable(float(time_s[-1]), duration_s, "noise"),) if unreadable_s else ()
    letters = np.array(list("N" + (classes or "N" * len(rr_s))), "S1") if kind == "ecg" else None
    series = BeatSeries(time_s, np.diff(time_s, prepend=np.nan), unreadable, duration_s, letters)
    reading = Reading(Source("made", kind, None, duration_s), series, episodes, annotations, doubt)
    return conclude(reading, kinds_for(kind), FindingSettings())


def with_run(letter, n_beats, rate_bpm, **more):
    """The run's first beat comes at 160 s plus one of its intervals."""
    rr_s = [0.8] * 200 + [60 / rate_bpm] * n_beats + [0.8] * 4000
    return concluded(rr_s, classes="N" * 200 + letter * n_beats + "N" * 4000, **more)


def listed(result):
    return [(finding.code, finding.urgency) for finding in result.findings]
