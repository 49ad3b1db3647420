"""Adapt the interval network to recordings with no ECG. Train the interval network first.

Organised AF reaches the ventricles in a few fixed ratios, and its intervals then look like
bigeminy. ltafdb has little of it, and here there is no waveform to tell the two apart, so the
network is shown simulated conduction of that kind.
"""

import numpy as np
import torch

from analysis._types import Floats
from datasets.beat_series import STRIDE_BEATS, LabelledSeries, load_series
from datasets.splits import model_folder
from training._networks import chosen_folds, save
from training.intervals import SHARES, new_network, train

_SHARES = {name: 0.95 * share for name, share in SHARES.items()} | {"simulated": 0.05}
_N_SERIES = 400
_N_BEATS = 300


def conducted_beats_s(rng: np.random.Generator) -> Floats:
    """Nearly regular atrial waves through a node that tires, blocks and recovers."""
    cycle_s, spread = rng.uniform(0.17, 0.27), rng.uniform(0.02, 0.1)
    # The upper node often passes only every second wave.
    waves_s = np.cumsum(cycle_s * (1 + spread * rng.normal(size=10 * _N_BEATS)))[:: rng.choice([1, 2, 2])]
    refractory_s, doubt_s, slowing_s, recovery_s = rng.uniform(
        [0.15, 0.02, 0.08, 0.08], [0.45, 0.08, 0.3, 0.25]
    )
    beats_s = [0.0]
    for wave_s in waves_s:
        rested_s = wave_s - beats_s[-1] - refractory_s
        if rested_s > doubt_s * rng.normal():
            beats_s.append(wave_s + slowing_s * np.exp(-max(rested_s, 0) / recovery_s) + rng.normal(0, 0.01))
    return np.array(beats_s[1 : _N_BEATS + 1])


def organised_af(rng: np.random.Generator) -> list[LabelledSeries]:
    """Only series that follow no short pattern: a steady one could as well be sinus rhythm with ectopy."""
    found: list[LabelledSeries] = []
    while len(found) < _N_SERIES:
        beats_s = conducted_beats_s(rng)
        log_rr = np.log(np.maximum(np.diff(beats_s), 0.2))
        if min(np.mean(np.abs(log_rr[lag:] - log_rr[:-lag]) > 0.06) for lag in (1, 2, 3)) > 0.45:
            everywhere = np.ones(len(beats_s), bool)
            classes = np.full(len(beats_s), "N")
            interest = np.arange(1.0, len(beats_s) // STRIDE_BEATS + 1)
            found.append(LabelledSeries("simulated", -1, beats_s, classes, everywhere, everywhere, interest))
    return found


def main() -> None:
    steps_by_fold = chosen_folds(__doc__, 1500, 1500)
    series = load_series(*SHARES) + organised_af(np.random.default_rng(0))
    for fold, n_steps in steps_by_fold.items():
        model = new_network()
        with np.load(model_folder(fold) / "intervals.npz") as weights:
            model.load_state_dict({name: torch.from_numpy(values) for name, values in weights.items()})
        train(model, [each for each in series if each.fold != fold], _SHARES, n_steps, rate=1e-3)
        save(model, model_folder(fold) / "lists.npz")


if __name__ == "__main__":
    main()
