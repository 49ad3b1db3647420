"""Train the interval network, whose answer the waveform network builds on: AF or not, beat by beat."""

from collections import deque
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis._types import Bools, Floats
from analysis.classification.interval_features import N_FEATURES, interval_features
from datasets.beat_series import (
    LabelledSeries,
    draw_stretch,
    load_series,
    with_breathing,
)
from datasets.splits import model_folder
from training._networks import SequenceNetwork, chosen_folds, fit, save

SHARES = {"ltafdb": 0.8, "svdb": 0.1, "nsrdb": 0.1}
_BEATS_IN_BATCH = 4096
# Mostly Holter-like context; sometimes no more than a strip has.
_LENGTHS = (256, 48, 20)
_LENGTH_SHARES = (0.8, 0.12, 0.08)
_N_HARD_NEGATIVES = 200
_MINED_IN_BATCH = 1
_HARD_BEATS = 25


def disturbed(
    series: LabelledSeries, stretch: slice, rng: np.random.Generator
) -> tuple[Floats, Bools, Bools]:
    """Intervals as another patient, or a worse sensor, might have given them, with their labels."""
    n_beats = stretch.stop - stretch.start - 1
    origins = np.arange(len(series.beats_s[stretch])) + stretch.start
    beats_s = series.beats_s[stretch]
    log_rr = np.log(np.maximum(np.diff(beats_s, prepend=beats_s[0] - 0.8), 0.15))
    if series.database == "nsrdb" and rng.random() < 0.6:
        log_rr = with_breathing(log_rr, rng)
    spread = rng.uniform(0.7, 1.2) if series.is_af[stretch].all() else rng.uniform(0.9, 1.1)
    beats_s = np.cumsum(np.exp(log_rr.mean() + spread * (log_rr - log_rr.mean()) + rng.normal(0, 0.14)))
    beats_s += rng.normal(0, rng.choice([0.001, 0.004, 0.008, 0.016], p=[0.5, 0.3, 0.14, 0.06]), len(beats_s))
    # A detector marks ventricular beats at another point of the complex.
    beats_s += (series.classes[stretch] == "V") * rng.normal(0, 0.02)
    if rng.random() < 0.35:
        burst = np.abs(np.arange(len(beats_s)) - rng.integers(len(beats_s))) < rng.integers(3, n_beats)
        kept = rng.random(len(beats_s)) > burst * rng.exponential(0.025)
        extra = np.flatnonzero(rng.random(len(beats_s) - 1) < burst[1:] * rng.exponential(0.025))
        extra_s = beats_s[extra] + np.diff(beats_s)[extra] * rng.uniform(0.25, 0.75, len(extra))
        beats_s = np.append(beats_s[kept], extra_s)
        order = np.argsort(beats_s)
        beats_s = beats_s[order]
        origins = np.append(origins[kept], origins[extra + 1])[order]
    rr_s = np.diff(beats_s, prepend=np.nan)
    if rng.random() < 0.15:
        rr_s[rng.random(len(rr_s)) < rng.uniform(0, 0.15)] = np.nan
    n_kept = n_beats if n_beats == max(_LENGTHS) else rng.integers(n_beats // 3, n_beats + 1)
    return rr_s[:n_kept], series.is_af[origins[:n_kept]], series.is_known[origins[:n_kept]]


def _chances(series: list[LabelledSeries], shares: dict[str, float]) -> Floats:
    """Patients with hard stretches are drawn more often, but none may crowd out the rest."""
    databases = np.array([each.database for each in series])
    chances = np.sqrt([each.interest[-1] / len(each.interest) for each in series])
    for name, share in shares.items():
        chances[databases == name] *= share / chances[databases == name].sum()
    return chances


def new_network(name: str = "intervals", n_features: int = N_FEATURES, width: int = 40) -> nn.Module:
    torch.manual_seed(0)
    return nn.ModuleDict({"sequence": SequenceNetwork(name, n_features, width, 1)})


def train(
    model: nn.Module,
    series: list[LabelledSeries],
    shares: dict[str, float],
    features_of: Callable[[Floats], Floats],
    n_steps: int,
    rate: float = 4e-3,
) -> None:
    rng = np.random.default_rng(0)
    n_features = features_of(np.ones(1)).shape[1]
    chances = _chances(series, shares)
    # The latest stretches that were taken for AF. They come back, disturbed anew.
    hard_negatives: deque[tuple[int, int]] = deque(maxlen=_N_HARD_NEGATIVES)

    def draw(size: int, length: int) -> list[tuple[int, int]]:
        drawn = [
            (index, draw_stretch(series[index], length + 1, rng).start)
            for index in rng.choice(len(series), size, p=chances)
        ]
        if length == max(_LENGTHS) and len(hard_negatives) == _N_HARD_NEGATIVES:
            drawn[:_MINED_IN_BATCH] = [
                hard_negatives[index] for index in rng.integers(_N_HARD_NEGATIVES, size=_MINED_IN_BATCH)
            ]
        return drawn

    def batch_loss(_: int) -> Tensor:
        length = int(rng.choice(_LENGTHS, p=_LENGTH_SHARES))
        drawn = draw(_BEATS_IN_BATCH // length if length == max(_LENGTHS) else 64, length)
        features = np.zeros((len(drawn), length, n_features), np.float32)
        truth, known, present = np.zeros((3, len(drawn), length), np.float32)
        for row, (index, start) in enumerate(drawn):
            rr_s, is_af, is_known = disturbed(series[index], slice(start, start + length + 1), rng)
            features[row, : len(rr_s)] = features_of(rr_s)
            truth[row, : len(rr_s)] = is_af
            known[row, : len(rr_s)] = is_known
            present[row, : len(rr_s)] = 1
        logits = model["sequence"](torch.from_numpy(features), torch.from_numpy(present))[..., 0]
        n_false = ((logits.detach().numpy() > 0) * (1 - truth) * known).sum(axis=1)
        hard_negatives.extend(
            drawn[row] for row in np.flatnonzero(n_false > _HARD_BEATS) if row >= _MINED_IN_BATCH
        )
        losses = functional.binary_cross_entropy_with_logits(
            logits, torch.from_numpy(0.996 * truth + 0.002), reduction="none"
        )
        return (losses * torch.from_numpy(features[..., 0] * known)).sum() / _BEATS_IN_BATCH

    fit(model, batch_loss, n_steps, rate, decay=0.05)


def main() -> None:
    steps_by_fold = chosen_folds(__doc__, 9000, 9000)
    series = load_series(*SHARES)
    for fold, n_steps in steps_by_fold.items():
        seen = [each for each in series if each.fold != fold]
        model = new_network()
        train(model, seen, SHARES, interval_features, n_steps)
        save(model, model_folder(fold) / "intervals.npz")


if __name__ == "__main__":
    main()
