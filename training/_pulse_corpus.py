"""Which examples the pulse network is trained on.

Wrist artefact and other devices' filters are drawn without regard to the rhythm, so that neither tells it.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from analysis.filtering.ppg import PPG_FS_HZ
from analysis.simulation.fwaves import wander
from datasets.beat_series import load_series
from datasets.finger_ppg import LabelledPpg, finger_headers, load_finger
from datasets.reference import headers
from datasets.splits import N_FOLDS, fold_of
from datasets.wrist_ppg import from_slope, normalised, parts_of, with_artefact
from training._pulse_examples import Example, make_example
from training.simulation import pulse_waves
from training.simulation.mimics import ectopy

_PIECE_S = 95.0
_STRIP_S = 30.0
_STRIP_SHARE = 0.25
_N_SIMULATED = 12_000
_N_ARTEFACT = 240
_DATABASE_SHARES = {"ltafdb": 0.62, "vitaldb": 0.2, "svdb": 0.12, "ectopy": 0.06}
_NO_BEATS = (np.zeros(0), np.zeros(0, "U1"), np.zeros(0, int), np.zeros(0, bool))


def build_corpus() -> Iterator[Example]:
    rng = np.random.default_rng(0)
    for source in (_fingers, _wrists, _simulated, _artefact_alone):
        yield from filter(None, source(rng))


def _artefact(fold: int, n_samples: int, rng: np.random.Generator) -> Floats:
    """From a wrist of the same fold. Most of a wrist's time is hopeless, so calmer stretches are favoured."""
    wrists = [header for header in headers("e4_exercise") if fold_of(header) == fold]
    candidates = []
    for index in rng.integers(len(wrists), size=rng.choice([1, 2, 4])):
        slope = parts_of(wrists[index]).artefact
        candidates.append(np.resize(slope[rng.integers(len(slope) // 10 * 9) :][:n_samples], n_samples))
    return min(candidates, key=lambda slope: np.median(np.abs(slope)))


def _disturbed(ppg: LabelledPpg, fold: int, rng: np.random.Generator) -> LabelledPpg:
    n_samples = len(ppg.samples)
    artefact = np.exp(rng.normal(-0.1, 0.4)) * _artefact(fold, n_samples, rng)
    if rng.random() < 0.18:
        artefact = 0.4 * artefact + np.exp(rng.uniform(-2, 0.7)) * pulse_waves.strides(n_samples, rng)
    return with_artefact(ppg, artefact)


def _example(source: str, fold: int, ppg: LabelledPpg, rng: np.random.Generator) -> Example | None:
    if rng.random() < 0.65:
        ppg = pulse_waves.through_another_device(ppg, rng)
    if rng.random() < _STRIP_SHARE:
        start_s = rng.uniform(0, max(ppg.duration_s - _STRIP_S, 0))
        ppg = ppg.between(start_s, start_s + _STRIP_S)
    return make_example(source, fold, ppg)


def _fingers(rng: np.random.Generator) -> Iterator[Example | None]:
    for header in finger_headers():
        fold = fold_of(header)
        for piece in normalised(load_finger(header)).windows(_PIECE_S):
            if len(piece.beats_s) < _PIECE_S / 3:
                continue
            is_af = np.mean(piece.is_af == 1) > 0.3
            rhythm = "af" if is_af else "extra" if piece.is_extra.mean() > 0.03 else "plain"
            yield make_example(f"finger {rhythm}", fold, piece)
            for _ in range(1 if rhythm == "plain" else 4):
                yield _example(f"finger {rhythm}", fold, piece, rng)
                yield _example(f"disturbed {rhythm}", fold, _disturbed(piece, fold, rng), rng)


def _wrists(rng: np.random.Generator) -> Iterator[Example | None]:
    for header in headers("e4_exercise"):
        channel = analysis.read(header, kind="ppg").channels[0]
        whole = LabelledPpg(channel.read(), channel.fs_hz, *_NO_BEATS)
        for piece in normalised(whole).windows(_PIECE_S):
            yield make_example("wrist", fold_of(header), piece)
            yield _example("wrist", fold_of(header), piece, rng)


def _templates(records: list[Path], fold: int) -> list[list[Floats]]:
    """One list for each record that has any, so that the cleanest records do not crowd out the rest."""
    return list(filter(None, (parts_of(header).templates for header in records if fold_of(header) == fold)))


def _simulated(rng: np.random.Generator) -> Iterator[Example | None]:
    series = load_series("ltafdb", "vitaldb", "svdb") + ectopy(600, rng)
    databases = np.array([each.database for each in series])
    chances = np.array([each.interest[-1] / len(each.interest) for each in series])
    for name, share in _DATABASE_SHARES.items():
        chances[databases == name] *= share / chances[databases == name].sum()
    wrists = [_templates(headers("e4_exercise"), fold) for fold in range(N_FOLDS)]
    fingers = [_templates(finger_headers()[::2], fold) for fold in range(N_FOLDS)]
    for index in rng.choice(len(series), _N_SIMULATED, p=chances / chances.sum()):
        fold = series[index].fold if series[index].fold >= 0 else int(rng.integers(N_FOLDS))
        records = (wrists if rng.random() < 0.7 else fingers)[fold]
        templates = records[rng.integers(len(records))]
        template = templates[rng.integers(len(templates))]
        if rng.random() < 0.16:
            ppg = pulse_waves.on_sinus_rhythm(template, rng)
        else:
            ppg = pulse_waves.on_real_beats(series[index], template, rng)
        if rng.random() < 0.75:
            ppg = _disturbed(ppg, fold, rng)
        else:
            ppg = with_artefact(ppg, rng.uniform(0.005, 0.08) * rng.normal(size=len(ppg.samples)))
        yield _example("simulated", fold, ppg, rng)


def _artefact_alone(rng: np.random.Generator) -> Iterator[Example | None]:
    """A sensor that is off the skin."""
    n_samples = int(_PIECE_S * PPG_FS_HZ)
    nothing = LabelledPpg(np.zeros(n_samples), PPG_FS_HZ, *_NO_BEATS)
    for index in range(_N_ARTEFACT):
        noise = wander(n_samples, PPG_FS_HZ, np.exp(rng.uniform(np.log(0.016), np.log(0.4))), rng)
        samples = from_slope(noise) if rng.random() < 0.5 else noise
        yield _example("artefact", index % N_FOLDS, replace(nothing, samples=samples), rng)
