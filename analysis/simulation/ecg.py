"""Simulated ECG: a heart dipole built from Gaussian waves, seen from up to twelve leads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis._types import Floats
from analysis.recording import Channel, Recording
from analysis.simulation.fwaves import sawtooth, wander
from analysis.simulation.rhythm import SimulatedRhythm
from analysis.spans import contains

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# The eight measured leads, on the axes left, down and back. The other four follow from I and II.
_DIRECTIONS = {
    "I": (0.9, -0.1, 0.05), "II": (0.4, 1.0, -0.1), "V1": (-0.5, 0.15, -0.9), "V2": (0.05, 0.15, -1.4),
    "V3": (0.85, 0.1, -1.2), "V4": (1.2, 0.15, -0.6), "V5": (1.1, 0.15, -0.1), "V6": (0.85, 0.1, 0.25),
}  # fmt: skip
_LIMB_MIX = {
    name: (*pair, 0, 0, 0, 0, 0, 0)
    for name, pair in {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}.items()
}

# Waves as (delay from the beat in s, width in s, dipole in mV).
_Wave = tuple[float, float, tuple[float, float, float]]
_P_WAVE: _Wave = (-0.16, 0.022, (0.07, 0.11, -0.02))
_ECTOPIC_P_WAVE: _Wave = (-0.13, 0.02, (0.03, -0.09, 0.03))
_NARROW: tuple[_Wave, ...] = (
    (-0.024, 0.008, (-0.1, -0.05, -0.15)), (0.0, 0.011, (0.95, 0.75, 0.3)), (0.025, 0.01, (-0.2, -0.15, 0.5)),
    (0.22, 0.055, (0.11, 0.08, -0.07)), (0.27, 0.032, (0.15, 0.1, -0.1)),
)  # fmt: skip
_WIDE: tuple[_Wave, ...] = (
    (-0.015, 0.024, (0.5, -1.1, 0.8)), (0.035, 0.022, (0.5, -0.4, 0.3)), (0.27, 0.06, (-0.25, 0.4, -0.3)),
)  # fmt: skip
# The atria lie elsewhere in the chest than the ventricles, so each lead has its own gains for
# them: two fibrillation sources a part of a cycle apart, and flutter.
_ATRIAL_GAINS = {
    "I": (0.15, 0.2, -0.05), "II": (0.65, -0.1, -0.9), "V1": (1.0, 0.15, 0.6), "V2": (0.55, 0.25, 0.3),
    "V3": (0.4, 0.1, 0.1), "V4": (0.25, 0.1, -0.15), "V5": (0.2, 0.05, -0.25), "V6": (0.15, 0.05, -0.3),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class SimulatedEcg:
    leads_mv: Floats
    """Shape (leads, samples)."""
    atrial_mv: Floats
    """The fibrillatory and flutter waves alone."""
    frequency_hz: Floats
    names: tuple[str, ...]
    fs_hz: float
    rhythm: SimulatedRhythm

    def recording(self) -> Recording:
        leads = zip(self.leads_mv, self.names, strict=True)
        return Recording(
            tuple(Channel.from_array(lead, self.fs_hz, name, "ecg", "mV") for lead, name in leads),
            format="Simulated",
        )


def simulate_ecg(
    rhythm: SimulatedRhythm,
    *,
    seed: int,
    fs_hz: float = 250.0,
    leads: Sequence[str] = ("II", "V1"),
    f_wave_mv: float = 0.05,
    frequency_hz: float | Floats = 6.5,
    noise_mv: float = 0.01,
    baseline_mv: float = 0.1,
    axis_swing_deg: float = 3.0,
) -> SimulatedEcg:
    """``frequency_hz`` is the mean fibrillatory rate, or its exact value at every sample."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(round(rhythm.duration_s * fs_hz)) / fs_hz
    track_hz = np.asarray(frequency_hz, float)
    if not track_hz.ndim:
        track_hz = track_hz + 0.25 * wander(len(times_s), fs_hz, 2.0, rng)
    atria = f_wave_mv * _atrial_sources(rhythm, track_hz, times_s, fs_hz, rng)
    heart = _beat_dipole(rhythm, len(times_s), fs_hz, axis_swing_deg)
    mixing = np.array([_LIMB_MIX.get(name) or np.equal(name, list(_DIRECTIONS)) for name in leads], float)
    measured = np.flatnonzero(mixing.any(axis=0))
    noise = [
        noise_mv * rng.normal(size=len(times_s)) + baseline_mv * wander(len(times_s), fs_hz, 4.0, rng)
        for _ in measured
    ]
    atrial_mv = mixing @ list(_ATRIAL_GAINS.values()) @ atria
    leads_mv = mixing @ list(_DIRECTIONS.values()) @ heart + atrial_mv + mixing[:, measured] @ noise
    return SimulatedEcg(leads_mv, atrial_mv, track_hz, tuple(leads), fs_hz, rhythm)


def _beat_dipole(rhythm: SimulatedRhythm, n_samples: int, fs_hz: float, axis_swing_deg: float) -> Floats:
    dipole = np.zeros((3, n_samples))
    has_p_wave = ~contains(rhythm.af_spans_s, rhythm.beats_s) & ~contains(
        rhythm.flutter_spans_s, rhythm.beats_s
    )
    rr_s = np.diff(rhythm.beats_s, prepend=-0.4)
    recent_rr_s = float(np.median(rr_s[:10]))
    for beat_s, beat_class, with_p, interval_s in zip(
        rhythm.beats_s, rhythm.classes, has_p_wave, rr_s, strict=True
    ):
        # Repolarisation follows the heart rate slowly, not beat by beat.
        recent_rr_s += 0.05 * (min(interval_s, 1.5) - recent_rr_s)
        waves = list(_WIDE if beat_class in "VP" else _NARROW)
        if with_p and beat_class in "NS":
            waves.append(_P_WAVE if beat_class == "N" else _ECTOPIC_P_WAVE)
        delays_s, widths_s, vectors = (np.array(column) for column in zip(*waves, strict=True))
        stretch = np.where(delays_s > 0.1, np.sqrt(recent_rr_s / 0.85), 1.0)
        span = slice(max(int((beat_s - 0.3) * fs_hz), 0), min(int((beat_s + 0.65) * fs_hz), n_samples))
        lags_s = np.arange(span.start, span.stop) / fs_hz - beat_s
        shapes = np.exp(
            -0.5 * ((lags_s - (delays_s * stretch)[:, None]) / (widths_s * stretch)[:, None]) ** 2
        )
        # Breathing turns the heart's axis in the frontal plane.
        angle = np.radians(axis_swing_deg) * np.sin(2 * np.pi * 0.23 * beat_s)
        turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
        dipole[:, span] += turn @ vectors.T @ shapes
    return dipole


def _atrial_sources(
    rhythm: SimulatedRhythm, track_hz: Floats, times_s: Floats, fs_hz: float, rng: np.random.Generator
) -> Floats:
    sources = np.zeros((3, len(times_s)))
    if len(rhythm.af_spans_s):
        size = contains(rhythm.af_spans_s, times_s) * (1 + 0.2 * wander(len(times_s), fs_hz, 1.5, rng))
        sources[:2] = [size * sawtooth(track_hz, fs_hz, lag_rad=lag) for lag in (0.0, 1.3)]
    if len(rhythm.flutter_spans_s):
        steady_hz = np.full(len(times_s), rhythm.flutter_hz)
        sources[2] = 2.5 * contains(rhythm.flutter_spans_s, times_s) * sawtooth(steady_hz, fs_hz, decay=0.8)
    return sources
