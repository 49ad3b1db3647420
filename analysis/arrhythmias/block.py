"""P waves that are not conducted."""

import numpy as np

from analysis._types import Floats
from analysis.arrhythmias.screening import Screening
from analysis.beats.cutting import windows_at
from analysis.beats.series import BeatSeries
from analysis.signal import Signal
from analysis.spans import true_runs
from analysis.usability import CELL_S

_CANDIDATE = 0.5
# One P wave alone must be nearly certain, and lie where a beat is plainly missing.
_SURE_ALONE = 0.93
_DROPPED_RATIO = 1.55
_SURE_IN_COMPANY = 0.85
_FEWEST_IN_COMPANY = 3
_COMPANY_S = 10.0
# An interval must hold two P waves, and the atria are rarely faster than this in block.
_SHORTEST_RR_S = 0.9
_AFTER_BEAT_S = 0.25
_BEFORE_BEAT_S = 0.4
# The conducted P wave lies here, from its beat, and a blocked one this near to where the network saw it.
_P_WINDOW_S = (-0.3, -0.11)
_SEARCH_S = 0.2
_BEND_S = 0.035
_TEMPLATE_BEATS = 10
_LEAST_COHERENCE = 0.4
_LEAST_GAIN = 0.55


def blocked_p_waves_s(screening: Screening, series: BeatSeries, signal: Signal) -> Floats:
    runs = true_runs(screening.blocked > _CANDIDATE)
    if not len(runs) or len(series.time_s) < 2:
        return np.zeros(0)
    chances = np.array([screening.blocked[start:stop].max() for start, stop in runs], np.float32)
    times_s = CELL_S * runs.mean(axis=1)
    after = np.clip(np.searchsorted(series.time_s, times_s), 1, len(series.time_s) - 1)
    is_in_gap = (
        (series.rr_s[after] > _SHORTEST_RR_S)
        & (times_s > series.time_s[after - 1] + _AFTER_BEAT_S)
        & (times_s < series.time_s[after] - _BEFORE_BEAT_S)
    )
    times_s = times_s[is_in_gap]
    chances = chances[is_in_gap]
    after = after[is_in_gap]

    # After a premature beat the next P wave often finds the node refractory, which is no block.
    assert series.classes is not None
    follows_normal = series.classes[after - 1] == b"N"
    before_s = series.rr_s[after - 1]
    next_s = np.append(series.rr_s, np.nan)[after + 1]
    is_dropped = (series.rr_s[after] > _DROPPED_RATIO * np.fmin(before_s, next_s)) & ~(
        before_s < 0.75 * next_s
    )
    is_alone_enough = follows_normal & is_dropped & (chances > _SURE_ALONE)
    may_count = follows_normal | (before_s > _SHORTEST_RR_S)
    totals = np.concatenate([[0], np.cumsum(chances[may_count])])
    firsts, stops = np.searchsorted(times_s[may_count], [times_s - _COMPANY_S, times_s + _COMPANY_S])
    # All that are near must be likely on average. A U wave gives many, of which only a few stand out.
    is_likely = totals[stops] - totals[firsts] > _SURE_IN_COMPANY * (stops - firsts)
    is_accepted = is_alone_enough | (is_likely & (stops - firsts >= _FEWEST_IN_COMPANY))
    times_s = times_s[is_accepted]
    is_alike = [_is_like_own_p_wave(signal, series.time_s, screening.usual_sizes, at_s) for at_s in times_s]
    # A P wave on a T wave is misshapen, and a U wave is now and then alike by chance, so neighbours vote.
    votes = np.concatenate([[0], np.cumsum(is_alike)])
    firsts, stops = np.searchsorted(times_s, [times_s - _COMPANY_S, times_s + _COMPANY_S])
    return times_s[2 * (votes[stops] - votes[firsts]) >= stops - firsts]


def _is_like_own_p_wave(signal: Signal, beats_s: Floats, usual_sizes: Floats, at_s: float) -> bool:
    """Whether a wave is as sharp and as large as the P wave before the nearby beats, which a U wave is not.

    In complete block no P wave keeps its place before the beats, and then there is nothing to compare with.
    """
    beat = int(np.searchsorted(beats_s, at_s))
    nearby_s = beats_s[max(beat - _TEMPLATE_BEATS // 2, 0) : beat + _TEMPLATE_BEATS // 2]
    before_beats = _bends(signal, nearby_s + _P_WINDOW_S[0], _P_WINDOW_S[1] - _P_WINDOW_S[0], usual_sizes)
    template = before_beats.mean(axis=0)
    energy = np.square(template).sum()
    if energy <= _LEAST_COHERENCE * np.square(before_beats).sum() / len(nearby_s):
        return True
    half_s = (_P_WINDOW_S[1] - _P_WINDOW_S[0]) / 2 + _SEARCH_S
    around = _bends(signal, np.array([at_s - half_s]), 2 * half_s, usual_sizes)[0]
    gains = sum(np.correlate(lead, own) for lead, own in zip(around, template, strict=True)) / energy
    return bool(np.max(gains) > _LEAST_GAIN)


def _bends(signal: Signal, starts_s: Floats, length_s: float, usual_sizes: Floats) -> Floats:
    """The curvature of each lead on a P wave's scale, which leaves out broad T and U waves."""
    lag = round(_BEND_S * signal.fs_hz)
    windows = windows_at(signal, starts_s, lag, round(length_s * signal.fs_hz) + 2 * lag)
    bends = 2 * windows[..., lag:-lag] - windows[..., : -2 * lag] - windows[..., 2 * lag :]
    return bends / usual_sizes[:, None]
