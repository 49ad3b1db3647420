"""Episodes and burden from labelled intervals."""

from collections.abc import Sequence

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.series import SHORT_RECORDING_S, BeatSeries
from analysis.episodes.labels import Label, RhythmLabels
from analysis.episodes.settings import EpisodeSettings
from analysis.result import Episode, Evidence, Rhythm
from analysis.spans import covered_s

BRIEF_S = 6.0
_LONGEST_REACH_S = 3.0

_RHYTHMS: dict[int, Rhythm] = {Label.AF: "af", Label.FLUTTER: "flutter"}


def assemble_episodes(
    series: BeatSeries, rhythm: RhythmLabels, settings: EpisodeSettings
) -> tuple[Episode, ...]:
    closing = np.flatnonzero(~np.isnan(series.rr_s))
    if not len(closing):
        return ()
    spans_s = series.unreadable_spans_s
    labels = rhythm.labels[closing]
    starts_s, ends_s = _interval_bounds_s(series, closing)
    unread_s = covered_s(spans_s, ends_s[:-1], starts_s[1:])
    # Time that was read and holds no beats is ventricular fibrillation or asystole.
    beatless_s = starts_s[1:] - ends_s[:-1] - unread_s
    breaks = (np.diff(labels) != 0) | (unread_s > settings.bridge_s) | (beatless_s > BRIEF_S)
    firsts = np.concatenate([[0], np.flatnonzero(breaks) + 1])
    lasts = np.append(firsts[1:], len(closing)) - 1
    readable_s = ends_s[lasts] - starts_s[firsts] - covered_s(spans_s, starts_s[firsts], ends_s[lasts])
    is_full = is_full_episode(starts_s[firsts], ends_s[lasts], series, settings.min_episode_s)
    episodes = []
    for run in np.flatnonzero((labels[firsts] != Label.NEITHER) & (is_full | (readable_s >= BRIEF_S))):
        beats = closing[firsts[run] : lasts[run] + 1]
        means = {name: float(values[beats].mean()) for name, values in rhythm.evidence.items()}
        episodes.append(
            Episode(
                start_s=float(starts_s[firsts[run]]),
                end_s=float(ends_s[lasts[run]]),
                rhythm=_RHYTHMS[labels[firsts[run]]],
                brief=not is_full[run],
                mean_hr_bpm=mean_rate_bpm(series.rr_s[beats]),
                confidence=None if rhythm.confidence is None else float(rhythm.confidence[beats].mean()),
                evidence=Evidence(**means) if means else None,
            )
        )
    return tuple(episodes)


def is_full_episode(starts_s: Floats, ends_s: Floats, series: BeatSeries, min_episode_s: float) -> Bools:
    def readable_s(start_s: Floats, end_s: Floats) -> Floats:
        return end_s - start_s - covered_s(series.unreadable_spans_s, start_s, end_s)

    own_s = readable_s(starts_s, ends_s)
    if series.duration_s < SHORT_RECORDING_S:
        return own_s > series.analysable_s / 2
    # Bridged time counts toward the length, but cannot make up most of the evidence.
    is_long = (ends_s - starts_s >= min_episode_s) & (own_s >= min_episode_s / 2)
    inside_s = np.minimum(starts_s + BRIEF_S / 2, ends_s)
    fills_stretch = (own_s > readable_s(*series.stretch_at(inside_s).T) / 2) & (own_s >= BRIEF_S)
    return is_long | (series.is_in_strip(inside_s) & fills_stretch)


def _interval_bounds_s(series: BeatSeries, closing: np.ndarray) -> tuple[Floats, Floats]:
    """The first and last interval of a readable stretch reach out to its edges, if those are near."""
    spans_s = series.unreadable_spans_s
    starts_s, ends_s = series.time_s[closing - 1], series.time_s[closing]
    stretch = np.searchsorted(spans_s[:, 1], starts_s, "right")
    opens, closes = np.diff(closing, prepend=-2) > 1, np.diff(closing, append=closing[-1] + 2) > 1
    left_edges_s = np.concatenate([[0.0], spans_s[:, 1]])[stretch[opens]]
    right_edges_s = np.append(spans_s[:, 0], series.duration_s)[stretch[closes]]
    starts_s[opens] = np.where(
        starts_s[opens] - left_edges_s < _LONGEST_REACH_S, left_edges_s, starts_s[opens]
    )
    ends_s[closes] = np.where(
        right_edges_s - ends_s[closes] < _LONGEST_REACH_S, right_edges_s, ends_s[closes]
    )
    return starts_s, ends_s


def burden_pct(episodes: Sequence[Episode], rhythm: Rhythm, series: BeatSeries) -> float | None:
    """Analysable time in full episodes over analysable time; None where there is no such time."""
    if series.analysable_s <= 0:
        return None
    bounds_s = np.array([(e.start_s, e.end_s) for e in episodes if e.rhythm == rhythm and not e.brief])
    starts_s, ends_s = bounds_s.reshape(-1, 2).T
    inside_s = (ends_s - starts_s - covered_s(series.unreadable_spans_s, starts_s, ends_s)).sum()
    return min(100 * float(inside_s) / series.analysable_s, 100.0)


def mean_rate_bpm(rr_s: Floats) -> float | None:
    valid_s = rr_s[~np.isnan(rr_s)]
    return 60 / float(valid_s.mean()) if len(valid_s) else None
