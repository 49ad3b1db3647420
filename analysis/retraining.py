"""Retraining the PPG classifier on a researcher's own labelled recordings."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis._types import Ints
from analysis.classification.svm import CLASSES, Svm
from analysis.classification.svm_training import Windows, cross_validate, train
from analysis.errors import InputError
from analysis.io import read
from analysis.io.text import decode_head, split_lines

_COLUMNS = ("file", "label", "subject")
_OUTER_FOLDS = 5
_FEWEST_SUBJECTS = 5


@dataclass(frozen=True)
class Entry:
    path: Path
    label: str
    subject: str


def read_list(path: Path) -> list[Entry]:
    """A table with the columns file, label and subject. Files are found from the table's folder."""
    try:
        lines = split_lines(decode_head(path.read_bytes()) or "")
    except OSError as error:
        raise InputError(f"'{path}' cannot be opened: {error.strerror}. Check its name.") from error
    for delimiter in ",;\t|":
        rows = [
            [cell.strip() for cell in row]
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        ]
        for top, names in enumerate([cell.lower() for cell in row] for row in rows):
            if set(_COLUMNS) <= set(names):
                body = [
                    (line, dict(zip(names, row, strict=False)))
                    for line, row in enumerate(rows[top + 1 :], top + 2)
                    if any(row)
                ]
                return [_entry(path, line, cells) for line, cells in body]
    raise InputError(f"'{path.name}' needs a header with the columns {', '.join(_COLUMNS)}.")


def _entry(path: Path, line: int, cells: dict[str, str]) -> Entry:
    name, label, subject = (cells.get(column, "") for column in _COLUMNS)
    if not name or not subject or label.lower() not in CLASSES:
        raise InputError(
            f"Line {line} of '{path.name}' needs a file, a subject, and a label from {', '.join(CLASSES)}."
        )
    return Entry(path.parent / name.replace("\\", "/"), label.lower(), subject.casefold())


def retrain(entries: list[Entry], fs_hz: float | None = None) -> tuple[Svm, Ints]:
    """The model, and its confusion matrix of windows from validation by subject."""
    parts = []
    for entry in entries:
        try:
            parts.append(Windows.of(read(entry.path, fs_hz=fs_hz, kind="ppg"), entry.label, entry.subject))
        except InputError as error:
            raise InputError(f"{entry.path.name}: {error}") from error
    if len({subject for part in parts for subject in part.subjects}) < _FEWEST_SUBJECTS:
        raise InputError(f"Training needs readable recordings of at least {_FEWEST_SUBJECTS} subjects.")
    windows, confusion = Windows.joined(parts), np.zeros((len(CLASSES), len(CLASSES)), int)
    np.add.at(confusion, (windows.labels, cross_validate(windows, _OUTER_FOLDS, train)), 1)
    return train(windows), confusion
