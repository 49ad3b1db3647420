"""Train the thesis's three-class SVM. Each fold chooses its own indexes. Train the pulse network first."""

from analysis.classification.svm_training import choose_reduction, fit
from datasets.ppg_windows import labelled_windows
from datasets.splits import N_FOLDS, model_folder


def main() -> None:
    windows, folds = labelled_windows()
    for fold in (*range(N_FOLDS), None):
        seen = windows[folds != fold]
        reduction = choose_reduction(seen)
        fit(seen, reduction).save(model_folder(fold) / "ppg_svm.npz")
        print(f"Fold {fold}: {len(seen.labels)} windows, with {reduction}.")


if __name__ == "__main__":
    main()
