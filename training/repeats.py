"""Train the repeats network, which gives a second opinion on lists of intervals.

It has no waveform to tell AF from dense ectopy, so it is wider than the interval network, looks further
for repeats, and is shown more of the rhythms that lie near the line, some of them simulated.
"""

import numpy as np

from analysis.classification.interval_features import N_LIST_FEATURES, list_features
from datasets.beat_series import load_series
from datasets.splits import model_folder
from training._networks import chosen_folds, save
from training.intervals import new_network, train
from training.simulation.mimics import ectopy, organised_af

_REAL_SHARES = {"ltafdb": 0.6, "vitaldb": 0.19, "svdb": 0.05, "nsrdb": 0.05}
_SHARES = _REAL_SHARES | {"organised": 0.065, "ectopy": 0.045}
_WIDTH = 48


def main() -> None:
    steps_by_fold = chosen_folds(__doc__, 9500, 5500)
    rng = np.random.default_rng(0)
    series = load_series(*_REAL_SHARES) + organised_af(400, rng) + ectopy(4000, rng)
    for fold, n_steps in steps_by_fold.items():
        seen = [each for each in series if each.fold != fold]
        model = new_network("repeats", N_LIST_FEATURES, _WIDTH)
        train(model, seen, _SHARES, list_features, n_steps)
        save(model, model_folder(fold) / "repeats.npz")


if __name__ == "__main__":
    main()
