"""What the networks see of each interval. Ratios, so that the heart rate enters only once."""

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats

N_FEATURES = 12
_NEIGHBOURS = 12
INTERVAL_FEATURES_REACH = _NEIGHBOURS + 1
# Two intervals this close, as a ratio, count as a repeat: ectopic rhythms repeat, AF does not.
_CLOSE, _NEAR = 0.03, 0.07

N_LIST_FEATURES = N_FEATURES + 6
_WIDE_NEIGHBOURS = 40
LIST_FEATURES_REACH = _WIDE_NEIGHBOURS + 1
_SAME = 0.015


def interval_features(rr_s: Floats) -> Floats:
    """Shape (beats, features). All zero where the interval is NaN."""
    return _features(np.log(np.clip(rr_s, 0.15, 4.0) / 0.75).astype(np.float32))


def list_features(rr_s: Floats) -> Floats:
    """With no waveform to go on, repeats are also looked for further away and more exactly."""
    return np.hstack([interval_features(rr_s), _wide_repeats(np.clip(rr_s, 0.15, 4.0).astype(np.float32))])


@kernel
def _wide_repeats(rr_s: Floats) -> Floats:
    """The share of the neighbours that repeat the interval, its pair with the one before, or their sum.

    An ectopic focus repeats its coupling interval, and a pause that makes up for an early beat
    repeats the sum. In AF one interval says nothing of the next, so pairs are rare.
    """
    features = np.zeros((len(rr_s), N_LIST_FEATURES - N_FEATURES), np.float32)
    padded = np.full(len(rr_s) + 2 * _WIDE_NEIGHBOURS + 1, np.nan, np.float32)
    padded[_WIDE_NEIGHBOURS + 1 : -_WIDE_NEIGHBOURS] = rr_s
    for beat in range(len(rr_s)):
        own_s = rr_s[beat]
        before_s = padded[beat + _WIDE_NEIGHBOURS]
        if np.isnan(own_s):
            continue
        # The beat itself is among those that are counted.
        n_known = -1
        n_same = -1
        n_close = -1
        n_close_pairs = 0
        n_near_pairs = 0
        n_sums = 0
        n_halves = 0
        for other in range(beat + 1, beat + 2 * _WIDE_NEIGHBOURS + 2):
            distance = abs(padded[other] - own_s) / own_s
            distance_before = abs(padded[other - 1] - before_s) / before_s
            n_known += distance >= 0
            n_same += distance < _SAME
            n_close += distance < 1.5 * _CLOSE
            n_close_pairs += (distance < _CLOSE) & (distance_before < _CLOSE)
            n_near_pairs += (distance < _NEAR) & (distance_before < _NEAR)
            n_sums += abs(padded[other] + padded[other - 1] - own_s - before_s) < _SAME * (own_s + before_s)
            n_halves += abs(2 * padded[other] - own_s - before_s) < _SAME * (own_s + before_s)
        counts = (n_same, n_close, n_close_pairs - 1, n_near_pairs - 1, n_sums - 1, n_halves)
        for column, count in enumerate(counts):
            features[beat, column] = 2 * np.sqrt(max(count, 0) / max(n_known, 1))
    return features


@kernel
def _squash(value: float, scale: float) -> float:
    return 0.0 if np.isnan(value) else value / (abs(value) + scale)


@kernel
def _features(log_rr: Floats) -> Floats:
    features = np.zeros((len(log_rr), N_FEATURES), np.float32)
    padded = np.full(len(log_rr) + 2 * _NEIGHBOURS + 2, np.nan, np.float32)
    for beat in range(len(log_rr)):
        padded[_NEIGHBOURS + 1 + beat] = log_rr[beat]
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
