"""Pauses, rate extremes and ectopy."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis._types import Bools, Floats
from analysis.beats.series import BeatSeries
from analysis.result import Episode, Events, Pause, RateExtreme
from analysis.spans import contains

PAUSE_S = 2.0
_RATE_INTERVALS = 8
_EARLY = 0.8


def outside_episodes(series: BeatSeries, episodes: Sequence[Episode]) -> Bools:
    spans_s = np.array([(episode.start_s, episode.end_s) for episode in episodes]).reshape(-1, 2)
    return ~contains(spans_s, series.time_s - 1e-6)


def beat_classes(series: BeatSeries, episodes: Sequence[Episode]) -> np.ndarray | None:
    """In AF and flutter no beat is supraventricular premature: there is no sinus rhythm to precede."""
    if series.classes is None:
        return None
    return np.where((series.classes == b"S") & ~outside_episodes(series, episodes), b"N", series.classes)


def is_premature_without_ecg(series: BeatSeries, episodes: Sequence[Episode]) -> Bools:
    is_early = _is_early(series.rr_s) if series.is_extra is None else series.is_extra
    return is_early & outside_episodes(series, episodes)


def find_events(series: BeatSeries, episodes: Sequence[Episode]) -> Events:
    pauses = tuple(
        Pause(float(series.time_s[beat - 1]), float(series.rr_s[beat]))
        for beat in np.flatnonzero(series.rr_s >= PAUSE_S)
    )
    slowest, fastest = _extremes(series)
    classes = beat_classes(series, episodes)
    if classes is None:
        n_early = int(is_premature_without_ecg(series, episodes).sum())
        return Events(pauses, slowest, fastest, n_early)
    supraventricular, ventricular, paced = (int((classes == letter).sum()) for letter in (b"S", b"V", b"P"))
    return Events(
        pauses, slowest, fastest, supraventricular + ventricular, supraventricular, ventricular, paced
    )


def _extremes(series: BeatSeries) -> tuple[RateExtreme | None, RateExtreme | None]:
    if len(series.rr_s) < _RATE_INTERVALS:
        return None, None
    means_s = np.convolve(series.rr_s, np.ones(_RATE_INTERVALS) / _RATE_INTERVALS, "valid")
    if np.isnan(means_s).all():
        return None, None
    slowest, fastest = (
        RateExtreme(float(series.time_s[at]), 60 / float(means_s[at]))
        for at in (np.nanargmax(means_s), np.nanargmin(means_s))
    )
    return slowest, fastest


def _is_early(rr_s: Floats) -> Bools:
    """By timing alone: a short interval, and a long one after it. Breathing changes the rate gradually."""
    if len(rr_s) < 3:
        return np.zeros(len(rr_s), bool)
    before_s, own_s, after_s = sliding_window_view(np.pad(rr_s, 1, constant_values=np.nan), 3).T
    return (own_s < _EARLY * before_s) & (own_s < 0.9 * _EARLY * after_s)
