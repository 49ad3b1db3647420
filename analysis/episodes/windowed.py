"""The thesis's SVM as an episode detector: each window's class holds for all its beats."""

import hashlib
from dataclasses import replace

import numpy as np

from analysis.beats.series import BeatSeries
from analysis.classification.network import model_path
from analysis.classification.svm import CLASSES, FEWEST_INTERVALS, Svm, svm_features
from analysis.episodes.labels import RhythmLabels
from analysis.pulses.settings import PpgSettings
from analysis.result import Annotation, Indexes


def classify_windows(indexes: Indexes, settings: PpgSettings) -> Indexes:
    found = Svm.load(settings.svm_model or model_path("ppg_svm")).classify(svm_features(indexes))
    names = np.where(indexes.values["n_intervals"] >= FEWEST_INTERVALS, np.array(CLASSES)[found], "")
    return replace(indexes, classes=tuple(names.tolist()))


def own_model_note(settings: PpgSettings) -> dict[str, str]:
    """A result names a researcher's own model by its content, since a path says little."""
    return (
        {"ppg.svm_model": hashlib.sha256(settings.svm_model.read_bytes()).hexdigest()}
        if settings.svm_model
        else {}
    )


def detect_svm(series: BeatSeries, indexes: Indexes) -> RhythmLabels:
    labels = np.zeros(len(series.time_s), np.uint8)
    for start_s, end_s, name in zip(indexes.start_s, indexes.end_s, indexes.classes, strict=True):
        labels[slice(*np.searchsorted(series.time_s, [start_s, end_s], "right"))] = name == "af"
    doubt = (
        ""
        if any(indexes.classes)
        else (
            f"The SVM needs {FEWEST_INTERVALS} readable intervals within two minutes. "
            "Record for longer, and keep still."
        )
    )
    return RhythmLabels(labels, doubt, annotations=_unusual_windows(series, indexes))


def _unusual_windows(series: BeatSeries, indexes: Indexes) -> tuple[Annotation, ...]:
    """Marks a recording in which the SVM classes most windows as neither sinus rhythm nor AF."""
    n_other = indexes.classes.count("other")
    n_classed = sum(map(bool, indexes.classes))
    return (Annotation("unusual_pulse", 0.0, series.duration_s),) if 2 * n_other > n_classed else ()
