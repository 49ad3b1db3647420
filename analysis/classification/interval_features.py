"""What the networks see of each interval. Ratios, so that the heart rate enters only once."""

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats

N_FEATURES = 12
_NEIGHBOURS = 12
INTERVAL_FEATURES_REACH = _NEIGHBOURS + 1
# Two intervals this close, as a ratio, count as a repeat: ectopic rhythms repeat, AF does not.
_CLOSE, _NEAR = 0.03, 0.07


def interval_features(rr_s: Floats) -> Floats:
    """Shape (beats, features). All zero where the interval is NaN."""
    return _features(np.log(np.clip(rr_s, 0.15, 4.0) / 0.75).astype(np.float32))


@kernel
def _squash(value: float, scale: float) -> float:
    return 0.0 if np.isnan(value) else value / (abs(value) + scale)


@kernel
def _features(log_rr: Floats) -> Floats:
    features = np.zeros((len(log_rr), N_FEATURES), np.float32)
    padded = np.full(len(log_rr) + 2 * _NEIGHBOURS + 2, np.nan, np.float32)
    padded[_NEIGHBOURS + 1 : -_NEIGHBOURS - 1] = log_rr
    for beat in range(len(log_rr)):
        at = beat + _NEIGHBOURS + 1
        value, row = padded[at], features[beat]
        if np.isnan(value):
            continue
        total, count, close, pairs, triples = 0.0, 0, 0, 0, 0
        for other in range(at - _NEIGHBOURS, at + _NEIGHBOURS + 1):
            if other != at and not np.isnan(padded[other]):
                total, count = total + padded[other], count + 1
                distance = abs(padded[other] - value)
                is_pair = distance < _NEAR and abs(padded[other - 1] - padded[at - 1]) < _NEAR
                close += distance < _CLOSE
                pairs += is_pair
                triples += is_pair and abs(padded[other + 1] - padded[at + 1]) < _NEAR
        step = value - padded[at - 1]
        row[0], row[1], row[2] = 1.0, 2 * value, not np.isnan(step)
        row[3], row[4], row[5] = 2 * _squash(step, 0.3), _squash(step, 0.03), 2 * _squash(abs(step), 0.06)
        row[6], row[7] = (
            2 * _squash(value - padded[at - 2], 0.12),
            2 * _squash(abs(value - padded[at - 2]), 0.06),
        )
        if count:
            row[8] = 3 * _squash(value - total / count, 0.4)
            row[9], row[10], row[11] = (
                2 * np.sqrt(close / count),
                2 * np.sqrt(pairs / count),
                2 * np.sqrt(triples / count),
            )
    return features
