"""Which examples the waveform network is trained on: real recordings, disturbed copies, and simulations."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from analysis.filtering.leads import Filtered
from datasets.beat_series import load_series
from datasets.reference import chapman_rhythm, cinc_labels, load_reference
from datasets.splits import N_FOLDS, fold_of, training_headers
from training._examples import AF, FLUTTER, NEITHER, Example, Labelled, front_end, make_example, typical_beats
from training._synthesis import FS_HZ, TEMPLATE_S, Shapes, draw_script, synthesise

_N_SIMULATED, _N_NOISE_ONLY = 5400, 240
_PIECE_S = 90
_ATRIAL_ECTOPY_CODES = ("284470004", "251173003")


def build_corpus() -> list[Example]:
    rng = np.random.default_rng(0)
    shapes: dict[int, Shapes] = defaultdict(Shapes)
    sources = (
        _strips(rng, shapes),
        _twelve_leads(rng, shapes),
        _holters(rng, shapes),
        _simulated(rng, shapes),
    )
    return [example for source in sources for example in source if example]


def _strength(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _read(header: Path) -> tuple[Floats, float]:
    channels = analysis.read(header).channels
    return np.array([channel.read() for channel in channels]), channels[0].fs_hz


def _one_rhythm(
    source: str, header: Path, rhythm: Floats, *, is_plain: bool, shapes: Shapes | None = None
) -> Labelled:
    """A record with one label and no reviewed beats. With ``is_plain``, its typical beats are normal."""
    leads, fs_hz = _read(header)
    filtered, beats_s = front_end(leads, fs_hz)
    typical = typical_beats(filtered, beats_s) if len(beats_s) else np.zeros(0, bool)
    if shapes is not None and len(beats_s) > 6 and typical.mean() > 0.9 and np.median(np.diff(beats_s)) > 0.8:
        shapes.sinus += _average_beats(filtered, beats_s[typical][1:-1])
    classes = np.where(typical & is_plain, "N", "?")
    return Labelled(
        source, fold_of(header), leads, fs_hz, beats_s, classes, np.tile(rhythm, (len(beats_s), 1)), False
    )


def _average_beats(filtered: Filtered, beats_s: Floats) -> list[Floats]:
    samples = filtered.signal.read()
    positions = np.clip(
        np.round((beats_s[:, None] + TEMPLATE_S) * FS_HZ).astype(int), 0, samples.shape[1] - 1
    )
    averages = np.median(samples[:, positions], axis=1)
    averages -= np.median(averages[:, (TEMPLATE_S > -0.3) & (TEMPLATE_S < -0.06)], axis=1, keepdims=True)
    sizes = np.ptp(averages[:, np.abs(TEMPLATE_S) < 0.08], axis=1)
    return [
        average / size
        for average, size in zip(averages, sizes, strict=True)
        if size > 0.6 * np.ptp(average) > 0
    ]


def _strips(rng: np.random.Generator, shapes: dict[int, Shapes]) -> Iterator[Example | None]:
    for header in training_headers("cinc2017"):
        label = cinc_labels()[header.stem]
        rhythm = {"A": AF, "~": 0 * AF}.get(label, NEITHER)
        library = shapes[fold_of(header)] if label == "N" else None
        strip = replace(
            _one_rhythm(f"cinc {label}", header, rhythm, is_plain=label in "NA", shapes=library),
            strip_label=label,
        )
        yield make_example(strip, rng, 1)
        if label in "O~" or (label == "N" and rng.random() < 0.5):
            yield make_example(strip, rng, 1, _strength(rng, 0.004, 0.025))
        for _ in range({"A": 5, "O": 1, "N": int(rng.random() < 0.3), "~": 0}[label]):
            yield make_example(strip, rng, 1, _strength(rng, 0.004, 0.1), rng.uniform(0.8, 1.2))


def _twelve_leads(rng: np.random.Generator, shapes: dict[int, Shapes]) -> Iterator[Example | None]:
    # Many of the records labelled as flutter look like coarse AF.
    targets = {"af": AF, "flutter": 0.7 * FLUTTER + 0.3 * AF, "other": NEITHER}
    for header in training_headers("chapman"):
        name, has_ectopy = (
            chapman_rhythm(header),
            any(code in header.read_text() for code in _ATRIAL_ECTOPY_CODES),
        )
        library = shapes[fold_of(header)] if name == "other" else None
        record = _one_rhythm("chapman", header, targets[name], is_plain=not has_ectopy, shapes=library)
        yield make_example(record, rng, 12)
        for n_leads in (1, 1, 1, 2, 2, 2, 2, 3, 3, 6, 12):
            yield make_example(record, rng, n_leads, _strength(rng, 0.002, 0.05), rng.uniform(0.82, 1.2))


def _holters(rng: np.random.Generator, shapes: dict[int, Shapes]) -> Iterator[Example | None]:
    for header in training_headers("aftdb"):
        record = _one_rhythm("aftdb", header, AF, is_plain=True)
        for copy in range(12):
            yield make_example(
                record, rng, 1 + (copy % 3 > 0), _strength(rng, 0.002, 0.12), rng.uniform(0.8, 1.2)
            )
    for header in training_headers("mimic_perform_af"):
        is_af = "non_af" not in header.stem
        for piece in _pieces(_one_rhythm("mimic", header, AF if is_af else NEITHER, is_plain=is_af)):
            yield make_example(piece, rng, 1, _strength(rng, 0.002, 0.08), rng.uniform(0.85, 1.15))
    for header in training_headers("svdb"):
        reference, (leads, fs_hz) = load_reference(header), _read(header)
        beats_s, classes, library = reference.beats_s, reference.classes, shapes[fold_of(header)]
        filtered = front_end(leads, fs_hz)[0]
        for beat_s in rng.permutation(beats_s[(classes == "V") & (np.diff(beats_s, append=0) > 0.7)])[:20]:
            library.ventricular += _average_beats(filtered, np.array([beat_s]))
        slow_s = beats_s[1:-1][
            (classes[1:-1] == "N") & (np.minimum(np.diff(beats_s)[:-1], np.diff(beats_s)[1:]) > 0.75)
        ]
        library.sinus += 8 * _average_beats(filtered, slow_s[:200]) if len(slow_s) > 20 else []
        record = Labelled(
            "svdb", fold_of(header), leads, fs_hz, beats_s, classes, np.tile(NEITHER, (len(beats_s), 1)), True
        )
        for piece in _pieces(record):
            yield make_example(piece, rng, 2)
            for n_leads, high in ((1, 0.05), (2, 0.4), (1, 0.3)):
                yield make_example(
                    piece, rng, n_leads, _strength(rng, high / 12, high), rng.uniform(0.85, 1.25)
                )


def _pieces(record: Labelled) -> Iterator[Labelled]:
    for start_s in range(0, int(record.leads.shape[1] / record.fs_hz) - _PIECE_S + 1, _PIECE_S):
        inside = (record.beats_s >= start_s) & (record.beats_s < start_s + _PIECE_S)
        leads = record.leads[:, round(start_s * record.fs_hz) : round((start_s + _PIECE_S) * record.fs_hz)]
        yield replace(
            record,
            leads=leads,
            beats_s=record.beats_s[inside] - start_s,
            classes=record.classes[inside],
            rhythm=record.rhythm[inside],
        )


def _simulated(rng: np.random.Generator, shapes: dict[int, Shapes]) -> Iterator[Example | None]:
    series = load_series("ltafdb", "svdb")
    chances = np.array(
        [
            each.interest[-1] / len(each.interest) * (1 if each.database == "ltafdb" else 0.3)
            for each in series
        ]
    )
    for index in rng.choice(len(series), _N_SIMULATED, p=chances / chances.sum()):
        script, fold, n_leads = (
            draw_script(series[index], rng),
            series[index].fold,
            int(rng.choice([1, 2, 2, 3])),
        )
        rhythm = np.select([script.is_af[:, None], script.is_flutter[:, None]], [AF, FLUTTER], NEITHER)
        leads = synthesise(script, shapes[fold], n_leads, rng)
        record = Labelled("simulated", fold, leads, FS_HZ, script.beats_s, script.classes, rhythm, True)
        yield make_example(record, rng, n_leads, _strength(rng, 0.004, 0.25 if rng.random() < 0.4 else 0.04))
    for index in range(_N_NOISE_ONLY):
        nothing = Labelled(
            "simulated",
            index % N_FOLDS,
            np.zeros((2, 40 * FS_HZ)),
            FS_HZ,
            np.zeros(0),
            np.zeros(0, str),
            np.zeros((0, 3)),
            True,
        )
        yield make_example(nothing, rng, 1 + index % 2, 1.0)
