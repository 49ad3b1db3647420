"""The thesis's three classes."""

import numpy as np

from analysis.classification.svm import CLASSES, Svm
from benchmarks._table import print_table
from datasets.ppg_windows import labelled_windows
from datasets.splits import N_FOLDS, model_folder


def svm() -> None:
    windows, folds = labelled_windows()
    predicted = np.empty(len(folds), int)
    for fold in range(N_FOLDS):
        model = Svm.load(model_folder(fold) / "ppg_svm.npz")
        predicted[folds == fold] = model.classify(windows.features[folds == fold])
    is_scored = ~windows.is_simulated & (windows.length_s == windows.length_s.max())
    print_table(
        "SVM on real windows of 2 min: true class by predicted class",
        ["True class", *CLASSES],
        (
            [name, *np.bincount(predicted[is_scored & (windows.labels == label)], minlength=len(CLASSES))]
            for label, name in enumerate(CLASSES)
        ),
    )
