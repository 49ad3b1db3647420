"""Simulated PPG on any beat series, with optional motion and an accelerometer that sees it."""

from collections.abc import Sequence

import numpy as np

from analysis._types import Floats
from analysis.recording import Channel, Recording
from analysis.simulation.fwaves import wander
from analysis.spans import contains

TRANSIT_S = 0.25
"""From a beat to the start of its pulse."""
_PULSE_S = 2.5
_ACCELEROMETER_HZ = 32.0


def simulate_ppg(
    beats_s: Floats,
    classes: np.ndarray | None = None,
    *,
    seed: int,
    fs_hz: float = 64.0,
    noise: float = 0.01,
    twitches_per_min: float = 0.0,
    motion_s: Sequence[tuple[float, float]] = (),
    with_accelerometer: bool = False,
) -> Recording:
    """Each seed is another person. A pulse's size follows the time that the heart had to fill."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(round((beats_s[-1] + 1) * fs_hz)) / fs_hz
    rr_s = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    filling = 1 - np.exp(-np.maximum(rr_s - 0.22, 0.01) / rng.uniform(0.15, 0.45))
    sizes = filling / np.median(filling) * np.exp(rng.normal(0, rng.uniform(0.01, 0.06), len(beats_s)))
    sizes *= 1 + rng.uniform(0.02, 0.15) * np.sin(2 * np.pi * rng.uniform(0.18, 0.33) * beats_s)
    if classes is not None:
        sizes[classes == "V"] *= rng.uniform(0.4, 0.9)
    rise_s, echo_s, echo, decay_s, run_off = rng.uniform(
        [0.13, 0.18, 0.05, 0.25, 0.2], [0.2, 0.26, 0.35, 0.6, 0.6]
    )
    wave = np.zeros(len(times_s))
    # A weak beat takes longer to open the valve.
    starts_s = beats_s + TRANSIT_S + 0.04 * (1 - np.minimum(sizes, 1.2)) + rng.normal(0, 0.003, len(beats_s))
    for start_s, size in zip(starts_s, sizes, strict=True):
        span = slice(max(int(start_s * fs_hz) + 1, 0), int((start_s + _PULSE_S) * fs_hz))
        lag_s = times_s[span] - start_s
        systole, dicrotic = (
            (np.maximum(lag, 0) / rise_s) ** 4 * np.exp(4 - 4 * np.maximum(lag, 0) / rise_s)
            for lag in (lag_s, lag_s - echo_s)
        )
        wave[span] += size * (
            systole
            + echo * dicrotic
            + run_off * (1 - np.exp(-((lag_s / rise_s) ** 3))) * np.exp(-lag_s / decay_s)
        )
    wave += noise * (
        wander(len(wave), fs_hz, 0.08, rng) + 3 * wander(len(wave), fs_hz, 0.5, rng)
    ) + 0.15 * wander(len(wave), fs_hz, 3.0, rng)
    # Small movements of a wrist, which bend a pulse or two without spoiling the wave.
    for twitch_s in rng.uniform(0, times_s[-1], rng.poisson(twitches_per_min * times_s[-1] / 60)):
        lag_s = (times_s - twitch_s) / rng.uniform(0.06, 0.2)
        wave += rng.normal(0, 0.6) * np.exp(-0.5 * lag_s**2) * (lag_s if rng.random() < 0.5 else 1)
    spans_s = np.array(motion_s, float).reshape(-1, 2)
    wave += contains(spans_s, times_s) * (
        wander(len(wave), fs_hz, 0.15, rng) + 1.5 * wander(len(wave), fs_hz, 0.45, rng)
    )
    channels = [Channel.from_array(wave, fs_hz, "PPG", "ppg")]
    if with_accelerometer:
        axis_times_s = np.arange(0, times_s[-1], 1 / _ACCELEROMETER_HZ)
        for name, gravity_g in zip("XYZ", (0.0, 0.6, 0.8), strict=True):
            shaking_g = rng.normal(0, 1, len(axis_times_s)) * np.where(
                contains(spans_s, axis_times_s), 0.3, 0.005
            )
            channels.append(
                Channel.from_array(gravity_g + shaking_g, _ACCELEROMETER_HZ, f"ACC {name}", "acc", "g")
            )
    return Recording(tuple(channels), format="Simulated")
