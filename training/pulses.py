"""Train the pulse network, which judges PPG: AF, extra beats, false pulses and noise."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.classification import pulse_evidence
from analysis.classification.pulse_evidence import PULSE_CLASSES
from datasets.finger_ppg import UNKNOWN
from datasets.splits import model_folder
from training._cache import cached_examples
from training._networks import SequenceNetwork, chosen_folds, fit, save
from training._pulse_corpus import build_corpus
from training._pulse_examples import ANY_CLASS, Example
from training._sampling import Sampler

_SHARES = {
    "finger af": 0.08, "finger extra": 0.08, "finger plain": 0.06,
    "disturbed af": 0.06, "disturbed extra": 0.035, "disturbed plain": 0.035,
    "wrist": 0.13, "simulated": 0.51, "artefact": 0.01,
}  # fmt: skip
_BATCH = 44
_LENGTH = 88
_HIDDEN_WIDTH = 48
_EMBEDDING = 20
_SEQUENCE_WIDTH = 40
# In noise the rhythm cannot be seen, and the product does not ask for it there.
_NOISY_WEIGHT = 0.4


class PulseNetwork(nn.Module):
    def __init__(self, n_shape_inputs: int, n_sequence_inputs: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(n_shape_inputs, _HIDDEN_WIDTH)
        self.encoded = nn.Linear(_HIDDEN_WIDTH, _EMBEDDING)
        self.sequence = SequenceNetwork(
            "pulses", _EMBEDDING + n_sequence_inputs, _SEQUENCE_WIDTH, pulse_evidence.N_OUTPUTS
        )

    def forward(self, shapes: Tensor, sequence: Tensor, present: Tensor) -> Tensor:
        return self.sequence(torch.cat([self.encoded(self.hidden(shapes).relu()), sequence], dim=2), present)


def _batch(chosen: list[Example], rng: np.random.Generator) -> dict[str, Tensor]:
    arrays = {
        "shapes": np.zeros((_BATCH, _LENGTH, chosen[0].shapes.shape[1]), np.float32),
        "sequence": np.zeros((_BATCH, _LENGTH, chosen[0].sequence.shape[1]), np.float32),
        "is_af": np.full((_BATCH, _LENGTH), UNKNOWN),
        "classes": np.full((_BATCH, _LENGTH), ANY_CLASS),
        "noise": np.full((_BATCH, _LENGTH), UNKNOWN),
    }
    present = np.zeros((_BATCH, _LENGTH), np.float32)
    for row, example in enumerate(chosen):
        length = min(len(example.noise), _LENGTH)
        start = rng.integers(len(example.noise) - length + 1)
        present[row, :length] = 1
        for name, values in arrays.items():
            values[row, :length] = getattr(example, name)[start : start + length]
    return {name: torch.from_numpy(values) for name, values in (arrays | {"present": present}).items()}


def _binary_losses(logits: Tensor, labels: Tensor) -> Tensor:
    smoothed = 0.996 * labels.float() + 0.002
    return functional.binary_cross_entropy_with_logits(logits, smoothed, reduction="none") * (
        labels != UNKNOWN
    )


def _loss(model: PulseNetwork, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    """The loss of the batch, and how much each of its examples is in error."""
    present = batch["present"]
    outputs = model(batch["shapes"], batch["sequence"], present)
    af_losses = _binary_losses(outputs[..., pulse_evidence.AF], batch["is_af"])
    af_losses = af_losses * torch.where(batch["noise"] == 1, _NOISY_WEIGHT, 1)
    is_allowed = (batch["classes"][..., None] >> torch.arange(len(PULSE_CLASSES))) & 1
    chances = outputs[..., pulse_evidence.PULSE_CLASS].softmax(dim=2)
    class_losses = -((chances * is_allowed).sum(dim=2) + 1e-5).log()
    noise_losses = _binary_losses(outputs[..., pulse_evidence.NOISE], batch["noise"])
    loss = (af_losses + 0.6 * class_losses + 0.6 * noise_losses).mean()
    return loss, af_losses.sum(dim=1).detach() / present.sum(dim=1)


def train(examples: list[Example], n_steps: int) -> nn.Module:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    model = PulseNetwork(examples[0].shapes.shape[1], examples[0].sequence.shape[1])
    sampler = Sampler([each.source for each in examples], _SHARES, _BATCH)

    def batch_loss(step: int) -> Tensor:
        indexes = sampler.draw(step, rng)
        loss, errors = _loss(model, _batch([examples[index] for index in indexes], rng))
        sampler.note(indexes, errors.numpy())
        return loss

    fit(model, batch_loss, n_steps, rate=4e-3, decay=0.1)
    return model


def main() -> None:
    steps_by_fold = chosen_folds(__doc__, 9000, 5000)
    examples = cached_examples("pulse-examples", Example, build_corpus)
    for fold, n_steps in steps_by_fold.items():
        save(
            train([each for each in examples if each.fold != fold], n_steps),
            model_folder(fold) / "pulses.npz",
        )


if __name__ == "__main__":
    main()
