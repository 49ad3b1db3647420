"""Train the interval network: AF or not, beat by beat, from the intervals alone."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis._types import Bools, Floats
from analysis.classification.interval_features import N_FEATURES, interval_features
from datasets.beat_series import LabelledSeries, draw_stretch, load_series, with_breathing
from datasets.splits import model_folder
from training._networks import SequenceNetwork, chosen_folds, fit, save

SHARES = {"ltafdb": 0.8, "svdb": 0.1, "nsrdb": 0.1}
_BEATS_IN_BATCH = 4096
# Mostly Holter-like context; sometimes no more than a strip has.
_LENGTHS, _LENGTH_SHARES = (256, 48, 20), (0.8, 0.12, 0.08)


def disturbed(series: LabelledSeries, n_beats: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
    """Intervals as another patient, or a worse sensor, might have given them."""
    stretch = draw_stretch(series, n_beats + 1, rng)
    beats_s, is_af = series.beats_s[stretch], series.is_af[stretch]
    log_rr = np.log(np.maximum(np.diff(beats_s, prepend=beats_s[0] - 0.8), 0.15))
    if series.database == "nsrdb" and rng.random() < 0.6:
        log_rr = with_breathing(log_rr, rng)
    spread = rng.uniform(0.7, 1.2) if is_af.all() else rng.uniform(0.9, 1.1)
    beats_s = np.cumsum(np.exp(log_rr.mean() + spread * (log_rr - log_rr.mean()) + rng.normal(0, 0.14)))
    beats_s += rng.normal(0, rng.choice([0.001, 0.004, 0.008, 0.016], p=[0.5, 0.3, 0.14, 0.06]), len(beats_s))
    # A detector marks ventricular beats at another point of the complex.
    beats_s += (series.classes[stretch] == "V") * rng.normal(0, 0.02)
    if rng.random() < 0.35:
        burst = np.abs(np.arange(len(beats_s)) - rng.integers(len(beats_s))) < rng.integers(3, n_beats)
        kept = rng.random(len(beats_s)) > burst * rng.exponential(0.025)
        extra = np.flatnonzero(rng.random(len(beats_s) - 1) < burst[1:] * rng.exponential(0.025))
        extra_s = beats_s[extra] + np.diff(beats_s)[extra] * rng.uniform(0.25, 0.75, len(extra))
        order = np.argsort(np.append(beats_s[kept], extra_s))
        beats_s, is_af = (
            np.append(beats_s[kept], extra_s)[order],
            np.append(is_af[kept], is_af[extra + 1])[order],
        )
    rr_s = np.diff(beats_s, prepend=np.nan)
    if rng.random() < 0.15:
        rr_s[rng.random(len(rr_s)) < rng.uniform(0, 0.15)] = np.nan
    kept_beats = n_beats if n_beats == max(_LENGTHS) else rng.integers(n_beats // 3, n_beats + 1)
    return rr_s[:kept_beats], is_af[:kept_beats]


def new_network() -> nn.Module:
    torch.manual_seed(0)
    return nn.ModuleDict({"sequence": SequenceNetwork("intervals", N_FEATURES, 40, 1)})


def train(
    model: nn.Module, series: list[LabelledSeries], shares: dict[str, float], n_steps: int, rate: float
) -> None:
    rng = np.random.default_rng(0)
    databases = [each.database for each in series]
    # Patients with hard stretches are drawn more often, but none may crowd out the rest.
    chances = np.sqrt([each.interest[-1] / len(each.interest) for each in series])
    chances *= [shares[name] / chances[np.equal(databases, name)].sum() for name in databases]

    def batch_loss() -> Tensor:
        length = int(rng.choice(_LENGTHS, p=_LENGTH_SHARES))
        size = _BEATS_IN_BATCH // length if length == max(_LENGTHS) else 64
        features = np.zeros((size, length, N_FEATURES), np.float32)
        truth, present = np.zeros((2, size, length), np.float32)
        for row, index in enumerate(rng.choice(len(series), size, p=chances)):
            rr_s, is_af = disturbed(series[index], length, rng)
            features[row, : len(rr_s)], truth[row, : len(rr_s)], present[row, : len(rr_s)] = (
                interval_features(rr_s),
                is_af,
                1,
            )
        logits = model["sequence"](torch.from_numpy(features), torch.from_numpy(present))[..., 0]
        losses = functional.binary_cross_entropy_with_logits(
            logits, torch.from_numpy(0.996 * truth + 0.002), reduction="none"
        )
        weights = torch.from_numpy(features[..., 0])
        return (losses * weights).sum() / _BEATS_IN_BATCH

    fit(model, batch_loss, n_steps, rate, decay=0.05)


def main() -> None:
    folds, n_steps = chosen_folds(__doc__, 9000)
    series = load_series(*SHARES)
    for fold in folds:
        model = new_network()
        train(model, [each for each in series if each.fold != fold], SHARES, n_steps, rate=4e-3)
        save(model, model_folder(fold) / "intervals.npz")


if __name__ == "__main__":
    main()
