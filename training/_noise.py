"""Noise for training: the first half of the noise stress records, and simulated kinds."""

from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d

import analysis
from analysis._types import Floats
from analysis.simulation.fwaves import wander
from datasets.location import folder_of
from datasets.splits import NOISE_SPLIT_S

_RECORDED_HZ = 360


@cache
def _recorded(name: str) -> Floats:
    header = folder_of("nstdb") / f"{name}.hea"
    leads = analysis.read(header, kind="ecg", channels=["noise1", "noise2"]).channels
    samples = np.array([lead.read(0, NOISE_SPLIT_S * _RECORDED_HZ) for lead in leads])
    samples -= samples.mean(axis=1, keepdims=True)
    return samples / (samples - uniform_filter1d(samples, _RECORDED_HZ)).std()


def noise(kind: str, n_samples: int, fs_hz: float, rng: np.random.Generator) -> Floats:
    """Of about unit size above 1 Hz."""
    if kind == "white":
        return rng.normal(size=n_samples)
    if kind == "tremor":
        rate_hz = rng.uniform(4, 12) + wander(n_samples, fs_hz, 0.5, rng)
        return np.sin(2 * np.pi * np.cumsum(rate_hz) / fs_hz) * (1 + wander(n_samples, fs_hz, 0.7, rng))
    if kind == "spikes":
        impulses = rng.normal(size=n_samples) * (rng.random(n_samples) < rng.uniform(0.2, 3) / fs_hz)
        return (
            12
            * np.convolve(impulses, np.exp(-np.arange(int(fs_hz)) / fs_hz / rng.uniform(0.005, 0.2)))[
                :n_samples
            ]
        )
    if kind == "steps":
        jumps = rng.normal(size=n_samples) * (rng.random(n_samples) < rng.uniform(0.3, 3) / fs_hz)
        return 5 * np.tanh(np.cumsum(jumps) - uniform_filter1d(np.cumsum(jumps), int(3 * fs_hz)))
    source = _recorded(kind)[rng.integers(2)]
    positions = rng.integers(len(source)) + np.arange(n_samples) * _RECORDED_HZ / fs_hz * rng.uniform(
        0.7, 1.5
    )
    return rng.choice([-1, 1]) * source[positions.astype(int) % len(source)]


def disturbance(n_samples: int, fs_hz: float, strength: float, rng: np.random.Generator) -> Floats:
    """Noise for a lead whose QRS is 1 from peak to peak: steady, or coming and going."""
    total = np.zeros(n_samples)
    for kind in rng.choice(
        ["em", "ma", "bw", "white", "tremor", "spikes", "steps"],
        2,
        p=[0.34, 0.28, 0.13, 0.08, 0.04, 0.07, 0.06],
    ):
        level = strength * np.exp(rng.normal(-0.3, 0.6)) * (0.5 if kind == "tremor" else 1)
        bursts = (
            np.clip(1.5 * wander(n_samples, fs_hz, rng.uniform(1, 12), rng), 0.1, 3)
            if rng.random() < 0.6
            else 1
        )
        total += level * bursts * noise(str(kind), n_samples, fs_hz, rng)
    return total


def rhythmic_artefact(n_samples: int, fs_hz: float, rng: np.random.Generator) -> Floats:
    """Brushing teeth, scratching or running: a repeated movement at the rates of VT and VF."""
    swing = rng.uniform(0.02, 0.15) * wander(n_samples, fs_hz, rng.uniform(0.2, 1), rng)
    phase_rad = 2 * np.pi * np.cumsum(rng.uniform(2, 7) * (1 + swing)) / fs_hz
    harmonics = [
        rng.uniform(0, 0.7) ** order * np.sin((order + 1) * phase_rad + rng.uniform(0, 7))
        for order in range(4)
    ]
    size = np.abs(1 + rng.uniform(0.1, 0.5) * wander(n_samples, fs_hz, rng.uniform(0.2, 1.5), rng))
    # Kept small enough for the beats to show through: without them, nobody could tell it from VT.
    return 0.4 * size * np.sum(harmonics, axis=0) + disturbance(n_samples, fs_hz, rng.uniform(0.02, 0.2), rng)
