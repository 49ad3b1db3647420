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
