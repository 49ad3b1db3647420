"""Train the shipped three-class PPG classifier."""

from analysis.classification.network import SHIPPED_MODELS
from analysis.classification.svm_training import choose_reduction, fit
from datasets.ppg_windows import labelled_windows


def main() -> None:
    windows = labelled_windows()
    reduction = choose_reduction(windows)
    fit(windows, reduction).save(SHIPPED_MODELS / "ppg_svm.npz")
    print(f"Trained on {len(windows.labels)} windows with {reduction}.")


if __name__ == "__main__":
    main()
