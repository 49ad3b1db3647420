"""How the rhythm is spread over time, the rate in and out of AF, and variability in sinus rhythm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats
from analysis.result import Episode, Result, Rhythm, Unreadable
from analysis.spans import contains, covered_s

# The usual length of a short-term recording for heart rate variability.
_LEAST_SINUS_S = 300.0
# Without beat classes, an interval this far from the one before is taken for an extra beat.
_LARGEST_STEP = 0.2
_FEWEST_INTERVALS = 4


@dataclass(frozen=True)
class Rate:
    mean_bpm: float
    low_bpm: float
    high_bpm: float
    """The 5th and 95th percentiles, beat by beat."""


@dataclass(frozen=True)
class Variability:
    sinus_s: float
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50_pct: float


def spans_s(spans: Sequence[Episode | Unreadable]) -> Floats:
    return np.array([(span.start_s, span.end_s) for span in spans]).reshape(-1, 2)


def readable_s(result: Result, edges_s: Floats, rhythm: Rhythm | None = None) -> Floats:
    """The analysable time between each two edges: all of it, or that in one rhythm's episodes."""
    lost_s = spans_s(result.unreadable)
    # On a clock that stops in unreadable time, every length is analysable time.
    edges_s = edges_s - covered_s(lost_s, np.zeros_like(edges_s), edges_s)
    if rhythm is None:
        return np.diff(edges_s)
    own_s = spans_s(_episodes(result, rhythm))
    return covered_s(own_s - covered_s(lost_s, np.zeros_like(own_s), own_s), edges_s[:-1], edges_s[1:])


def intervals_s(result: Result) -> dict[str, Floats]:
    """The known intervals in ``af`` episodes, in ``flutter`` episodes, and ``outside`` both."""
    rr_s = result.beats.rr_s
    af, flutter = _inside(result, _episodes(result, "af")), _inside(result, _episodes(result, "flutter"))
    groups = {"af": af, "flutter": flutter, "outside": ~af & ~flutter}
    return {name: rr_s[chosen & (rr_s > 0)] for name, chosen in groups.items()}


def rate(rr_s: Floats) -> Rate | None:
    if len(rr_s) < _FEWEST_INTERVALS:
        return None
    long_s, short_s = np.percentile(rr_s, (95, 5))
    return Rate(60 / float(rr_s.mean()), 60 / float(long_s), 60 / float(short_s))


def variability(result: Result) -> Variability | None:
    """From intervals between two normal beats, outside every episode and brief run, and without pauses."""
    beats = result.beats
    if result.verdict == "inconclusive" or len(beats.rr_s) < 2:
        return None
    is_normal = ~_inside(result, result.episodes)
    if beats.classes is None:
        is_normal[1:] &= ~(np.abs(np.diff(beats.rr_s)) > _LARGEST_STEP * beats.rr_s[:-1])
    else:
        is_normal &= beats.classes == b"N"
    is_nn = is_normal[1:] & is_normal[:-1] & (beats.rr_s[1:] < 2)
    nn_ms = 1000 * beats.rr_s[1:]
    steps_ms = np.diff(nn_ms)[is_nn[1:] & is_nn[:-1]]
    nn_ms = nn_ms[is_nn]
    if nn_ms.sum() < 1000 * _LEAST_SINUS_S or not len(steps_ms):
        return None
    return Variability(
        float(nn_ms.sum() / 1000),
        float(nn_ms.mean()),
        float(nn_ms.std(ddof=1)),
        float(np.sqrt(np.mean(steps_ms**2))),
        100 * float(np.mean(np.abs(steps_ms) > 50 + 1e-6)),
    )


def _episodes(result: Result, rhythm: Rhythm) -> list[Episode]:
    return [run for run in result.episodes if run.rhythm == rhythm and not run.brief]


def _inside(result: Result, runs: Sequence[Episode]) -> Bools:
    return contains(spans_s(runs), result.beats.time_s - 1e-6)
