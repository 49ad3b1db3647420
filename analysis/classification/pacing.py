"""Beats that follow a pacing spike."""

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.groups import BeatGroups
from analysis.filtering.leads import Filtered

# From an atrial stimulus with a long delay, to a detector that marked the spike itself a little late.
_EARLIEST_S = -0.36
_LATEST_S = 0.02
# Against the height of the usual QRS in that lead.
_LEAST_HEIGHT = 0.1
# Within the QRS, a notch can be as sharp as a spike, but it is never this tall.
_WITHIN_QRS_S = -0.035
_LEAST_HEIGHT_WITHIN_QRS = 1.0
_DELAY_STEP_S = 0.015
_MANY_LEADS = 4
_NEIGHBOURS = 4
_FEWEST_AGREEING = 2


def follows_spike(filtered: Filtered, beats_s: Floats, groups: BeatGroups) -> Bools:
    """A pacemaker's spike comes at the same delay before nearby beats. Noise does not."""
    if not len(beats_s) or not len(groups.shapes):
        return np.zeros(len(beats_s), bool)
    heights = np.ptp(groups.shapes[0], axis=1)
    in_one_lead, in_two_leads = np.zeros((2, len(beats_s)), np.uint32)
    for spikes, height in zip(filtered.spikes, heights, strict=False):
        marks = _delay_marks(spikes, height, beats_s)
        in_two_leads |= in_one_lead & marks
        in_one_lead |= marks
    # Among many leads, one is bound to have a glitch that looks like a spike.
    marks = in_two_leads if len(heights) >= _MANY_LEADS else in_one_lead
    n_agreeing = np.zeros(len(beats_s), np.uint8)
    for distance in range(1, _NEIGHBOURS + 1):
        agrees = (marks[distance:] & marks[:-distance]) > 0
        n_agreeing[distance:] += agrees
        n_agreeing[:-distance] += agrees
    return n_agreeing >= _FEWEST_AGREEING


def _delay_marks(spikes: Floats, qrs_height: float, beats_s: Floats) -> np.ndarray:
    """A beat has one bit for each step of delay. A spike sets two, so that neighbouring steps agree."""
    beats = np.minimum(np.searchsorted(beats_s, spikes[:, 0] - _LATEST_S), len(beats_s) - 1)
    delays_s = spikes[:, 0] - beats_s[beats]
    least = np.where(delays_s > _WITHIN_QRS_S, _LEAST_HEIGHT_WITHIN_QRS, _LEAST_HEIGHT) * qrs_height
    counts = (delays_s > _EARLIEST_S) & (delays_s <= _LATEST_S) & (spikes[:, 1] > least)
    steps = ((delays_s[counts] - _EARLIEST_S) / _DELAY_STEP_S).astype(np.uint32)
    marks = np.zeros(len(beats_s), np.uint32)
    np.bitwise_or.at(marks, beats[counts], np.uint32(3) << steps)
    return marks
