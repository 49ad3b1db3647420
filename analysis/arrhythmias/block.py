"""P waves that are not conducted."""

import numpy as np

from analysis._types import Floats
from analysis.arrhythmias.screening import Screening
from analysis.beats.series import BeatSeries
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


def blocked_p_waves_s(screening: Screening, series: BeatSeries) -> Floats:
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
    return times_s[is_alone_enough | (is_likely & (stops - firsts >= _FEWEST_IN_COMPANY))]
