"""Simulated PPG: a real person's usual pulse on another person's beats, as other devices would give it.

No wrist with AF is at hand. This puts AF, and every other rhythm alike, into the shape of a wrist's pulse.
"""

from dataclasses import replace

import numpy as np
from scipy.signal import butter, sosfilt

from analysis._types import Floats
from analysis.filtering.ppg import PPG_FS_HZ
from analysis.pulses.upstrokes import TEMPLATE_BEFORE
from analysis.simulation.fwaves import wander
from datasets.beat_series import LabelledSeries, draw_stretch, with_breathing
from datasets.finger_ppg import UNKNOWN, LabelledPpg
from datasets.wrist_ppg import from_slope

_N_BEATS = 130


def on_real_beats(series: LabelledSeries, template: Floats, rng: np.random.Generator) -> LabelledPpg:
    stretch = draw_stretch(series, _N_BEATS, rng)
    beats_s = series.beats_s[stretch]
    rr_s = np.clip(np.diff(beats_s, prepend=beats_s[0] - 0.8), 0.24, 3) * np.exp(rng.normal(0, 0.08))
    is_af = series.is_af[stretch]
    # vitaldb classes the beats of AF as supraventricular.
    classes = np.where(is_af & (series.classes[stretch] == "S"), "N", series.classes[stretch])
    return _pulses(rr_s, classes, np.where(series.is_known[stretch], is_af, UNKNOWN), template, rng)


def on_sinus_rhythm(template: Floats, rng: np.random.Generator) -> LabelledPpg:
    """At rest with the deep swings of a young heart, or in exercise."""
    drift = rng.uniform(0.01, 0.08) * wander(_N_BEATS, 1, rng.uniform(3, 20), rng)
    if rng.random() < 0.55:
        log_rr = np.log(rng.uniform(0.65, 1.2)) + drift + rng.normal(0, 0.025, _N_BEATS)
        log_rr = with_breathing(log_rr, rng)
    else:
        log_rr = np.log(rng.uniform(0.32, 0.65)) + drift / 3 + rng.normal(0, 0.008, _N_BEATS)
    return _pulses(np.exp(log_rr), np.full(_N_BEATS, "N"), np.zeros(_N_BEATS, int), template, rng)


def _pulses(
    rr_s: Floats, classes: np.ndarray, is_af: np.ndarray, template: Floats, rng: np.random.Generator
) -> LabelledPpg:
    sizes = _sizes(rr_s, classes, rng)
    # A weak beat takes longer to open the valve.
    beats_s = np.cumsum(rr_s) + rng.uniform(0, 0.07) * (1 - np.minimum(sizes, 1.2))
    beats_s += (classes == "V") * rng.uniform(0, 0.05) + rng.normal(0, rng.uniform(0.002, 0.01), len(rr_s))
    n_samples = int((beats_s[-1] + 0.6) * PPG_FS_HZ)
    # A fast heart ejects for a shorter time.
    stretch = rng.uniform(0.9, 1.1) * min(float(np.median(rr_s)) / 0.7, 1) ** 0.4
    lags = (np.arange(len(template)) - TEMPLATE_BEFORE) * stretch
    # The pulse ends where it began, whatever the rate at which its template was taken.
    shape = template * np.clip(np.arange(len(template)) / 4, 0, 1)
    run_off = np.clip(lags / 16 - 0.5, 0, 1) * np.exp(-np.maximum(lags, 0) / rng.uniform(12, 35))
    shape = shape - shape.sum() * run_off / run_off.sum()
    places = (beats_s * PPG_FS_HZ).astype(int)[:, None] + np.arange(-TEMPLATE_BEFORE, len(template))
    values = sizes[:, None] * np.interp(places - beats_s[:, None] * PPG_FS_HZ, lags, shape, 0, 0)
    slope = np.bincount(np.maximum(places, 0).ravel(), values.ravel())[:n_samples].astype(float)
    return LabelledPpg(from_slope(slope), PPG_FS_HZ, beats_s, classes, is_af, np.ones(len(rr_s), bool))


def _sizes(rr_s: Floats, classes: np.ndarray, rng: np.random.Generator) -> Floats:
    """A pulse grows with the time that the heart had to fill, and after a beat that came early."""
    usual_s = float(np.median(rr_s))
    refractory_s = min(rng.uniform(0.15, 0.4), 0.6 * usual_s)
    filling = 1 - np.exp(-np.maximum(rr_s - refractory_s, 0.01) / rng.uniform(0.1, 0.6))
    sizes = filling * (usual_s / np.append(usual_s, rr_s[:-1])) ** rng.uniform(0, 0.4)
    sizes *= np.exp(rng.normal(0, rng.uniform(0.02, 0.1), len(rr_s))) / np.median(sizes)
    sizes *= 1 + rng.uniform(0.02, 0.25) * np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * np.cumsum(rr_s))
    sizes *= np.exp(rng.uniform(0, 0.3) * wander(len(rr_s), 1, rng.uniform(6, 30), rng))
    return np.where(classes == "V", rng.uniform(0.1, 1.0), 1) * sizes


def strides(n_samples: int, rng: np.random.Generator) -> Floats:
    """The slope that walking or running adds: the step's rhythm, the arm's at half of it, and harmonics."""
    step_hz = rng.uniform(1.4, 3.1) * (1 + rng.uniform(0.003, 0.04) * wander(n_samples, PPG_FS_HZ, 3, rng))
    phase_rad = np.pi * np.cumsum(step_hz) / PPG_FS_HZ
    slope = np.zeros(n_samples)
    for order, size in enumerate(np.array([0.6, 1, 0.35, 0.4]) * rng.uniform(0.1, 1, 4), 1):
        swell = np.exp(rng.uniform(0.05, 0.5) * wander(n_samples, PPG_FS_HZ, rng.uniform(0.7, 5), rng))
        slope += size * swell * np.sin(order * phase_rad + rng.uniform(0, 7))
    return slope / slope.std()


def through_another_device(ppg: LabelledPpg, rng: np.random.Generator) -> LabelledPpg:
    """Other filters and another clock. A filter's delay is found again when the pulses are matched."""
    high_pass = butter(rng.integers(1, 3), rng.uniform(0.1, 0.9), "highpass", fs=ppg.fs_hz, output="sos")
    low_pass = butter(rng.integers(1, 5), rng.uniform(3, 12), fs=ppg.fs_hz, output="sos")
    speed = rng.uniform(0.88, 1.15)
    samples = sosfilt(np.vstack([high_pass, low_pass]), ppg.samples)
    return replace(ppg, samples=samples, fs_hz=ppg.fs_hz * speed, beats_s=ppg.beats_s / speed)
