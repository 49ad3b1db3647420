"""What happens in a simulated recording: the time and class of each beat, and the atrial rhythm."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from analysis._types import Bools, Floats
from analysis.simulation.fwaves import wander
from datasets.beat_series import LabelledSeries, draw_stretch, with_breathing

_N_BEATS = 80


@dataclass(frozen=True, eq=False)
class Script:
    beats_s: Floats
    classes: np.ndarray
    is_af: Bools
    p_waves_s: Floats | None = None
    """Where the atria beat on their own time: the beat times that their P waves would lead to."""
    blocked_s: Floats = field(default_factory=lambda: np.zeros(0))
    """Those of ``p_waves_s`` that lead to no beat."""
    early_p_waves_s: Floats = field(default_factory=lambda: np.zeros(0))
    """Premature P waves that find the node refractory. They are no block."""
    flutter_hz: float = 0.0
    flutter_beats: slice = field(default_factory=lambda: slice(0))

    @property
    def is_flutter(self) -> Bools:
        is_flutter = np.zeros(len(self.beats_s), bool)
        is_flutter[self.flutter_beats] = True
        return is_flutter


Writer = Callable[[LabelledSeries, np.random.Generator], Script]


def draw_script(series: LabelledSeries, shares: dict[Writer, float], rng: np.random.Generator) -> Script:
    chances = np.array(list(shares.values()))
    return list(shares)[rng.choice(len(shares), p=chances / chances.sum())](series, rng)


def real(series: LabelledSeries, rng: np.random.Generator) -> Script:
    rr_s, classes, is_af = _stretch(series, rng)
    if rng.random() < 0.25:
        # Frequent ventricular beats, which the labelled AF has little of.
        coupling_s = rng.uniform(0.4, 0.55)
        if rng.random() < 0.3:
            coupling_s = rng.uniform(0.7, 0.95) * max(float(np.median(rr_s)), 0.6)
        is_chosen = rng.random(len(rr_s) - 1) < rng.uniform(0.05, 0.4)
        if rng.random() < 0.3:
            is_chosen = np.arange(len(rr_s) - 1) % rng.integers(2, 4) == 0
        for beat in np.flatnonzero(is_chosen):
            early_s = max(rr_s[beat] - rng.normal(coupling_s, 0.04), 0)
            classes[beat] = "V"
            rr_s[beat] -= early_s
            rr_s[beat + 1] += early_s
    return Script(np.cumsum(rr_s), classes, is_af)


def ventricular_runs(series: LabelledSeries, rng: np.random.Generator) -> Script:
    """Short runs in a real rhythm, or one that is sustained. A few are too slow to be tachycardia."""
    rr_s, classes, is_af = _stretch(series, rng)
    is_sustained = rng.random() < 0.3
    cycle_s = rng.uniform(0.65, 1.1) if rng.random() < 0.12 else rng.uniform(0.25, 0.56)
    spread = rng.uniform(0.005, 0.04 if is_sustained else 0.1)
    beat = int(rng.integers(30 if is_sustained else 12))
    while beat < len(rr_s) - 3:
        stop = min(beat + int(rng.integers(30, 90) if is_sustained else rng.integers(2, 12)), len(rr_s))
        classes[beat:stop] = "V"
        rr_s[beat:stop] = cycle_s * np.exp(rng.normal(0, spread, stop - beat))
        rr_s[beat] = max(cycle_s, rng.uniform(0.38, 0.6))
        rr_s[stop : stop + 1] *= rng.uniform(1, 1.6)
        beat = stop + int(rng.integers(2, 22))
    return Script(np.cumsum(rr_s), classes, is_af)


def flutter(_: LabelledSeries, rng: np.random.Generator) -> Script:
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


def sinus_tachycardia(_: LabelledSeries, rng: np.random.Generator) -> Script:
    return _plain(_sinus_rr_s(rng, 0.33, 0.58))


def svt(_: LabelledSeries, rng: np.random.Generator) -> Script:
    """Steady supraventricular runs that start and stop abruptly, or one that fills the recording."""
    rr_s = _sinus_rr_s(rng)
    classes = np.full(_N_BEATS, "N")
    cycle_s = min(rng.uniform(0.28, 0.56), 0.72 * rr_s.mean())
    beat = int(rng.integers(25)) if rng.random() < 0.85 else 0
    while beat < _N_BEATS - 3:
        stop = min(beat + int(np.exp(rng.uniform(1.1, 4.3))), _N_BEATS) if beat else _N_BEATS
        warming = rng.uniform(0, 0.15) * np.exp(-np.arange(stop - beat) / 2)
        rr_s[beat:stop] = cycle_s * np.exp(warming + rng.normal(0, rng.uniform(0.004, 0.03), stop - beat))
        classes[beat:stop] = "S"
        rr_s[stop : stop + 1] *= rng.uniform(1, 1.6)
        beat = stop + int(rng.integers(3, 30))
    return replace(_plain(rr_s), classes=classes)


def atrial_runs(_: LabelledSeries, rng: np.random.Generator) -> Script:
    """A sick sinus node: pauses between steady runs of atrial beats, whose P waves are often hidden."""
    lengths = rng.integers(1, rng.integers(3, 14), _N_BEATS)
    is_first = np.concatenate([np.arange(length) == 0 for length in lengths])[:_N_BEATS]
    run_s = rng.uniform(0.38, 0.85)
    slowing = rng.uniform(1.5, 3.0)
    spread = np.where(is_first, rng.uniform(0.03, 0.25), rng.uniform(0.01, 0.05))
    rr_s = run_s * np.where(is_first, slowing, 1) * np.exp(spread * rng.normal(size=_N_BEATS))
    return replace(_plain(rr_s), classes=np.where(is_first, "N", "S"))


def breathing(_: LabelledSeries, rng: np.random.Generator) -> Script:
    return _plain(np.exp(with_breathing(np.log(_sinus_rr_s(rng)) + rng.normal(0, 0.03, _N_BEATS), rng)))


def second_degree_block(_: LabelledSeries, rng: np.random.Generator) -> Script:
    """Conduction slows, or not, until a beat is dropped."""
    p_waves_s = 1 + np.cumsum(_sinus_rr_s(rng, 0.55, 1.1))
    lengths = rng.integers(2, rng.integers(3, 7), _N_BEATS)
    in_cycle = np.concatenate([np.arange(length) for length in lengths])[:_N_BEATS]
    beats_s = (p_waves_s + rng.choice([0, 0.08, 0.12]) * np.sqrt(np.maximum(in_cycle - 1, 0)))[in_cycle > 0]
    return replace(_plain(beats_s), beats_s=beats_s, p_waves_s=p_waves_s, blocked_s=p_waves_s[in_cycle == 0])


def complete_block(_: LabelledSeries, rng: np.random.Generator) -> Script:
    beats_s = np.cumsum(_sinus_rr_s(rng, 1.25, 2.2))[: _N_BEATS // 2]
    p_waves_s = np.cumsum(np.tile(_sinus_rr_s(rng, 0.55, 0.95), 3))
    p_waves_s = p_waves_s[p_waves_s < beats_s[-1]]
    until_beat_s = beats_s[np.searchsorted(beats_s, p_waves_s - 0.2)] - p_waves_s
    classes = np.full(len(beats_s), rng.choice(["N", "?"]))
    script = replace(_plain(beats_s), beats_s=beats_s, classes=classes)
    return replace(script, p_waves_s=p_waves_s, blocked_s=p_waves_s[until_beat_s > 0.3])


def pauses(series: LabelledSeries, rng: np.random.Generator) -> Script:
    """Long intervals without a block: in AF, from the sinus node, or after an early P wave."""
    rr_s, classes, is_af = _stretch(series, rng)
    rr_s *= rng.uniform(1, 1.7)
    is_long = rng.random(len(rr_s)) < 0.12
    is_long[0] = False
    if not is_af.any() and rng.random() < 0.4:
        usual_s = np.median(rr_s)
        rr_s[is_long] = usual_s * rng.uniform(1.45, 1.8)
        beats_s = np.cumsum(rr_s)
        early_s = (beats_s - rr_s)[is_long] + 0.16 + rng.uniform(0.22, 0.34)
        return Script(beats_s, classes, is_af, early_p_waves_s=early_s)
    rr_s[is_long] = np.exp(rng.uniform(0.3, 2.0, is_long.sum()))
    return Script(np.cumsum(rr_s), classes, is_af)


def paced(series: LabelledSeries, rng: np.random.Generator) -> Script:
    """Ventricular pacing: after each P wave, at a fixed rate, or on demand."""
    if rng.random() < 0.25:
        rr_s = _sinus_rr_s(rng)
        return replace(_plain(rr_s), classes=np.full(_N_BEATS, "P"), p_waves_s=0.45 + np.cumsum(rr_s))
    rr_s, classes, is_af = _stretch(series, rng)
    escape_s = min(rng.uniform(0.7, 1.05), float(np.quantile(rr_s, rng.uniform(0, 0.9))))
    is_paced = rr_s > escape_s
    if rng.random() < 0.4 or escape_s < 0.6:
        is_paced = (classes != "V") | (rng.random(len(rr_s)) < 0.7)
        escape_s = rng.uniform(0.7, 1.05)
    # A tape's speed wavers, so that even a pacemaker's intervals differ a little.
    paced_s = escape_s * (1 + rng.uniform(0, 0.02) * rng.normal(size=len(rr_s)))
    return Script(np.cumsum(np.where(is_paced, paced_s, rr_s)), np.where(is_paced, "P", classes), is_af)


def _plain(rr_s: Floats) -> Script:
    return Script(0.5 + np.cumsum(rr_s), np.full(len(rr_s), "N"), np.zeros(len(rr_s), bool))


def _sinus_rr_s(rng: np.random.Generator, shortest_s: float = 0.6, longest_s: float = 1.2) -> Floats:
    drift = rng.uniform(0.005, 0.04) * wander(_N_BEATS, 1, rng.uniform(1, 6), rng)
    return rng.uniform(shortest_s, longest_s) * np.exp(drift + rng.normal(0, 0.008, _N_BEATS))


def _stretch(series: LabelledSeries, rng: np.random.Generator) -> tuple[Floats, np.ndarray, Bools]:
    stretch = draw_stretch(series, _N_BEATS, rng)
    for _ in range(20):
        if not series.is_known[stretch].all():
            stretch = draw_stretch(series, _N_BEATS, rng)
    beats_s = series.beats_s[stretch]
    rr_s = np.clip(np.diff(beats_s, prepend=beats_s[0] - 1), 0.24, 4) * np.exp(rng.normal(0, 0.07))
    is_af = series.is_af[stretch].copy()
    # vitaldb classes the beats of AF as supraventricular.
    classes = np.where(is_af & (series.classes[stretch] == "S"), "N", series.classes[stretch])
    return rr_s, np.where(classes == "Q", "N", classes), is_af
