"""The public databases and their reference labels."""

import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
import wfdb

from analysis._types import Floats

DATA = Path(
    os.environ.get("AFSCREEN_REFERENCE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)

CACHE = Path(__file__).resolve().parents[1] / ".cache"

_BEAT_CLASSES = {"N": "NLRBejn", "S": "AaJS", "V": "VErF", "P": "/f", "Q": "Q?"}
_CLASS_OF = {symbol: name for name, symbols in _BEAT_CLASSES.items() for symbol in symbols}


@dataclass(frozen=True, eq=False)
class Reference:
    beats_s: Floats
    classes: np.ndarray
    rhythms: list[tuple[float, float, str]]
    """Start, end and name, such as ``AFIB``."""

    def spans_s(self, *names: str) -> Floats:
        return np.array([span[:2] for span in self.rhythms if span[2] in names], float).reshape(-1, 2)


def headers(database: str) -> list[Path]:
    found = sorted((DATA / database).glob("*.hea"))
    if not found:
        raise SystemExit(
            f"No records in {DATA / database}. Set AFSCREEN_REFERENCE_DATA to the folder of databases."
        )
    return found


@cache
def load_reference(header: Path, beats_from: str = "atr") -> Reference:
    """wfdb takes a second over a day's annotations, so they are kept in ``.cache/``."""
    kept = CACHE / f"{header.parent.name}-{header.stem}-{beats_from}.npz"
    if not kept.exists():
        reference = _parse_reference(header, beats_from)
        CACHE.mkdir(exist_ok=True)
        with NamedTemporaryFile(dir=CACHE, delete=False) as file:
            np.savez(
                file,
                beats_s=reference.beats_s,
                classes=reference.classes,
                rhythms=json.dumps(reference.rhythms),
            )
        Path(file.name).replace(kept)
    with np.load(kept) as arrays:
        return Reference(
            arrays["beats_s"],
            arrays["classes"],
            [tuple(span) for span in json.loads(arrays["rhythms"].item())],
        )


def _parse_reference(header: Path, beats_from: str) -> Reference:
    record = str(header.with_suffix(""))
    fs_hz = float(header.read_text().split()[2].partition("/")[0])
    notes = wfdb.rdann(record, "atr" if header.with_suffix(".atr").exists() else beats_from)
    beats = notes if beats_from == "atr" else wfdb.rdann(record, beats_from)
    is_beat = np.isin(beats.symbol, list(_CLASS_OF))
    beats_s = beats.sample[is_beat] / fs_hz
    classes = np.array([_CLASS_OF[symbol] for symbol in np.array(beats.symbol)[is_beat]])
    changes = [
        (sample / fs_hz, note.strip("(\0 "))
        for sample, note in zip(notes.sample, notes.aux_note, strict=True)
        if note.startswith("(")
    ]
    # Annotations can end hours before the header's length.
    ends_s = [time_s for time_s, _ in changes[1:]] + [beats_s[-1]] * bool(changes)
    rhythms = [
        (start_s, end_s, name)
        for (start_s, name), end_s in zip(changes, ends_s, strict=True)
        if end_s > start_s
    ]
    return Reference(beats_s, classes, rhythms)


def chapman_rhythm(header: Path) -> str:
    """``af``, ``flutter`` or ``other``, from the SNOMED codes in the header's comments."""
    text = header.read_text()
    return "af" if "164889003" in text else "flutter" if "164890007" in text else "other"


@cache
def cinc_labels() -> dict[str, str]:
    """``N``, ``A``, ``O`` or ``~`` for each record."""
    rows = (line.split(",") for line in (DATA / "cinc2017" / "REFERENCE.csv").read_text().split())
    return dict(rows)


def mimic_rhythm(header: Path) -> str:
    return "sinus" if "non_af" in header.stem else "af"
