"""Simulated ECG for training, made of real beats."""

from collections.abc import Iterator

import numpy as np

from datasets.beat_series import load_series
from training.simulation.scripts import Script, Writer, draw_script
from training.simulation.shapes import load_shapes
from training.simulation.waveforms import Simulated, synthesise

_DATABASE_SHARES = {"ltafdb": 0.72, "vitaldb": 0.16, "svdb": 0.12}


def simulations(
    count: int, shares: dict[Writer, float], rng: np.random.Generator
) -> Iterator[tuple[int, Script, Simulated]]:
    """Each with its fold: its beat series and its shapes come from patients of that fold alone."""
    series = load_series(*_DATABASE_SHARES)
    shapes = load_shapes()
    databases = np.array([each.database for each in series])
    chances = np.array([each.interest[-1] / len(each.interest) for each in series])
    for name, share in _DATABASE_SHARES.items():
        chances[databases == name] *= share / chances[databases == name].sum()
    for index in rng.choice(len(series), count, p=chances / chances.sum()):
        script = draw_script(series[index], shares, rng)
        fold = series[index].fold
        yield fold, script, synthesise(script, shapes[fold], int(rng.choice([1, 1, 2, 2, 2, 3])), rng)
