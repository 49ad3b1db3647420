"""Simulated Holter ECG: real average beats placed on real beat series.

The day-long labelled series have no waveforms, and the labelled waveforms have no onsets. This
joins the two. AF and other rhythms are simulated alike, so being simulated tells nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis._types import Bools, Floats
from analysis.simulation.fwaves import sawtooth, wander
from datasets.beat_series import LabelledSeries, draw_stretch, with_breathing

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
    flutter_beats: slice = field(default_factory=lambda: slice(0))

    @property
    def is_flutter(self) -> Bools:
        is_flutter = np.zeros(len(self.beats_s), bool)
        is_flutter[self.flutter_beats] = True
        return is_flutter


def draw_script(series: LabelledSeries, rng: np.random.Generator) -> Script:
    kinds = {_real: 0.68, _flutter: 0.11, _block: 0.03, _paced: 0.07, _breathing: 0.04, _atrial_runs: 0.07}
    return list(kinds)[rng.choice(len(kinds), p=list(kinds.values()))](series, rng)


def _plain(rr_s: Floats) -> Script:
    return Script(0.5 + np.cumsum(rr_s), np.full(len(rr_s), "N"), np.zeros(len(rr_s), bool))


def _sinus_rr_s(rng: np.random.Generator) -> Floats:
    drift = rng.uniform(0.005, 0.04) * wander(_N_BEATS, 1, rng.uniform(1, 6), rng)
    return rng.uniform(0.6, 1.2) * np.exp(drift + rng.normal(0, 0.008, _N_BEATS))


def _flutter(_: LabelledSeries, rng: np.random.Generator) -> Script:
    """Throughout, or starting or ending in sinus rhythm."""
    flutter_hz = rng.uniform(3.8, 5.7)
    blocks = [(2,), (2,), (3,), (4,), (2, 3, 4), (2, 2, 2, 4), (2, 4), (3, 4, 4, 5)][rng.integers(8)]
    delays_s = rng.normal(0, rng.uniform(0.001, 0.02 if len(blocks) > 1 else 0.005), _N_BEATS + 1)
    change = int(rng.integers(20, _N_BEATS - 20))
    beats = (slice(None), slice(None), slice(change), slice(change, None))[rng.integers(4)]
    rr_s = _sinus_rr_s(rng)
    rr_s[beats] = (rng.choice(blocks, _N_BEATS) / flutter_hz + np.diff(delays_s))[beats]
    classes = np.where(rng.random(_N_BEATS) < 0.02, "V", "N")
    return replace(_plain(rr_s), classes=classes, flutter_hz=flutter_hz, flutter_beats=beats)


def _atrial_runs(_: LabelledSeries, rng: np.random.Generator) -> Script:
    """A sick sinus node: pauses between steady runs of atrial beats, whose P waves are often hidden."""
    lengths = rng.integers(1, rng.integers(3, 14), _N_BEATS)
    is_first = np.concatenate([np.arange(length) == 0 for length in lengths])[:_N_BEATS]
    run_s, pause_s = rng.uniform(0.38, 0.85), rng.uniform(1.5, 3.0)
    spread = np.where(is_first, rng.uniform(0.03, 0.25), rng.uniform(0.01, 0.05))
    rr_s = run_s * np.where(is_first, pause_s, 1) * np.exp(spread * rng.normal(size=_N_BEATS))
    return replace(_plain(rr_s), classes=np.where(is_first, "N", "S"))


def _breathing(_: LabelledSeries, rng: np.random.Generator) -> Script:
    return _plain(np.exp(with_breathing(np.log(_sinus_rr_s(rng)) + rng.normal(0, 0.03, _N_BEATS), rng)))


def _block(_: LabelledSeries, rng: np.random.Generator) -> Script:
    """Second-degree block: conduction slows, or not, until a beat is dropped."""
    p_waves_s = 1 + np.cumsum(_sinus_rr_s(rng))
    lengths = rng.integers(2, rng.integers(3, 7), _N_BEATS)
    in_cycle = np.concatenate([np.arange(length) for length in lengths])[:_N_BEATS]
    beats_s = (p_waves_s + rng.choice([0, 0.08, 0.12]) * np.sqrt(np.maximum(in_cycle - 1, 0)))[in_cycle > 0]
    return replace(_plain(beats_s), beats_s=beats_s, p_waves_s=p_waves_s)


def _stretch(series: LabelledSeries, rng: np.random.Generator) -> tuple[Floats, np.ndarray, Bools]:
    stretch = draw_stretch(series, _N_BEATS, rng)
    rr_s = np.clip(np.diff(series.beats_s[stretch], prepend=series.beats_s[stretch][0] - 1), 0.24, 4)
    return rr_s * np.exp(rng.normal(0, 0.07)), series.classes[stretch].copy(), series.is_af[stretch].copy()


def _paced(series: LabelledSeries, rng: np.random.Generator) -> Script:
    """Ventricular pacing: after each P wave, at a fixed rate, or on demand."""
    if rng.random() < 0.25:
        return replace(_plain(_sinus_rr_s(rng)), classes=np.full(_N_BEATS, "P"))
    rr_s, classes, is_af = _stretch(series, rng)
    escape_s = min(rng.uniform(0.7, 1.05), float(np.quantile(rr_s, rng.uniform(0, 0.9))))
    if rng.random() < 0.4 or escape_s < 0.6:
        is_paced, escape_s = (classes != "V") | (rng.random(len(rr_s)) < 0.7), rng.uniform(0.7, 1.05)
    else:
        is_paced = rr_s > escape_s
    # A tape's speed wavers, so that even a pacemaker's intervals differ a little.
    paced_s = escape_s * (1 + rng.uniform(0, 0.02) * rng.normal(size=len(rr_s)))
    return Script(
        np.cumsum(np.where(is_paced, paced_s, rr_s)),
        np.where(is_paced, "P", classes),
        is_af & (is_paced.mean() < 0.7),
    )


def _real(series: LabelledSeries, rng: np.random.Generator) -> Script:
    rr_s, classes, is_af = _stretch(series, rng)
    if rng.random() < 0.2:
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
    next_beats = np.minimum(np.searchsorted(script.beats_s, times_s), len(script.beats_s) - 1)
    in_af, in_flutter = script.is_af[next_beats], script.is_flutter[next_beats]
    frequency_hz = rng.uniform(4.3, 8.5) + rng.uniform(0.3, 1.2) * wander(
        len(times_s), FS_HZ, rng.uniform(0.2, 0.8), rng
    )
    widening = rng.uniform(1.2, 1.7) if rng.random() < 0.15 else rng.uniform(0.9, 1.1)
    pr_shift_s = rng.uniform(0, 0.18) if rng.random() < 0.22 else rng.normal(0, 0.012)
    leads, spike_s = [], rng.uniform(-0.11, -0.04)
    for _ in range(n_leads):
        lead = _beats(script, shapes, times_s, widening, pr_shift_s, spike_s, rng)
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
            lead += in_flutter * np.exp(rng.uniform(np.log(0.03), np.log(0.16))) * np.sum(harmonics, axis=0)
        leads.append(lead)
    return np.array(leads)


def _beats(
    script: Script,
    shapes: Shapes,
    times_s: Floats,
    widening: float,
    pr_shift_s: float,
    spike_s: float,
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
    paced, t_change = _with_spike(wide(), spike_s, rng), np.exp(-0.5 * ((TEMPLATE_S - 0.24) / 0.07) ** 2)
    sizes = 1 + rng.uniform(0.02, 0.12) * np.sin(2 * np.pi * rng.uniform(0.15, 0.4) * script.beats_s)
    rr_s, t_gain = np.diff(script.beats_s, prepend=0), rng.normal(0, 0.08)
    has_p_wave = np.isin(script.classes, list("NS")) & ~script.is_af & ~script.is_flutter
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
        if has_p_wave[beat] and script.p_waves_s is None:
            place(
                p_wave if beat_class == "N" else pick(ectopic_p), beat_s - pr_shift_s - 0.06 * (widening - 1)
            )
    for p_wave_s in () if script.p_waves_s is None else script.p_waves_s:
        place(p_wave, p_wave_s - pr_shift_s)
    return lead


def _with_spike(shape: Floats, spike_s: float, rng: np.random.Generator) -> Floats:
    """The stimulus starts the beat. A recorder's filters widen it, and it recharges the other way."""
    after_s = TEMPLATE_S - spike_s
    recharge = rng.uniform(0, 0.35) * np.exp(-np.abs(after_s) / rng.uniform(0.01, 0.05)) * (after_s > 0.005)
    spike = np.exp(-0.5 * (after_s / rng.uniform(0.003, 0.007)) ** 2) - recharge
    size = rng.choice([-1, 1]) * np.exp(rng.uniform(np.log(0.06), np.log(1.5)))
    return shape * np.clip(after_s / 0.02, 0, 1) + size * spike
