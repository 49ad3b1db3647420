"""``afscreen train-ppg``: fit the three-class PPG classifier to one's own labelled recordings."""

import argparse
import sys
from pathlib import Path

from analysis import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "labels", type=Path, metavar="LABELS.csv", help="columns: file, label (sinus, af, other), subject"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="MODEL.npz", help="where to write the model"
    )
    parser.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate, for files that state none")


def run(args: argparse.Namespace) -> int:
    # scikit-learn is slow to load, and the other commands do without it.
    from analysis.classification.svm import CLASSES
    from analysis.retraining import read_list, retrain

    try:
        if not args.out.parent.is_dir() or args.out.is_dir():
            raise InputError(f"'{args.out}' cannot be written. Name a file in a folder that exists.")
        model, confusion = retrain(read_list(args.labels), args.fs)
    except InputError as error:
        print(error, file=sys.stderr)
        return 1
    model.save(args.out)
    print("Windows by true class (rows) and predicted class, validated by subject:")
    for name, row in (("", CLASSES), *zip(CLASSES, confusion.tolist(), strict=True)):
        print(f"{name:<8}" + "".join(f"{cell:>8}" for cell in row))
    print(f"Use it with: afscreen analyze --ppg-model {args.out} --set episodes.detector=svm FILE")
    return 0
