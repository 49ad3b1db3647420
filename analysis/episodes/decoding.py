"""From a probability for each beat to runs with sharp ends."""

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats

# No single beat is allowed to be surer than this, in log odds.
_SUREST = 3.0
_STEADY_STEP = 0.04
_LEAST_UNSTEADY_SHARE = 0.2


def decode(probability: Floats, is_counted: Bools, switch_cost: float) -> Bools:
    """The runs that best fit the log odds, less a cost for each change.

    The path is found over the whole recording, not left to right, so that onsets are not late.
    """
    clipped = np.clip(probability, 1e-6, 1 - 1e-6).astype(np.float64)
    return _best_path(np.clip(np.log(clipped / (1 - clipped)), -_SUREST, _SUREST) * is_counted, switch_cost)


def is_steady(rr_s: Floats) -> bool:
    steps = np.abs(np.diff(np.log(rr_s)))
    return bool(np.sum(steps > _STEADY_STEP) <= _LEAST_UNSTEADY_SHARE * np.sum(steps >= 0))


@kernel
def _best_path(log_odds: Floats, switch_cost: float) -> Bools:
    leads, lead = np.empty(len(log_odds)), 0.0
    for beat in range(len(log_odds)):
        lead = min(max(lead, -switch_cost), switch_cost) + log_odds[beat]
        leads[beat] = lead
    path, state = np.empty(len(log_odds), np.bool_), lead > 0
    for beat in range(len(log_odds) - 1, -1, -1):
        if abs(leads[beat]) > switch_cost:
            state = leads[beat] > 0
        path[beat] = state
    return path
