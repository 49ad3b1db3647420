"""Each beat's class, from its own evidence, that of its group, and the signal around it."""

from collections.abc import Sequence

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.arrhythmias.screening import Screening, at_beats
from analysis.arrhythmias.ventricular import is_refuted
from analysis.beats.groups import NO_GROUP
from analysis.beats.series import BeatSeries
from analysis.classification.evidence import WaveformEvidence
from analysis.recording import Channel
from analysis.spans import true_runs

# How much of a beat's log odds of being ventricular comes from its group.
_GROUP_WEIGHT = 0.3
# Ventricular beats are rare in training, so on a new patient the network under-calls them.
_VENTRICULAR_BIAS = 1.0
_FEWEST_IN_GROUP = 3
# How much the signal network's log odds of VT count, for and against the beats of a run.
_FOR_RUN_WEIGHT = 1.5
_AGAINST_RUN_WEIGHT = 1.0
_DOUBTED_RUN = 0.2
_TACHYCARDIA_RR_S = 0.6
_PACED_GROUP = 0.5
_PACEMAKER_SHARE = 0.1
_PACEMAKER_TOLERANCE = 0.04
# A supraventricular run starts this much faster than the rhythm before it, or less if its first beat
# was itself judged premature. It lasts while it keeps its own rate and stays faster than that rhythm.
_ABRUPT_RATIO = 0.72
_PREMATURE_RATIO = 0.85
_STEADY_RATIO = 1.18


def classify_beats(
    series: BeatSeries,
    evidence: WaveformEvidence,
    groups: Ints,
    follows_spike: Bools,
    screening: Screening,
    witnesses: Sequence[Channel],
) -> np.ndarray:
    """All arrays have one entry for each beat of the series."""
    normal, early, ventricular, paced = (evidence.chance_of(letter) for letter in "NSVP")
    is_paced = follows_spike | _looks_paced(paced, groups, series.rr_s)
    log_odds: Floats = np.log((ventricular + 1e-4) / (normal + early + 1e-4)) + _VENTRICULAR_BIAS
    log_odds += _GROUP_WEIGHT * (_group_means(np.clip(log_odds, -5, 5), groups, log_odds) - log_odds)
    log_odds = _with_runs_weighed(np.where(is_paced, -9, log_odds), series, screening, witnesses)
    is_ventricular = log_odds > 0
    is_conducted = ~is_ventricular & ~is_paced
    is_early = _with_runs_completed(series.rr_s, is_conducted, is_conducted & (early > normal))
    return np.select([is_ventricular, is_paced, is_early], [b"V", b"P", b"S"], b"N")


def _group_means(values: Floats, groups: Ints, otherwise: Floats) -> Floats:
    sizes = np.bincount(groups + 1)
    means = (np.bincount(groups + 1, values) / np.maximum(sizes, 1)).astype(np.float32)
    return np.where(
        (groups != NO_GROUP) & (sizes[groups + 1] >= _FEWEST_IN_GROUP), means[groups + 1], otherwise
    )


def _looks_paced(chances: Floats, groups: Ints, rr_s: Floats) -> Bools:
    """Without a spike to show, a whole group must look paced, and repeat its interval as a pacemaker does."""
    by_group = _group_means(chances, groups, np.zeros_like(chances))
    looks_paced = (by_group > _PACED_GROUP) & (chances > 0.1)
    alike = np.abs(np.diff(np.log(rr_s[looks_paced]), prepend=np.nan, append=np.nan)) < _PACEMAKER_TOLERANCE
    keeps_time = np.zeros(len(chances), np.float32)
    keeps_time[looks_paced] = alike[1:] | alike[:-1]
    is_paced = looks_paced & (_group_means(keeps_time, groups, keeps_time) > 0.4)
    paced_rr_s = rr_s[is_paced & ~np.isnan(rr_s)]
    if len(paced_rr_s) <= _PACEMAKER_SHARE * len(chances):
        return is_paced
    # With a pacemaker known to be at work, less is needed of a beat that comes at its interval.
    is_on_time = np.abs(rr_s / np.median(paced_rr_s) - 1) < 2 * _PACEMAKER_TOLERANCE
    return is_paced | (chances > 0.7) | (is_on_time & (by_group > _PACED_GROUP / 2))


def _with_runs_weighed(
    log_odds: Floats, series: BeatSeries, screening: Screening, witnesses: Sequence[Channel]
) -> Floats:
    """The signal network sees a run as a whole, so it can complete one or speak against it."""
    chances = np.clip(at_beats(screening.ventricular, series.time_s), 0.002, 0.998)
    weighed = log_odds + _FOR_RUN_WEIGHT * np.maximum(np.log(chances / (1 - chances)), 0)
    for start, stop in true_runs(weighed > 0).tolist():
        beats_s = series.time_s[start:stop]
        if stop - start < 3 or beats_s[-1] - beats_s[0] >= _TACHYCARDIA_RR_S * (stop - start - 1):
            continue
        chance = chances[start:stop].mean()
        if is_refuted(witnesses, beats_s[0], beats_s[-1], beats_s):
            weighed[start:stop] = -1
        elif chance < _DOUBTED_RUN:
            weighed[start:stop] += _AGAINST_RUN_WEIGHT * np.log(chance / _DOUBTED_RUN)
    return weighed


@kernel
def _with_runs_completed(rr_s: Floats, is_conducted: Bools, is_early: Bools) -> Bools:
    """Deep in a supraventricular run no beat is early against its neighbours, so the run is followed."""
    in_run = is_early.copy()
    beat = 3
    while beat < len(rr_s) - 2:
        # The middle one of the three intervals before, so that one pause or extra beat does not count.
        longest_s = max(rr_s[beat - 3], rr_s[beat - 2], rr_s[beat - 1])
        shortest_s = min(rr_s[beat - 3], rr_s[beat - 2], rr_s[beat - 1])
        before_s = rr_s[beat - 3] + rr_s[beat - 2] + rr_s[beat - 1] - longest_s - shortest_s
        limit_s = _PREMATURE_RATIO * before_s
        stop = beat
        if rr_s[beat] < (limit_s if is_early[beat] else _ABRUPT_RATIO * before_s):
            run_s = rr_s[beat]
            while stop < len(rr_s) and is_conducted[stop]:
                if not rr_s[stop] < min(limit_s, _STEADY_RATIO * run_s, _TACHYCARDIA_RR_S):
                    break
                run_s += 0.3 * (rr_s[stop] - run_s)
                stop += 1
        # A run that fades into the usual rate, with no beat ever judged premature, is the sinus node's.
        ends_abruptly = stop > beat and (stop == len(rr_s) or not rr_s[stop] < _STEADY_RATIO * rr_s[stop - 1])
        if stop - beat >= 3 and (is_early[beat] or ends_abruptly):
            for member in range(beat, stop):
                in_run[member] = True
        beat = max(stop, beat + 1)
    return in_run
