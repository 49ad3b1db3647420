"""Which examples the waveform network is trained on: real recordings, disturbed copies, and simulations.

Where a database has no reviewed beats, their classes are model-labelled: from the record's diagnosis,
and from each beat's shape and timing.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.classification.pacing import follows_spike
from analysis.spans import contains, merged
from datasets.af_labels import SUSPECT_MARGIN_S, af_spans_s, unknown_spans_s
from datasets.alarm_labels import VT_SPANS_S
from datasets.diagnoses import ALARM_S, alarm_of, atrial_rhythm, cinc_labels, diagnoses, mimic_rhythm
from datasets.reference import load_reference
from datasets.splits import N_FOLDS, fold_of, training_headers
from training._beat_examples import AF, FLUTTER, NEITHER, UNKNOWN_RHYTHM, Example, Labelled, make_example
from training._front_end import FrontEnd, read_leads
from training.simulation import scripts, simulations
from training.simulation.shapes import FS_HZ

_N_SIMULATED = 6500
_N_NOISE_ONLY = 240
_PIECE_S = 120
_SCRIPT_SHARES: dict[scripts.Writer, float] = {
    scripts.real: 0.52,
    scripts.ventricular_runs: 0.11,
    scripts.flutter: 0.1,
    scripts.paced: 0.065,
    scripts.svt: 0.05,
    scripts.atrial_runs: 0.05,
    scripts.sinus_tachycardia: 0.035,
    scripts.breathing: 0.03,
    scripts.second_degree_block: 0.025,
    scripts.complete_block: 0.005,
    scripts.pauses: 0.01,
}
# Some of the records labelled as flutter look like coarse AF.
_RHYTHMS = {"af": AF, "flutter": 0.85 * FLUTTER + 0.15 * AF, "other": NEITHER}
_VFDB_WITHOUT_AF = ("N", "NSR", "BI", "B", "SBR", "NOD", "SVTA")
# Under steady pacing the intervals say nothing, so AF is known only by f-waves of at least this size.
_VISIBLE_F_WAVE = 0.03


def build_corpus() -> Iterator[Example]:
    rng = np.random.default_rng(0)
    for source in (_strips, _resting, _reviewed_holters, _unreviewed_holters, _alarms, _simulated):
        yield from filter(None, source(rng))


def _disturbed(record: Labelled, rng: np.random.Generator, n_leads: int, most_noise: float) -> Example | None:
    strength = float(np.exp(rng.uniform(np.log(most_noise / 15), np.log(most_noise))))
    return make_example(record, rng, n_leads, strength, rng.uniform(0.83, 1.2))


def _unreviewed(source: str, header: Path, rhythm: Floats, typical: str) -> tuple[Labelled, FrontEnd]:
    """A record with one rhythm, whose beats of the dominant shape are of the class ``typical``."""
    leads, fs_hz = read_leads(header)
    front = FrontEnd.of(leads, fs_hz)
    classes = np.where(front.is_typical, typical, "?") if len(front.beats_s) else np.zeros(0, "U1")
    rhythms = np.tile(rhythm, (len(classes), 1))
    return Labelled(source, fold_of(header), leads, fs_hz, front.beats_s, classes, rhythms, False), front


def _mark_atrial_ectopy(record: Labelled, front: FrontEnd) -> None:
    """In sinus rhythm, a beat of the usual shape is normal if on time, and premature if clearly early."""
    is_conducted = (record.classes == "c") & (record.rhythm[:, 0] == 1)
    steps = np.abs(np.diff(np.log(front.rr_s), prepend=np.nan))
    record.classes[is_conducted & (steps < 0.06) & (front.rr_s > 0.55)] = "N"
    record.classes[is_conducted & front.is_early] = "S"


def _strips(rng: np.random.Generator) -> Iterator[Example | None]:
    for header in training_headers("cinc2017"):
        label = cinc_labels()[header.stem]
        rhythm = {"A": AF, "~": UNKNOWN_RHYTHM}.get(label, NEITHER)
        strip = _unreviewed(f"cinc {label}", header, rhythm, "N" if label in "NA" else "?")[0]
        strip = replace(strip, strip_label=label)
        yield make_example(strip, rng, 1)
        if label in "O~" or (label == "N" and rng.random() < 0.25):
            yield make_example(strip, rng, 1, rng.uniform(0.004, 0.025))
        for _ in range({"A": 4, "O": int(rng.random() < 0.6), "N": int(rng.random() < 0.2), "~": 0}[label]):
            yield _disturbed(strip, rng, 1, 0.09)


def _resting(rng: np.random.Generator) -> Iterator[Example | None]:
    for header in training_headers("resting") + training_headers("chapman") + training_headers("ludb"):
        named = diagnoses(header)
        rhythm = atrial_rhythm(header)
        record, front = _unreviewed(
            "resting", header, _RHYTHMS[rhythm], "c" if "atrial_ectopy" in named else "N"
        )
        if len(front.beats_s) < 4:
            continue
        _mark_atrial_ectopy(record, front)
        if "ventricular_ectopy" in named:
            record.classes[front.is_odd & front.is_early] = "V"
        if "paced" in named:
            record.classes[record.classes != "?"] = "P" if front.dominant_is_wide else "?"
            record.classes[follows_spike(front.filtered, front.beats_s, front.groups)] = "P"
            record.rhythm[:] *= rhythm != "other"  # A paced record's header may not name its atrial rhythm.
            source = "resting paced"
            n_copies = 14
        elif rhythm != "other":
            source = f"resting {rhythm}"
            n_copies = 7 if rhythm == "af" else 16
        elif named or front.dominant_is_wide:
            source = "hard resting"
            n_copies = 4
        else:
            source = "resting"
            n_copies = 1
        record = replace(record, source=source)
        yield make_example(record, rng, 12 if n_copies > 1 or rng.random() < 0.4 else 2)
        for _ in range(n_copies):
            yield _disturbed(record, rng, int(rng.choice([1, 1, 2, 2, 2, 3, 5])), 0.04)


def _pieces(record: Labelled) -> Iterator[Labelled]:
    for start_s in range(0, int(record.leads.shape[1] / record.fs_hz) - _PIECE_S // 2, _PIECE_S):
        yield record.between(start_s, start_s + _PIECE_S)


def _labelled_rhythm(header: Path, beats_s: Floats) -> Floats:
    is_known = ~contains(unknown_spans_s(header, SUSPECT_MARGIN_S), beats_s)
    return np.where(contains(af_spans_s(header), beats_s)[:, None], AF, NEITHER) * is_known[:, None]


def _reviewed_holters(rng: np.random.Generator) -> Iterator[Example | None]:
    for header in training_headers("svdb") + training_headers("incart"):
        reference = load_reference(header)
        rhythm = _labelled_rhythm(header, reference.beats_s)
        leads, fs_hz = read_leads(header)
        source = header.parent.name
        record = Labelled(
            source, fold_of(header), leads, fs_hz, reference.beats_s, reference.classes, rhythm, True
        )
        for piece in _pieces(record):
            is_busy = np.mean(piece.classes != "N") > 0.04
            yield make_example(piece, rng, 2)
            yield _disturbed(piece, rng, int(rng.integers(1, 3)), 0.35 if source == "svdb" else 0.2)
            for n_leads in (1, 2) if is_busy else ():
                yield _disturbed(piece, rng, n_leads, 0.08)


def _unreviewed_holters(rng: np.random.Generator) -> Iterator[Example | None]:
    for header in training_headers("aftdb"):
        record = _unreviewed("holter af", header, AF, "N")[0]
        for copy in range(8):
            yield _disturbed(record, rng, 1 + (copy % 3 > 0), 0.1)
    for header in training_headers("mimic_perform_af"):
        is_af = mimic_rhythm(header) == "af"
        for piece in _pieces(
            _unreviewed("mimic", header, AF if is_af else NEITHER, "N" if is_af else "c")[0]
        ):
            yield _disturbed(piece, rng, 1, 0.07)
    for header in training_headers("afpdb"):
        record, front = _unreviewed("afpdb", header, NEITHER, "c")
        record.rhythm[:] = _labelled_rhythm(header, record.beats_s)
        record.classes[(record.classes == "c") & (record.rhythm[:, 1] == 1)] = "N"
        _mark_atrial_ectopy(record, front)
        for piece in _pieces(record):
            yield _disturbed(piece, rng, int(rng.integers(1, 3)), 0.05)
        for start_s in rng.uniform(1680, 2000, 24):
            yield _disturbed(
                replace(record, source="holter af").between(start_s, start_s + 80),
                rng,
                int(rng.integers(1, 3)),
                0.08,
            )
    for header in training_headers("vfdb"):
        yield from _malignant(header, rng)


def _malignant(header: Path, rng: np.random.Generator) -> Iterator[Example | None]:
    """Only pieces without sustained VT or VF, in which the detector's own beats can be trusted."""
    record = _unreviewed("vfdb", header, UNKNOWN_RHYTHM, "?")[0]
    reference = load_reference(header)
    record.rhythm[contains(reference.spans_s(*_VFDB_WITHOUT_AF), record.beats_s)] = NEITHER
    record.rhythm[contains(reference.spans_s("AFIB"), record.beats_s)] = AF
    for piece in _pieces(record):
        is_known = piece.rhythm.any(axis=1)
        if len(piece.beats_s) > 40 and is_known.mean() > 0.6:
            front = FrontEnd.of(piece.leads, piece.fs_hz)
            is_typical = front.is_typical[
                np.minimum(np.searchsorted(front.beats_s, piece.beats_s - 0.02), len(front.beats_s) - 1)
            ]
            piece.classes[is_known & is_typical] = "c"
            for n_leads in (1, 2):
                yield _disturbed(piece, rng, n_leads, 0.05)


def _alarms(rng: np.random.Generator) -> Iterator[Example | None]:
    for header in training_headers("cinc2015"):
        record, front = _unreviewed("alarm", header, UNKNOWN_RHYTHM, "?")
        if len(front.beats_s) < 40:
            continue
        is_paced = follows_spike(front.filtered, front.beats_s, front.groups) & front.is_typical
        has_pacing = is_paced.mean() > 0.3 and front.dominant_is_wide
        if has_pacing:
            record.classes[front.is_typical] = "P"
            for start_s in rng.uniform(0, 200, 8):
                yield _disturbed(
                    replace(record, source="resting paced").between(start_s, start_s + 30),
                    rng,
                    int(rng.integers(1, 3)),
                    0.04,
                )
        elif not front.dominant_is_wide:
            record.classes[front.is_typical] = "c"
        if header.stem in VT_SPANS_S:
            record.classes[contains(merged(VT_SPANS_S[header.stem]), record.beats_s)] = "V"
            for copy in range(8):
                piece = record.between(ALARM_S - 45, ALARM_S + rng.uniform(0, 8))
                yield _disturbed(replace(piece, source="alarm run"), rng, 1 + (copy % 4 > 0), 0.03)
        elif not alarm_of(header).is_true or alarm_of(header).kind == "tachycardia":
            yield _disturbed(record.between(ALARM_S - 40, ALARM_S), rng, 2, 0.02)


def _simulated(rng: np.random.Generator) -> Iterator[Example | None]:
    for fold, script, simulated in simulations(_N_SIMULATED, _SCRIPT_SHARES, rng):
        rhythm = np.select([script.is_af[:, None], script.is_flutter[:, None]], [AF, FLUTTER], NEITHER)
        if np.mean(script.classes == "P") > 0.7 and simulated.f_wave_size < _VISIBLE_F_WAVE:
            rhythm[script.is_af] = NEITHER
        if np.mean(script.classes == "V") > 0.5:
            rhythm[script.classes == "V"] = NEITHER
        record = Labelled(
            "simulated", fold, simulated.leads, FS_HZ, script.beats_s, script.classes, rhythm, True
        )
        strength = np.exp(rng.uniform(np.log(0.004), np.log(0.25 if rng.random() < 0.35 else 0.04)))
        yield make_example(record, rng, len(simulated.leads), float(strength))
    for index in range(_N_NOISE_ONLY):
        leads = np.zeros((2, 40 * FS_HZ))
        nothing = Labelled(
            "simulated", index % N_FOLDS, leads, FS_HZ, np.zeros(0), np.zeros(0, str), np.zeros((0, 3)), True
        )
        yield make_example(nothing, rng, 1 + index % 2, 1.0)
