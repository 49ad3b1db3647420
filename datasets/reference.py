"""The public databases, and their labels of beats and rhythms."""

import csv
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
import wfdb

from analysis._types import Floats
from analysis.spans import merged, true_runs
from datasets.location import DATA as DATA
from datasets.location import MissingDatabaseError

CACHE = Path(__file__).resolve().parents[1] / ".cache"

_BEAT_CLASSES = {"N": "NLRBejn", "S": "AaJS", "V": "VErF", "P": "/f", "Q": "Q?"}
_CLASS_OF = {symbol: name for name, symbols in _BEAT_CLASSES.items() for symbol in symbols}

RhythmSpan = tuple[float, float, str]


@dataclass(frozen=True, eq=False)
class Reference:
    beats_s: Floats
    classes: np.ndarray
    rhythms: list[RhythmSpan]
    """Start, end and name, such as ``AFIB``."""

    def spans_s(self, *names: str) -> Floats:
        return merged([span[:2] for span in self.rhythms if span[2] in names])


@cache
def headers(database: str) -> list[Path]:
    """One path for each record. vitaldb has a table in place of a header."""
    found = sorted((DATA / database).glob("*.csv" if database == "vitaldb" else "*.hea"))
    if not found:
        raise MissingDatabaseError.named(database)
    return found


@cache
def load_reference(header: Path, beats_from: str = "atr") -> Reference:
    """wfdb takes a second over a day's annotations, so they are kept in ``.cache/``."""
    if header.suffix == ".csv":
        return _parse_vitaldb(header)
    kept = CACHE / f"{header.parent.name}-{header.stem}-{beats_from}.npz"
    if not kept.exists():
        reference = _parse_annotations(header, beats_from)
        CACHE.mkdir(exist_ok=True)
        with NamedTemporaryFile(dir=CACHE, delete=False) as file:
            rhythms = json.dumps(reference.rhythms)
            np.savez(file, beats_s=reference.beats_s, classes=reference.classes, rhythms=rhythms)
        Path(file.name).replace(kept)
    with np.load(kept) as arrays:
        spans = [tuple(span) for span in json.loads(arrays["rhythms"].item())]
        return Reference(arrays["beats_s"], arrays["classes"], spans)


def _parse_annotations(header: Path, beats_from: str) -> Reference:
    record = str(header.with_suffix(""))
    record_line = header.read_text().partition("\n")[0].split()
    fs_hz = float(record_line[2].partition("/")[0])
    notes = wfdb.rdann(record, "atr" if header.with_suffix(".atr").exists() else beats_from)
    beats = notes if beats_from == "atr" else wfdb.rdann(record, beats_from)
    is_beat = np.isin(beats.symbol, list(_CLASS_OF))
    beats_s = beats.sample[is_beat] / fs_hz
    classes = np.array([_CLASS_OF[symbol] for symbol in np.array(beats.symbol)[is_beat]], "U1")
    changes = []
    for sample, symbol, note in zip(notes.sample, notes.symbol, notes.aux_note, strict=True):
        if note.startswith("("):
            changes.append((sample / fs_hz, note.strip("(\0 ")))
        elif header.parent.name == "cudb" and symbol in "[]":
            changes.append((sample / fs_hz, "VF" if symbol == "[" else ""))
    # Beat annotations can end hours before the header's length. Records that end in VF have none there.
    ends_in_vf = header.parent.name in ("vfdb", "cudb")
    end_s = int(record_line[3]) / fs_hz if ends_in_vf else beats_s[-1]
    return Reference(beats_s, classes, _spans_between(changes, end_s))


def _parse_vitaldb(table: Path) -> Reference:
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    changes: list[tuple[float, str]] = []
    before_s = 0.0
    for row in rows:
        name = "Noise" if row["bad_signal_quality"] == "1" else row["rhythm_label"]
        if not changes or changes[-1][1] != name:
            changes.append((before_s, name))
        before_s = float(row["time_second"])
    beats = [row for row in rows if row["beat_type"]]
    beats_s, firsts = np.unique([float(row["time_second"]) for row in beats], return_index=True)
    classes = np.array([row["beat_type"].replace("U", "Q") for row in beats])[firsts]
    return Reference(beats_s, classes, _spans_between(changes, before_s))


def _spans_between(changes: list[tuple[float, str]], end_s: float) -> list[RhythmSpan]:
    ends_s = [time_s for time_s, _ in changes[1:]] + [end_s]
    spans = [(start_s, stop_s, name) for (start_s, name), stop_s in zip(changes, ends_s, strict=False)]
    return [span for span in spans if span[1] > span[0]]


def fusion_beats_s(header: Path) -> Floats:
    """Beats that are part ventricular and part normal. ``Reference`` classes them as ventricular."""
    notes = wfdb.rdann(str(header.with_suffix("")), "atr")
    return notes.sample[np.array(notes.symbol) == "F"] / notes.fs


def ventricular_runs_s(beats_s: Floats, classes: np.ndarray, least_bpm: float = 100) -> Floats:
    """From the first to the last beat of each run of three or more ventricular beats above a rate."""
    firsts, stops = true_runs(classes == "V").T
    lengths_s = beats_s[stops - 1] - beats_s[firsts]
    is_tachycardia = (stops - firsts >= 3) & (lengths_s < 60 / least_bpm * (stops - firsts - 1))
    return np.column_stack([beats_s[firsts], beats_s[stops - 1]])[is_tachycardia]
