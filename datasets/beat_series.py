"""Labelled beat series, and stretches drawn from them with weight on the hard ones."""

from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats
from analysis.simulation.fwaves import wander
from analysis.spans import contains
from datasets.af_labels import SUSPECT_MARGIN_S, af_spans_s, interruptions_of_af_s, unknown_spans_s
from datasets.reference import load_reference
from datasets.splits import fold_of, training_headers

STRIDE_BEATS = 32


@dataclass(frozen=True, eq=False)
class LabelledSeries:
    database: str
    fold: int
    beats_s: Floats
    classes: np.ndarray
    is_af: Bools
    """For the interval that ends at each beat."""
    is_known: Bools
    """Whether that label can be trusted."""
    interest: Floats
    """The cumulative weight of the strides of beats."""


def load_series(*databases: str) -> list[LabelledSeries]:
    loaded = []
    for database in databases:
        for record in training_headers(database):
            reference = load_reference(record)
            beats_s = reference.beats_s
            middles_s = beats_s - np.diff(beats_s, prepend=beats_s[0]) / 2
            is_af = contains(af_spans_s(record), middles_s)
            is_known = ~contains(unknown_spans_s(record, SUSPECT_MARGIN_S), middles_s)
            is_known &= ~contains(interruptions_of_af_s(record), middles_s)
            if is_known.sum() < 8 * STRIDE_BEATS:
                continue
            interest = _interest(beats_s, is_af, is_known)
            fold = fold_of(record)
            loaded.append(
                LabelledSeries(database, fold, beats_s, reference.classes, is_af, is_known, interest)
            )
    return loaded


def _stride_means(values: Floats | Bools, n_strides: int) -> Floats:
    return values[: n_strides * STRIDE_BEATS].reshape(n_strides, STRIDE_BEATS).mean(axis=1)


def _interest(beats_s: Floats, is_af: Bools, is_known: Bools) -> Floats:
    """Onsets, irregular rhythm that is not AF, and AF that is nearly regular."""
    n_strides = (len(beats_s) - 2) // STRIDE_BEATS
    steps = np.abs(np.diff(np.log(np.maximum(np.diff(beats_s), 0.1))))
    irregular = _stride_means(steps > 0.06, n_strides)
    af = _stride_means(is_af, n_strides)
    weights = 1 + 10 * ((af > 0) & (af < 1)) + 10 * (af == 0) * irregular**2 + 6 * af * (1 - irregular) ** 2
    return np.cumsum(weights * _stride_means(is_known, n_strides))


def draw_stretch(series: LabelledSeries, n_beats: int, rng: np.random.Generator) -> slice:
    stride = int(np.searchsorted(series.interest, rng.uniform(0, series.interest[-1])))
    start = stride * STRIDE_BEATS + STRIDE_BEATS // 2 - int(rng.integers(n_beats))
    start = max(min(start, len(series.beats_s) - n_beats), 0)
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
