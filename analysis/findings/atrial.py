"""Supraventricular runs, and findings about AF and flutter beside the episodes themselves."""

from collections.abc import Iterator

import numpy as np

from analysis.findings import urgency
from analysis.findings.observations import Observations
from analysis.findings.runs import beat_measures, fast_runs
from analysis.result import Episode, Finding
from analysis.spans import covered_s, merged

# A rate over a minute is measured only if this share of the minute was read.
_LEAST_READ_SHARE = 0.8
_ABRUPT_RATIO = 0.88
_REVIEW_IRREGULAR_S = 30.0


def find_brief_af(observed: Observations) -> Iterator[Finding]:
    for run in observed.episodes:
        if run.brief:
            measures = {"rate_bpm": run.mean_hr_bpm} if run.mean_hr_bpm else {}
            yield Finding("brief_af", run.start_s, run.end_s, "review", measures)


def find_irregular(observed: Observations) -> Iterator[Finding]:
    series = observed.series
    for start_s, end_s in _undecided_spans_s(observed, "irregular"):
        read_s = end_s - start_s - covered_s(series.unreadable_spans_s, start_s, end_s)
        is_slight = read_s < min(_REVIEW_IRREGULAR_S, series.analysable_s / 2)
        measures = beat_measures(series, start_s, end_s)
        yield Finding("irregular", start_s, end_s, "routine" if is_slight else "review", measures)


def find_possible_flutter(observed: Observations) -> Iterator[Finding]:
    for start_s, end_s in _undecided_spans_s(observed, "possible_flutter"):
        measures = beat_measures(observed.series, start_s, end_s)
        yield Finding("possible_flutter", start_s, end_s, "review", measures)


def _undecided_spans_s(observed: Observations, label: str) -> list[list[float]]:
    """A reviewer who places an episode over most of such a span has decided it."""
    spans_s = observed.spans_s(label)
    is_undecided = covered_s(observed.episode_spans_s, *spans_s.T) < np.diff(spans_s)[:, 0] / 2
    return spans_s[is_undecided].tolist()


def find_svt(observed: Observations) -> Iterator[Finding]:
    series = observed.series
    limits = observed.limits
    for first, last in fast_runs(series, series.is_of_class("S"), limits.svt_beats, limits.svt_bpm):
        start_s, end_s = series.time_s[[first, last]].tolist()
        measures = beat_measures(series, start_s, end_s)
        before_s = series.rr_s[max(first - 4, 0) : first]
        # A run whose start was not seen has no rhythm before it to be faster than.
        if (60 / measures["rate_bpm"] < _ABRUPT_RATIO * before_s).any():
            yield Finding("svt", start_s, end_s, urgency.of_svt(end_s - start_s, measures, limits), measures)


def _possibly_rapid(observed: Observations) -> list[Episode]:
    """The episodes with enough beats close together. Measuring each of thousands would slow every edit."""
    limits = observed.limits
    episodes = [episode for episode in observed.episodes if episode.duration_s >= limits.rapid_af_s]
    n_intervals = int(_LEAST_READ_SHARE * limits.rapid_af_s * limits.rapid_af_bpm / 60) - 2
    if not episodes or n_intervals < 1:
        return episodes
    time_s = observed.series.time_s
    dense_s = time_s[:-n_intervals][time_s[n_intervals:] - time_s[:-n_intervals] <= limits.rapid_af_s]
    firsts, stops = np.searchsorted(dense_s, [(each.start_s, each.end_s) for each in episodes], "right").T
    return [episodes[index] for index in np.flatnonzero(stops > firsts)]


def find_rapid_af(observed: Observations) -> Iterator[Finding]:
    series = observed.series
    limits = observed.limits
    for episode in _possibly_rapid(observed):
        beats = slice(*np.searchsorted(series.time_s, [episode.start_s, episode.end_s], "right"))
        times_s = series.time_s[beats]
        counts = np.cumsum(~np.isnan(series.rr_s[beats]))
        read_s = np.nancumsum(series.rr_s[beats])
        lasts = np.searchsorted(times_s, times_s + limits.rapid_af_s)
        firsts = np.flatnonzero(lasts < len(times_s))
        lasts = lasts[firsts]
        window_s = read_s[lasts] - read_s[firsts]
        is_rapid = 60 * (counts[lasts] - counts[firsts]) >= limits.rapid_af_bpm * window_s
        is_rapid &= window_s >= _LEAST_READ_SHARE * (times_s[lasts] - times_s[firsts])
        for start_s, end_s in merged(np.column_stack([times_s[firsts], times_s[lasts]])[is_rapid]).tolist():
            yield Finding("rapid_af", start_s, end_s, "urgent", beat_measures(series, start_s, end_s))
