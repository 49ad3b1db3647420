"""Adapt the interval network to lists of intervals. Train the interval network first.

ltafdb has little organised AF, and here there is no waveform to tell that from bigeminy, so the
network is shown simulated conduction of that kind.
"""

import numpy as np
import torch

from analysis.classification.interval_features import interval_features
from datasets.beat_series import load_series
from datasets.splits import model_folder
from training._networks import chosen_folds, save
from training.intervals import SHARES, new_network, train
from training.simulation.mimics import organised_af

_SHARES = {name: 0.95 * share for name, share in SHARES.items()} | {"organised": 0.05}


def main() -> None:
    steps_by_fold = chosen_folds(__doc__, 1500, 1500)
    series = load_series(*SHARES) + organised_af(400, np.random.default_rng(0))
    for fold, n_steps in steps_by_fold.items():
        model = new_network()
        with np.load(model_folder(fold) / "intervals.npz") as weights:
            model.load_state_dict({name: torch.from_numpy(values) for name, values in weights.items()})
        seen = [each for each in series if each.fold != fold]
        train(model, seen, _SHARES, interval_features, n_steps, rate=1e-3)
        save(model, model_folder(fold) / "lists.npz")


if __name__ == "__main__":
    main()
