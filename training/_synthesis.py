"""Simulated Holter ECG: real average beats placed on real beat series.

The day-long labelled series have no waveforms, and the labelled waveforms have no onsets. This
joins the two. AF and other rhythms are simulated alike, so being simulated tells nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis._types import Bools, Floats
from analysis.simulation.fwaves import sawtooth, wander
from training._beat_series import LabelledSeries, draw_stretch

FS_HZ = 200
TEMPLATE_S = np.arange(-70, 121) / FS_HZ
_N_BEATS = 80


@dataclass
class Shapes:
    """Single-lead average beats over ``TEMPLATE_S``, 1 from peak to peak."""

    sinus: list[Floats] = field(default_factory=list)
    ventricular: list[Floats] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Script:
    beats_s: Floats
    classes: np.ndarray
    is_af: Bools
    p_waves_s: Floats | None = None
    """Where the atria beat on their own time: the beat times that their P waves would lead to."""
    flutter_hz: float = 0.0


def draw_script(series: LabelledSeries, rng: np.random.Generator) -> Script:
    kind = rng.choice(
        ["real", "flutter", "block", "paced", "breathing", "runs"], p=[0.72, 0.09, 0.03, 0.05, 0.04, 0.07]
    )
    plain, no_af = np.full(_N_BEATS, "N"), np.zeros(_N_BEATS, bool)
    if kind == "flutter":
        flutter_hz = rng.uniform(3.8, 5.7)
        blocks = [(2,), (2,), (3,), (4,), (2, 3, 4), (2, 2, 2, 4), (2, 4), (3, 4, 4, 5)][rng.integers(8)]
        beats_s = 1 + np.cumsum(rng.choice(blocks, _N_BEATS)) / flutter_hz
        beats_s += rng.normal(0, rng.uniform(0.001, 0.02 if len(blocks) > 1 else 0.005), _N_BEATS)
        return Script(beats_s, np.where(rng.random(_N_BEATS) < 0.02, "V", plain), no_af, None, flutter_hz)
    if kind == "runs":
        # A sick sinus node: pauses between steady runs of atrial beats, whose P waves are often hidden.
        lengths = rng.integers(1, rng.integers(3, 14), _N_BEATS)
        is_first = np.concatenate([np.arange(length) == 0 for length in lengths])[:_N_BEATS]
        run_s, pause_s = rng.uniform(0.38, 0.85), rng.uniform(1.5, 3.0)
        spread = np.where(is_first, rng.uniform(0.03, 0.25), rng.uniform(0.01, 0.05))
        rr_s = run_s * np.where(is_first, pause_s, 1) * np.exp(spread * rng.normal(size=_N_BEATS))
        return Script(np.cumsum(rr_s), np.where(is_first, "N", "S"), no_af)
    if kind in ("block", "breathing"):
        depth = rng.uniform(0.04, 0.18) if kind == "breathing" else 0.02
        cycles = np.cumsum(np.abs(rng.normal(1, 0.35, _N_BEATS))) / rng.uniform(3, 8)
        p_waves_s = 1 + np.cumsum(
            rng.uniform(0.6, 1.2)
            * np.exp(depth * (np.sin(2 * np.pi * cycles) + rng.normal(0, 0.3, _N_BEATS)))
        )
        if kind == "breathing":
            return Script(p_waves_s, plain, no_af)
        # Second-degree block: conduction slows, or not, until a beat is dropped.
        in_cycle = np.concatenate(
            [np.arange(length) for length in rng.integers(2, rng.integers(3, 7), _N_BEATS)]
        )[:_N_BEATS]
        beats_s = (p_waves_s + rng.choice([0, 0.08, 0.12]) * np.sqrt(np.maximum(in_cycle - 1, 0)))[
            in_cycle > 0
        ]
        return Script(beats_s, plain[: len(beats_s)], no_af[: len(beats_s)], p_waves_s)
    stretch = draw_stretch(series, _N_BEATS, rng)
    classes, is_af = series.classes[stretch].copy(), series.is_af[stretch].copy()
    rr_s = np.clip(
        np.diff(series.beats_s[stretch], prepend=series.beats_s[stretch][0] - 1), 0.24, 4
    ) * np.exp(rng.normal(0, 0.07))
    if kind == "paced":
        escape_s = min(rng.uniform(0.7, 1.05), float(np.quantile(rr_s, rng.uniform(0, 0.9))))
        is_paced = np.ones(len(rr_s), bool) if rng.random() < 0.4 or escape_s < 0.6 else rr_s > escape_s
        classes[is_paced], rr_s[is_paced] = "P", max(escape_s, rng.uniform(0.6, 1.0) * is_paced.all())
        is_af &= is_paced.mean() < 0.7
    elif rng.random() < 0.2:
        # Frequent ventricular beats, which the labelled AF has little of.
        coupling_s = (
            rng.uniform(0.42, 0.55)
            if rng.random() < 0.7
            else rng.uniform(0.7, 0.95) * np.median(rr_s).clip(0.6)
        )
        for beat in np.flatnonzero(rng.random(len(rr_s) - 1) < rng.uniform(0.05, 0.4)):
            early_s = max(rr_s[beat] - rng.normal(coupling_s, 0.04), 0)
            classes[beat], rr_s[beat], rr_s[beat + 1] = "V", rr_s[beat] - early_s, rr_s[beat + 1] + early_s
    return Script(np.cumsum(rr_s), classes, is_af)


def synthesise(script: Script, shapes: Shapes, n_leads: int, rng: np.random.Generator) -> Floats:
    """Clean leads whose QRS is about 1 from peak to peak."""
    times_s = np.arange(int((script.beats_s[-1] + 0.7) * FS_HZ)) / FS_HZ
    in_af = script.is_af[np.minimum(np.searchsorted(script.beats_s, times_s), len(script.beats_s) - 1)]
    frequency_hz = rng.uniform(4.3, 8.5) + rng.uniform(0.3, 1.2) * wander(
        len(times_s), FS_HZ, rng.uniform(0.2, 0.8), rng
    )
    widening = rng.uniform(1.2, 1.7) if rng.random() < 0.15 else rng.uniform(0.9, 1.1)
    pr_shift_s = rng.uniform(0, 0.14) if rng.random() < 0.15 else rng.normal(0, 0.012)
    leads = []
    for _ in range(n_leads):
        lead = _beats(script, shapes, times_s, widening, pr_shift_s, rng)
        size = np.exp(rng.uniform(np.log(0.005), np.log(0.07))) * (
            1 + 0.4 * wander(len(times_s), FS_HZ, 0.6, rng)
        )
        lead += in_af * size * sawtooth(frequency_hz, FS_HZ, rng.uniform(0.7, 2), lag_rad=rng.uniform(0, 7))
        if script.flutter_hz:
            phase_rad = 2 * np.pi * script.flutter_hz * times_s
            harmonics = [
                rng.uniform(0.1, 0.7) ** order * np.sin((order + 1) * phase_rad + rng.uniform(0, 7))
                for order in range(4)
            ]
            lead += np.exp(rng.uniform(np.log(0.03), np.log(0.16))) * np.sum(harmonics, axis=0)
        leads.append(lead)
    return np.array(leads)


def _beats(
    script: Script,
    shapes: Shapes,
    times_s: Floats,
    widening: float,
    pr_shift_s: float,
    rng: np.random.Generator,
) -> Floats:
    def pick(library: Sequence[Floats]) -> Floats:
        return library[int(rng.integers(len(library)))]

    def wide() -> Floats:
        real = rng.random() < 0.6
        shape = (
            pick(shapes.ventricular)
            if real
            else np.interp(TEMPLATE_S / rng.uniform(1.7, 2.6), TEMPLATE_S, pick(shapes.sinus))
        )
        if not real:
            shape -= (
                rng.uniform(0.15, 0.45)
                * np.sign(shape[60:80].sum())
                * np.exp(-0.5 * ((TEMPLATE_S - 0.28) / 0.06) ** 2)
            )
        return (
            rng.choice([-1, 1])
            * np.exp(rng.normal(0.15, 0.4))
            * shape
            * np.clip((TEMPLATE_S + 0.14) / 0.04, 0, 1)
        )

    lead, own = np.zeros(len(times_s)), pick(shapes.sinus)

    def place(shape: Floats, at_s: float, axis_s: Floats = TEMPLATE_S) -> None:
        span = slice(max(int((at_s + axis_s[0]) * FS_HZ), 0), max(int((at_s + axis_s[-1]) * FS_HZ), 0))
        lead[span] += np.interp(times_s[span] - at_s, axis_s, shape, 0, 0)

    is_p = np.clip((-0.06 - TEMPLATE_S) / 0.025, 0, 1) * np.clip((TEMPLATE_S + 0.32) / 0.05, 0, 1)
    fade = np.clip((0.6 - TEMPLATE_S) / 0.12, 0, 1)
    narrow = own * np.clip((TEMPLATE_S + 0.085) / 0.025, 0, 1)
    p_wave = own * is_p * rng.choice([0.15, 0.6, 1, 1.5], p=[0.1, 0.25, 0.45, 0.2])
    ectopic_p = [pick(shapes.sinus) * is_p * rng.normal(0, 0.7) for _ in range(rng.integers(1, 4))]
    ventricular, aberrant = [wide() for _ in range(rng.integers(1, 4))], 0.6 * narrow + 0.5 * wide()
    spike = rng.normal(0, 0.35) * np.exp(-0.5 * ((TEMPLATE_S + rng.uniform(0.04, 0.09)) / 0.005) ** 2)
    paced, t_change = wide() + spike, np.exp(-0.5 * ((TEMPLATE_S - 0.24) / 0.07) ** 2)
    sizes = 1 + rng.uniform(0.02, 0.12) * np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * script.beats_s)
    rr_s, t_gain = np.diff(script.beats_s, prepend=0), rng.normal(0, 0.08)
    usual_s, aberrancy = float(np.median(rr_s)), rng.choice([0, 0, 0.3])
    for beat, (beat_s, beat_class) in enumerate(zip(script.beats_s, script.classes, strict=True)):
        shape = {"V": pick(ventricular), "P": paced}.get(beat_class, narrow)
        if shape is narrow and rr_s[beat] < 0.7 * usual_s and rng.random() < aberrancy:
            shape = aberrant
        qt_ratio = np.clip((0.8 * usual_s + 0.2 * rr_s[beat]) / 0.95, 0.3, 1.2) ** 0.45
        qrs_s = np.clip(TEMPLATE_S, -0.06, 0.06)
        axis_s = qrs_s * (1 if beat_class in "VP" else widening) + (TEMPLATE_S - qrs_s) * np.where(
            TEMPLATE_S > 0, qt_ratio, 1
        )
        place(
            sizes[beat]
            * (shape + t_change * (t_gain * np.log(rr_s[beat] / usual_s) + rng.normal(0, 0.006)))
            * fade,
            beat_s,
            axis_s,
        )
        if beat_class in "NS" and not (script.is_af[beat] or script.flutter_hz) and script.p_waves_s is None:
            place(
                p_wave if beat_class == "N" else pick(ectopic_p), beat_s - pr_shift_s - 0.06 * (widening - 1)
            )
    for p_wave_s in () if script.p_waves_s is None else script.p_waves_s:
        place(p_wave, p_wave_s - pr_shift_s)
    return lead
