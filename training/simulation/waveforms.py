"""Simulated Holter ECG: real average beats placed as a script says.

The day-long labelled series have no waveforms, and the labelled waveforms have few onsets. This
joins the two. All rhythms are simulated alike, so being simulated tells nothing.
"""

from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats
from analysis.simulation.fwaves import sawtooth, wander
from training.simulation.scripts import Script
from training.simulation.shapes import FS_HZ, TEMPLATE_S, Shapes

# Weights over the template that keep its P wave alone, or everything after it.
P_WAVE_PART = np.clip((-0.06 - TEMPLATE_S) / 0.025, 0, 1) * np.clip((TEMPLATE_S + 0.32) / 0.05, 0, 1)
QRST_PART = np.clip((TEMPLATE_S + 0.085) / 0.025, 0, 1)
_FADE = np.clip((0.6 - TEMPLATE_S) / 0.12, 0, 1)
_T_WAVE = np.exp(-0.5 * ((TEMPLATE_S - 0.24) / 0.07) ** 2)
_QRS_S = np.clip(TEMPLATE_S, -0.06, 0.06)


@dataclass(frozen=True, eq=False)
class Simulated:
    leads: Floats
    """Free of noise, with a QRS of about 1 from peak to peak."""
    p_wave_size: float
    """In the lead that shows it best, and likewise the next."""
    f_wave_size: float
    pr_shift_s: float


@dataclass(frozen=True, eq=False)
class _Patient:
    """What all leads of a simulated recording have in common."""

    widening: float
    pr_shift_s: float
    spike_s: float
    is_aberrant: Bools
    """For each beat: conducted, but with a bundle branch block that comes and goes."""
    foci: np.ndarray
    """For each beat: which of three ectopic shapes it would take."""


def synthesise(script: Script, shapes: Shapes, n_leads: int, rng: np.random.Generator) -> Simulated:
    times_s = np.arange(int((script.beats_s[-1] + 0.7) * FS_HZ)) / FS_HZ
    next_beats = np.minimum(np.searchsorted(script.beats_s, times_s), len(script.beats_s) - 1)
    patient = _draw_patient(script, rng)
    leads, p_wave_sizes = zip(
        *(_beats(script, shapes, patient, times_s, rng) for _ in range(n_leads)), strict=True
    )
    f_wave_sizes = np.exp(rng.uniform(np.log(0.005), np.log(0.07), n_leads))
    if script.is_af.any():
        swing_hz = rng.uniform(0.3, 1.2) * wander(len(times_s), FS_HZ, rng.uniform(0.2, 0.8), rng)
        frequency_hz = rng.uniform(4.3, 8.5) + swing_hz
        for lead, size in zip(leads, f_wave_sizes, strict=True):
            waves = sawtooth(frequency_hz, FS_HZ, rng.uniform(0.7, 2), lag_rad=rng.uniform(0, 7))
            lead += (
                script.is_af[next_beats] * size * (1 + 0.4 * wander(len(times_s), FS_HZ, 0.6, rng)) * waves
            )
    if script.flutter_hz:
        phase_rad = 2 * np.pi * script.flutter_hz * times_s
        for lead in leads:
            harmonics = [
                rng.uniform(0.1, 0.7) ** order * np.sin((order + 1) * phase_rad + rng.uniform(0, 7))
                for order in range(4)
            ]
            size = np.exp(rng.uniform(np.log(0.03), np.log(0.16)))
            lead += script.is_flutter[next_beats] * size * np.sum(harmonics, axis=0)
    return Simulated(np.array(leads), max(p_wave_sizes), float(f_wave_sizes.max()), patient.pr_shift_s)


def place(lead: Floats, shape: Floats, at_s: float, axis_s: Floats = TEMPLATE_S) -> None:
    """Add a shape to a lead. ``axis_s`` gives the time of each of its samples, from ``at_s``."""
    first = max(int((at_s + axis_s[0]) * FS_HZ), 0)
    last = min(int((at_s + axis_s[-1]) * FS_HZ), len(lead))
    if first < last:
        lead[first:last] += np.interp(np.arange(first, last) / FS_HZ - at_s, axis_s, shape, 0, 0)


def _draw_patient(script: Script, rng: np.random.Generator) -> _Patient:
    n_beats = len(script.beats_s)
    rr_s = np.diff(script.beats_s, prepend=0)
    is_aberrant = (rr_s < 0.7 * np.median(rr_s)) & (rng.random(n_beats) < rng.choice([0, 0, 0.25]))
    is_aberrant &= ~np.roll(is_aberrant, 1)
    if rng.random() < 0.1 and not script.is_af.any():
        is_aberrant = (wander(n_beats, 1, rng.uniform(3, 12), rng) > rng.uniform(0, 1)) & (
            script.classes == "N"
        )
    foci = rng.integers(rng.choice([1, 1, 2, 3]), size=n_beats)
    if rng.random() < 0.6:
        # Most runs keep one shape.
        run_numbers = np.cumsum(script.classes != "V")
        foci = foci[np.searchsorted(run_numbers, run_numbers)]
    return _Patient(
        widening=rng.uniform(1.2, 1.7) if rng.random() < 0.17 else rng.uniform(0.9, 1.1),
        pr_shift_s=rng.uniform(0, 0.18) if rng.random() < 0.22 else rng.normal(0, 0.012),
        spike_s=rng.uniform(-0.11, -0.04),
        is_aberrant=is_aberrant,
        foci=foci,
    )


def _beats(
    script: Script, shapes: Shapes, patient: _Patient, times_s: Floats, rng: np.random.Generator
) -> tuple[Floats, float]:
    """One lead without f-waves, and the size of its P wave."""
    lead = np.zeros(len(times_s))
    own = rng.choice(shapes.sinus)
    narrow = own * QRST_PART
    p_wave = own * P_WAVE_PART * rng.choice([0.15, 0.6, 1, 1.5], p=[0.1, 0.25, 0.45, 0.2])
    ectopic_p_waves = [rng.choice(shapes.sinus) * P_WAVE_PART * rng.normal(0, 0.7) for _ in range(3)]
    ventricular = [_wide(shapes, rng) for _ in range(3)]
    aberrant = rng.uniform(0.5, 0.9) * narrow + rng.uniform(0.3, 0.6) * _wide(shapes, rng)
    paced = _paced(shapes, patient.spike_s, rng)
    sizes = 1 + rng.uniform(0.02, 0.12) * np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * script.beats_s)
    rr_s = np.diff(script.beats_s, prepend=0)
    usual_s = float(np.median(rr_s))
    t_gain = rng.normal(0, 0.08)
    has_p_wave = np.isin(script.classes, list("NS")) & ~script.is_af & ~script.is_flutter
    p_delay_s = patient.pr_shift_s + 0.06 * (patient.widening - 1)
    for beat, (beat_s, letter) in enumerate(zip(script.beats_s, script.classes, strict=True)):
        conducted = aberrant if patient.is_aberrant[beat] else narrow
        shape = {"V": ventricular[patient.foci[beat]], "?": ventricular[0], "P": paced}.get(letter, conducted)
        is_conducted = shape is conducted
        # In a run of ventricular beats, each T wave gives way to the next beat.
        memory = 0.8 if is_conducted or rr_s[beat] > 0.6 else 0.2
        qt_ratio = min(max((memory * usual_s + (1 - memory) * rr_s[beat]) / 0.95, 0.25), 1.2) ** 0.45
        axis_s = _QRS_S * (patient.widening if is_conducted else 1)
        axis_s = axis_s + (TEMPLATE_S - _QRS_S) * np.where(TEMPLATE_S > 0, qt_ratio, 1)
        t_change = t_gain * min(np.log(rr_s[beat] / usual_s), 0.7) + rng.normal(0, 0.006)
        size = sizes[beat] * (rng.normal(1, 0.08) if letter == "V" else 1)
        place(lead, size * (shape + t_change * _T_WAVE) * _FADE, beat_s, axis_s)
        if has_p_wave[beat] and script.p_waves_s is None:
            place(lead, p_wave if letter == "N" else ectopic_p_waves[patient.foci[beat]], beat_s - p_delay_s)
    for p_wave_s in () if script.p_waves_s is None else script.p_waves_s:
        place(lead, p_wave, p_wave_s - patient.pr_shift_s)
    for p_wave_s in script.early_p_waves_s:
        place(lead, ectopic_p_waves[0], p_wave_s)
    return lead, float(np.ptp(p_wave))


def _wide(shapes: Shapes, rng: np.random.Generator) -> Floats:
    """A real ventricular beat, or a normal one widened and given a T wave that points the other way."""
    if rng.random() < 0.72:
        shape = np.interp(TEMPLATE_S / rng.uniform(0.9, 1.3), TEMPLATE_S, rng.choice(shapes.ventricular))
    else:
        shape = np.interp(TEMPLATE_S / rng.uniform(1.7, 2.8), TEMPLATE_S, rng.choice(shapes.sinus))
        t_wave = np.exp(-0.5 * ((TEMPLATE_S - 0.28) / 0.06) ** 2)
        shape -= rng.uniform(0.15, 0.45) * np.sign(shape[np.abs(TEMPLATE_S) < 0.05].sum()) * t_wave
    size = rng.choice([-1, 1]) * np.exp(rng.normal(0.1, 0.45))
    return size * shape * np.clip((TEMPLATE_S + 0.14) / 0.04, 0, 1)


def _paced(shapes: Shapes, spike_s: float, rng: np.random.Generator) -> Floats:
    """The stimulus starts the beat. A recorder's filters widen it, and it recharges the other way."""
    if rng.random() < 0.4:
        return (
            rng.choice(shapes.paced) * np.exp(rng.normal(0.1, 0.3)) * np.clip((TEMPLATE_S + 0.2) / 0.04, 0, 1)
        )
    after_s = TEMPLATE_S - spike_s
    recharge = rng.uniform(0, 0.35) * np.exp(-np.abs(after_s) / rng.uniform(0.01, 0.05)) * (after_s > 0.005)
    spike = np.exp(-0.5 * (after_s / rng.uniform(0.003, 0.007)) ** 2) - recharge
    size = rng.choice([-1, 1]) * np.exp(rng.uniform(np.log(0.1), np.log(1.5)))
    return _wide(shapes, rng) * np.clip(after_s / 0.02, 0, 1) + size * spike
