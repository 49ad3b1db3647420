"""Fitting the PPG classifier, with the choice of indexes made inside subject-wise validation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from sklearn.svm import SVC

from analysis._types import Bools, Floats, Ints
from analysis.classification.pulse_tracing import trace_pulses
from analysis.classification.svm import CLASSES, FEATURES, FEWEST_INTERVALS, PAIRS, Svm, svm_features
from analysis.errors import InputError
from analysis.indexes.windows import window_indexes
from analysis.pulses.settings import PpgSettings
from analysis.recording import Recording

_INNER_FOLDS, _INNER_WINDOWS = 3, 600
_COMPONENTS = (3, 5, 8)
_MOST_CHOSEN = 8
# Windows of both lengths, so that the model also fits a short or partly unreadable recording.
TRAINING_WINDOWS_S = (30.0, 120.0)


@dataclass(frozen=True, eq=False)
class Windows:
    """One entry for each labelled window."""

    features: Floats
    labels: Ints
    subjects: np.ndarray
    is_simulated: Bools
    length_s: Floats

    def __getitem__(self, rows: Bools | Ints) -> "Windows":
        return Windows(*(values[rows] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: list["Windows"]) -> "Windows":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @classmethod
    def of(cls, recording: Recording, label: str, subject: str, *, is_simulated: bool = False) -> "Windows":
        reading = trace_pulses(recording, PpgSettings())
        parts = []
        for length_s in TRAINING_WINDOWS_S:
            indexes = window_indexes(reading.series, reading.pulses, length_s)
            features = svm_features(indexes)[indexes.values["n_intervals"] >= FEWEST_INTERVALS]
            parts.append(
                cls(
                    features,
                    *(
                        np.full(len(features), value)
                        for value in (CLASSES.index(label), subject, is_simulated, length_s)
                    ),
                )
            )
        return cls.joined(parts)


@dataclass(frozen=True)
class Reduction:
    """Some of the indexes, or the first principal components of all."""

    columns: tuple[int, ...] = tuple(range(len(FEATURES)))
    n_components: int = 0

    def __str__(self) -> str:
        return (
            f"{self.n_components} principal components"
            if self.n_components
            else ", ".join(FEATURES[column] for column in self.columns)
        )


def fit(windows: Windows, reduction: Reduction) -> Svm:
    centre, spread = windows.features.mean(axis=0), windows.features.std(axis=0) + 1e-9
    standard = (windows.features - centre) / spread
    basis = np.eye(len(FEATURES))[:, reduction.columns]
    if reduction.n_components:
        basis = np.linalg.eigh(standard.T @ standard)[1][:, -reduction.n_components :]
    # This scale makes the kernel's width that of the data.
    projection = basis / spread[:, None] / np.sqrt((standard @ basis).var(axis=0).sum() + 1e-9)
    points = (windows.features - centre) @ projection
    coefficients, intercepts = np.zeros((len(points), len(PAIRS))), np.zeros(len(PAIRS))
    for column, (first, second) in enumerate(PAIRS):
        rows = np.flatnonzero(comparable(windows, first, second))
        if len(rows):
            machine = SVC(gamma=1.0, class_weight="balanced").fit(
                points[rows], windows.labels[rows] == second
            )
            coefficients[rows[machine.support_], column], intercepts[column] = (
                machine.dual_coef_[0],
                machine.intercept_[0],
            )
        else:
            # A class with no examples loses every vote.
            intercepts[column] = 1 if second in windows.labels else -1
    used = coefficients.any(axis=1)
    return Svm(centre, projection, points[used], coefficients[used], intercepts)


def comparable(windows: Windows, first: int, second: int) -> Bools:
    """The windows of two classes, from the origins that have both.

    If only simulated windows are "other", real ones are kept out of those two machines. Neither
    can then learn that being simulated means "other".
    """
    rows = np.zeros(len(windows.labels), bool)
    for origin in (windows.is_simulated, ~windows.is_simulated):
        if first in windows.labels[origin] and second in windows.labels[origin]:
            rows |= origin & np.isin(windows.labels, (first, second))
    return rows


def subject_folds(windows: Windows, n_folds: int) -> Iterator[Bools]:
    """Each fold's windows. Subjects are dealt in turn, real ones first and class by class."""
    order = np.lexsort((windows.subjects, windows.labels, windows.is_simulated))
    subjects = list(dict.fromkeys(windows.subjects[order].tolist()))
    for fold in range(min(n_folds, len(subjects))):
        yield np.isin(windows.subjects, subjects[fold::n_folds])


def cross_validate(windows: Windows, n_folds: int, train: Callable[[Windows], Svm]) -> Ints:
    """Each window's class, by a model that never saw its subject."""
    predicted = np.empty(len(windows.labels), int)
    for held_out in subject_folds(windows, n_folds):
        predicted[held_out] = train(windows[~held_out]).classify(windows.features[held_out])
    return predicted


def choose_reduction(windows: Windows) -> Reduction:
    """The best of all indexes, principal components, and the wrapper's forward selection.

    The thesis tries every subset on the runs that it then reports. Here the choice sees only the
    training subjects.
    """
    sample = windows[np.random.default_rng(0).permutation(len(windows.labels))[:_INNER_WINDOWS]]
    groups = np.unique(2 * sample.labels + sample.is_simulated, return_inverse=True)[1]

    def score(reduction: Reduction) -> float:
        right = cross_validate(sample, _INNER_FOLDS, lambda part: fit(part, reduction)) == sample.labels
        return float(np.mean(np.bincount(groups, right) / np.bincount(groups)))

    scores = {
        each: score(each) for each in (Reduction(), *(Reduction(n_components=count) for count in _COMPONENTS))
    }
    chosen, reached = Reduction(()), 0.0
    while len(chosen.columns) < _MOST_CHOSEN:
        grown = [
            Reduction((*chosen.columns, column))
            for column in range(len(FEATURES))
            if column not in chosen.columns
        ]
        scores |= {each: score(each) for each in grown}
        chosen = max(grown, key=scores.__getitem__)
        if scores[chosen] <= reached:
            break
        reached = scores[chosen]
    return max(scores, key=scores.__getitem__)


def train(windows: Windows) -> Svm:
    if len(set(windows.labels.tolist())) < 2 or len(set(windows.subjects.tolist())) < _INNER_FOLDS:
        raise InputError(
            "Training needs two classes or more, each with readable recordings of several subjects."
        )
    return fit(windows, choose_reduction(windows))
