"""Labelled beat series, and stretches drawn from them with weight on the hard ones."""

from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats
from analysis.simulation.fwaves import wander
from analysis.spans import contains
from datasets.reference import load_reference
from datasets.splits import fold_of, training_headers

_STRIDE_BEATS = 32


@dataclass(frozen=True, eq=False)
class LabelledSeries:
    database: str
    fold: int
    beats_s: Floats
    classes: np.ndarray
    is_af: Bools
    """For the interval that ends at each beat."""
    interest: Floats
    """Cumulative weight of each stride of beats."""


def load_series(*databases: str) -> list[LabelledSeries]:
    loaded = []
    for database in databases:
        for header in training_headers(database):
            reference = load_reference(header)
            beats_s = reference.beats_s
            is_af = contains(reference.spans_s("AFIB"), beats_s - np.diff(beats_s, prepend=beats_s[0]) / 2)
            interest = _interest(beats_s, is_af)
            loaded.append(
                LabelledSeries(database, fold_of(header), beats_s, reference.classes, is_af, interest)
            )
    return loaded


def _interest(beats_s: Floats, is_af: Bools) -> Floats:
    """Onsets, irregular rhythm that is not AF, and AF that is nearly regular."""
    n_beats = (len(beats_s) - 2) // _STRIDE_BEATS * _STRIDE_BEATS
    steps = np.abs(np.diff(np.log(np.maximum(np.diff(beats_s), 0.1))))[:n_beats].reshape(-1, _STRIDE_BEATS)
    irregular, af = (steps > 0.06).mean(axis=1), is_af[:n_beats].reshape(-1, _STRIDE_BEATS).mean(axis=1)
    return np.cumsum(
        1 + 10 * ((af > 0) & (af < 1)) + 10 * (af == 0) * irregular**2 + 6 * af * (1 - irregular) ** 2
    )


def draw_stretch(series: LabelledSeries, n_beats: int, rng: np.random.Generator) -> slice:
    centre = int(np.searchsorted(series.interest, rng.uniform(0, series.interest[-1]))) * _STRIDE_BEATS
    start = int(
        np.clip(centre + _STRIDE_BEATS // 2 - rng.integers(n_beats), 0, max(len(series.beats_s) - n_beats, 0))
    )
    return slice(start, start + n_beats)


def with_breathing(log_rr: Floats, rng: np.random.Generator) -> Floats:
    """Sinus rhythm with strong respiratory arrhythmia, as in the young and in sleep.

    A breath lasts seconds, not beats. A slow heart therefore beats as few as two or three times
    in each, and its intervals zigzag much as in AF. The swing grows as the heart slows.
    """
    if rng.random() < 0.5:
        log_rr = log_rr - log_rr.mean() + np.log(rng.uniform(0.9, 1.3))
    breaths = np.cumsum(np.exp(log_rr) * np.abs(rng.normal(1, rng.uniform(0.05, 0.25), len(log_rr))))
    breaths /= np.exp(rng.uniform(np.log(2.6), np.log(7)))
    depth = rng.uniform(0, 0.15) * np.exp(
        rng.uniform(0, 4) * np.minimum(log_rr - log_rr.mean(), 0.1) + 0.25 * wander(len(log_rr), 1, 5, rng)
    )
    return log_rr + depth * np.sin(2 * np.pi * breaths)
