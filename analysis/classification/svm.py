"""The three-class SVM over the sixteen PPG indexes (Ferranti and Laureanti 2015, section 6.2)."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from analysis._types import Floats, Ints
from analysis.errors import InputError
from analysis.indexes.catalogue import THESIS_INDEXES
from analysis.result import Indexes

CLASSES = ("sinus", "af", "other")
PAIRS = tuple(combinations(range(len(CLASSES)), 2))
FEATURES = tuple(THESIS_INDEXES)
# With fewer, a window's indexes are mostly chance.
FEWEST_INTERVALS = 15

_FORMAT_VERSION = 1
# Indexes that span decades enter as logarithms, above these floors.
_LOG_FLOORS = {
    "psd_sum": 10,
    "sd": 3,
    "rmssd": 3,
    "nrmssd": 0.004,
    "cv": 0.004,
    "mpw": 1,
    "tpw": 1,
    "nwd": 0.02,
}
# Where no two stretches match, sample entropy is unbounded.
_HIGHEST_SAMPEN = 3.0


@dataclass(frozen=True, eq=False)
class Svm:
    """One Gaussian-kernel machine for each pair of classes, on linearly reduced indexes."""

    centre: Floats
    projection: Floats
    """Scaling, and the choice of indexes or principal components, in one matrix."""
    support: Floats
    coefficients: Floats
    """Shape (support vectors, pairs)."""
    intercepts: Floats

    def classify(self, features: Floats) -> Ints:
        """Indexes into ``CLASSES``. A tie of votes goes to the larger margin."""
        scores = np.zeros((len(features), len(CLASSES)))
        for start in range(0, len(features), 1024):
            points = (features[start : start + 1024] - self.centre) @ self.projection
            distances = (
                (points**2).sum(axis=1)[:, None] - 2 * points @ self.support.T + (self.support**2).sum(axis=1)
            )
            for (first, second), margin in zip(
                PAIRS, (np.exp(-distances) @ self.coefficients + self.intercepts).T, strict=True
            ):
                vote = np.sign(margin) + 0.1 * np.tanh(margin)
                scores[start : start + 1024, second] += vote
                scores[start : start + 1024, first] -= vote
        return scores.argmax(axis=1)

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez_compressed(
                file,
                format_version=_FORMAT_VERSION,
                **{name: values.astype(np.float32) for name, values in vars(self).items()},
            )

    @classmethod
    def load(cls, path: Path) -> "Svm":
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            if arrays.pop("format_version") <= _FORMAT_VERSION:
                model = cls(**arrays)
                model.classify(np.zeros((1, len(FEATURES))))
                return model
        except Exception as error:  # NumPy and zipfile raise many kinds.
            raise InputError(
                f"'{path.name}' is not a PPG model. Make one with afscreen train-ppg."
            ) from error
        raise InputError(f"'{path.name}' was made by a newer afscreen: upgrade to use it.")


def svm_features(indexes: Indexes) -> Floats:
    """Shape (windows, sixteen)."""
    values = {name: indexes.values[name].astype(np.float64) for name in FEATURES}
    # A count, which would otherwise grow with the readable time in the window.
    values["af_evidence"] /= indexes.values["n_intervals"]
    values["sampen"] = np.fmin(values["sampen"], _HIGHEST_SAMPEN)
    values |= {name: np.log(values[name] + floor) for name, floor in _LOG_FLOORS.items()}
    return np.nan_to_num(np.column_stack(list(values.values())))
