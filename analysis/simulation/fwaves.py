"""Sandberg's sawtooth model of fibrillatory waves."""

import numpy as np

from analysis._types import Floats


def sawtooth(
    frequency_hz: Floats, fs_hz: float, decay: float = 1.0, n_harmonics: int = 3, lag_rad: float = 0.0
) -> Floats:
    """A wave whose fundamental has unit amplitude and follows ``frequency_hz`` sample by sample."""
    phase_rad = 2 * np.pi * np.cumsum(frequency_hz) / fs_hz + lag_rad
    return np.sum(
        [np.exp(-decay * order) * np.sin((order + 1) * phase_rad) for order in range(n_harmonics + 1)], axis=0
    )


def wander(n_samples: int, fs_hz: float, period_s: float, rng: np.random.Generator) -> Floats:
    """A smooth random curve of about unit deviation that turns every ``period_s``."""
    position = np.arange(n_samples) / (fs_hz * period_s)
    knots, index = rng.normal(size=int(position[-1]) + 2), position.astype(int)
    blend = (1 - np.cos(np.pi * (position - index))) / 2
    return knots[index] * (1 - blend) + knots[index + 1] * blend


# Sandberg 2007, paper II, table 1: mean frequency, deviation and modulation rate, in Hz.
_MODULATED_TRENDS = {"constant": (8.0, 0.0, 0.0), "varying": (8.0, 0.3, 0.2), "gradual": (7.0, 1.0, 0.01)}
TRENDS = (*_MODULATED_TRENDS, "step")


def trend_hz(name: str, fs_hz: float, duration_s: float = 60.0) -> Floats:
    """The true frequency, sample by sample, of one of the four trends."""
    times_s = np.arange(round(duration_s * fs_hz)) / fs_hz
    if name == "step":
        return np.where(times_s < duration_s / 2, 8.0, 6.0)
    mean_hz, deviation_hz, rate_hz = _MODULATED_TRENDS[name]
    return mean_hz + deviation_hz * np.cos(2 * np.pi * rate_hz * times_s)


def sandberg_f_waves(frequency_hz: Floats, fs_hz: float) -> Floats:
    """Equations 54 and 55, with each harmonic's phase scaled by its order, as the paper omits to do."""
    amplitude = 100 + 30 * np.sin(2 * np.pi * 0.08 * np.arange(len(frequency_hz)) / fs_hz)
    return -np.exp(-1) * amplitude * sawtooth(frequency_hz, fs_hz, decay=1.0, n_harmonics=2)
