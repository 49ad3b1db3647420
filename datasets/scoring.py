"""Comparing beats and episodes with a reference."""

from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats
from analysis.result import Result
from analysis.spans import contains
from datasets.reference import Reference

GRID_S = 0.1


@dataclass(frozen=True)
class Counts:
    """Beats, episodes or seconds."""

    true_positive: float = 0
    false_positive: float = 0
    false_negative: float = 0
    true_negative: float = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            *(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @classmethod
    def of(cls, called: Bools, truth: Bools, weight: float = 1) -> "Counts":
        cells = (called & truth, called & ~truth, ~called & truth, ~called & ~truth)
        return cls(*(weight * float(cell.sum()) for cell in cells))

    @property
    def sensitivity_pct(self) -> float:
        return _pct(self.true_positive, self.false_negative)

    @property
    def specificity_pct(self) -> float:
        return _pct(self.true_negative, self.false_positive)

    @property
    def predictivity_pct(self) -> float:
        return _pct(self.true_positive, self.false_positive)

    @property
    def f1_pct(self) -> float:
        return _pct(2 * self.true_positive, self.false_positive + self.false_negative)


def _pct(right: float, wrong: float) -> float:
    return 100 * right / (right + wrong) if right + wrong else float("nan")


def nearest(times_s: Floats, others_s: Floats) -> np.ndarray:
    """For each time, the index of the nearest of ``others_s``."""
    return np.searchsorted((others_s[1:] + others_s[:-1]) / 2, times_s)


def matched(found_s: Floats, reference_s: Floats, tolerance_s: float = 0.15) -> Bools:
    """Which found beats pair with a reference beat. Each may pair once."""
    if not len(found_s) or not len(reference_s):
        return np.zeros(len(found_s), bool)
    partner = nearest(found_s, reference_s)
    is_mutual = nearest(reference_s, found_s)[partner] == np.arange(len(found_s))
    return is_mutual & (np.abs(reference_s[partner] - found_s) <= tolerance_s)


def score_beats(found_s: Floats, reference_s: Floats) -> Counts:
    n_matched = int(matched(found_s, reference_s).sum())
    return Counts(n_matched, len(found_s) - n_matched, len(reference_s) - n_matched)


def score_class(
    result: Result, reference: Reference, letter: str, left_out_s: Floats | None = None
) -> Counts:
    """Beats of one class. A missed beat of the class is a miss, and a false beat given it is false."""
    assert result.beats.classes is not None
    is_paired = matched(result.beats.time_s, reference.beats_s)
    partners = nearest(result.beats.time_s, reference.beats_s)
    is_scored = ~np.isin(reference.beats_s, [] if left_out_s is None else left_out_s)
    is_of_class = is_scored & (reference.classes == letter)
    is_true = is_paired & is_of_class[partners]
    is_called = (result.beats.classes == letter.encode()) & (is_scored[partners] | ~is_paired)
    n_right = int((is_called & is_true).sum())
    return Counts(n_right, int(is_called.sum()) - n_right, int(is_of_class.sum()) - n_right)


def episode_spans_s(result: Result, rhythm: str = "af", *, with_brief: bool = True) -> Floats:
    episodes = [e for e in result.episodes if e.rhythm == rhythm and (with_brief or not e.brief)]
    return np.array([(episode.start_s, episode.end_s) for episode in episodes]).reshape(-1, 2)


def unreadable_spans_s(result: Result) -> Floats:
    return np.array([(stretch.start_s, stretch.end_s) for stretch in result.unreadable]).reshape(-1, 2)


def score_duration(result: Result, af_s: Floats, left_out_s: Floats, offset_s: float = 0.0) -> Counts:
    """Seconds of AF, with brief runs included and unread AF counted as missed."""
    grid_s = np.arange(GRID_S / 2, result.source.duration_s, GRID_S)
    called = contains(episode_spans_s(result), grid_s) & ~contains(unreadable_spans_s(result), grid_s)
    scored = ~contains(left_out_s, grid_s + offset_s)
    return Counts.of(called[scored], contains(af_s, grid_s + offset_s)[scored], GRID_S)
