"""Simulated beat series that lie near the line between AF and what is not."""

import numpy as np

from analysis._types import Floats
from analysis.simulation.fwaves import wander
from datasets.beat_series import STRIDE_BEATS, LabelledSeries, with_breathing

_N_BEATS = 300


def organised_af(count: int, rng: np.random.Generator) -> list[LabelledSeries]:
    """AF that reaches the ventricles in a few fixed ratios, and then looks much like bigeminy.

    Only series that follow no short pattern are kept: a steady one could as well be ectopy.
    """
    found: list[LabelledSeries] = []
    while len(found) < count:
        beats_s = _conducted_beats_s(rng)
        log_rr = np.log(np.maximum(np.diff(beats_s), 0.2))
        if min(np.mean(np.abs(log_rr[lag:] - log_rr[:-lag]) > 0.06) for lag in (1, 2, 3)) > 0.45:
            found.append(_series("organised", beats_s, is_af=True))
    return found


def ectopy(count: int, rng: np.random.Generator) -> list[LabelledSeries]:
    """Sinus rhythm with dense extra beats, runs or dropped beats, which come and go."""
    return [_series("ectopy", np.cumsum(_ectopic_rr_s(rng)), is_af=False) for _ in range(count)]


def _series(name: str, beats_s: Floats, *, is_af: bool) -> LabelledSeries:
    """Its beats are left without a class."""
    n_beats = len(beats_s)
    interest = np.arange(1.0, n_beats // STRIDE_BEATS + 1)
    return LabelledSeries(
        name, -1, beats_s, np.full(n_beats, "Q"), np.full(n_beats, is_af), np.ones(n_beats, bool), interest
    )


def _conducted_beats_s(rng: np.random.Generator) -> Floats:
    """Nearly regular atrial waves through a node that tires, blocks and recovers."""
    cycle_s = rng.uniform(0.17, 0.27)
    spread = rng.uniform(0.02, 0.1)
    # The upper node often passes only every second wave.
    waves_s = np.cumsum(cycle_s * (1 + spread * rng.normal(size=10 * _N_BEATS)))[:: rng.choice([1, 2, 2])]
    refractory_s = rng.uniform(0.15, 0.45)
    doubt_s = rng.uniform(0.02, 0.08)
    slowing_s = rng.uniform(0.08, 0.3)
    recovery_s = rng.uniform(0.08, 0.25)
    beats_s = [0.0]
    for wave_s in waves_s:
        rested_s = wave_s - beats_s[-1] - refractory_s
        if rested_s > doubt_s * rng.normal():
            beats_s.append(wave_s + slowing_s * np.exp(-max(rested_s, 0) / recovery_s) + rng.normal(0, 0.01))
    return np.array(beats_s[1 : _N_BEATS + 1])


def _ectopic_rr_s(rng: np.random.Generator) -> Floats:
    usual_s = np.exp(rng.uniform(np.log(0.55), np.log(1.35)))
    drift = rng.uniform(0.005, 0.05) * wander(_N_BEATS, 1, rng.uniform(3, 30), rng)
    log_rr = np.log(usual_s) + drift + rng.normal(0, rng.uniform(0.003, 0.025), _N_BEATS)
    sinus_s = np.exp(with_breathing(log_rr, rng) if rng.random() < 0.1 else log_rr)
    is_active = wander(_N_BEATS, 1, rng.uniform(20, 120), rng) > rng.uniform(-2, 0.3)
    chance = rng.uniform(0.15, 0.95)
    # Each focus has its own coupling interval, and resets the sinus node or leaves a full pause.
    n_foci = rng.choice([1, 1, 2, 3])
    couplings_s = np.maximum(usual_s * rng.uniform(0.42, 0.85, n_foci), 0.3)
    returns = rng.uniform(1.0, 1.3, n_foci)
    kinds = rng.choice(
        ["atrial", "ventricular", "interpolated", "dropped"], n_foci, p=[0.6, 0.24, 0.04, 0.12]
    )
    jitter = rng.uniform(0.01, 0.07)
    run_chance = rng.choice([0, rng.uniform(0, 0.4), rng.uniform(0.4, 0.9)], p=[0.4, 0.3, 0.3])
    run_ratio = rng.uniform(0.75, 1.1)
    fewest_between = rng.choice([0, 0, 0, 1, 2])
    rr_s: list[float] = []
    while len(rr_s) < _N_BEATS:
        cycle_s = sinus_s[len(rr_s)]
        if not is_active[len(rr_s)] or rng.random() > chance:
            rr_s.append(cycle_s)
            continue
        focus = rng.integers(n_foci)
        early_s = couplings_s[focus] * np.exp(rng.normal(0, jitter))
        if kinds[focus] == "dropped":
            rr_s += [cycle_s * (2.9 - returns[focus] + rng.normal(0, jitter)), cycle_s]
        elif kinds[focus] == "interpolated":
            rr_s += [early_s, max(1.1 * cycle_s - early_s, 0.3)]
        elif kinds[focus] == "ventricular":
            rr_s += [early_s, 2 * cycle_s - early_s]
        else:
            n_more = rng.geometric(1 - run_chance) - 1
            run_s = run_ratio * couplings_s[focus] * np.exp(rng.normal(0, 0.7 * jitter, n_more))
            rr_s += [early_s, *run_s, cycle_s * returns[focus] * np.exp(rng.normal(0, 0.6 * jitter))]
        rr_s += sinus_s[len(rr_s) : len(rr_s) + fewest_between].tolist()
    return np.array(rr_s[:_N_BEATS])
