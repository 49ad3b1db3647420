"""Train the waveform network, which fuses beat shapes with the interval network's answer.

Train the interval network first.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis._types import Floats
from analysis.classification import evidence
from analysis.classification.beat_windows import N_CHANNELS, N_SAMPLES
from analysis.classification.evidence import BEAT_CLASSES, CONVOLUTIONS
from analysis.classification.network import EMBEDDING, N_GROUPS, using_models
from datasets.splits import model_folder
from training._beat_corpus import build_corpus
from training._beat_examples import ANY_CLASS, UNKNOWN, Example
from training._cache import cached_examples
from training._networks import Convolutions, SequenceNetwork, chosen_folds, fit, pooled, save
from training._sampling import Sampler

_SHARES = {
    "cinc N": 0.115, "cinc A": 0.08, "cinc O": 0.115, "cinc ~": 0.01, "resting": 0.025, "hard resting": 0.055,
    "resting af": 0.04, "resting flutter": 0.02, "resting paced": 0.015, "holter af": 0.03, "afpdb": 0.015,
    "mimic": 0.015, "svdb": 0.095, "incart": 0.055, "vfdb": 0.02, "alarm": 0.01, "alarm run": 0.02,
    "simulated": 0.265,
}  # fmt: skip
_BATCH = 36
_LENGTH = 52
_WIDTHS = (24, 28)
_HIDDEN_WIDTH = 64
_SEQUENCE_WIDTH = 52
# For each label of a strip: whether it is "other", and whether it is noisy.
_STRIP_TARGETS = {"N": (0, 0), "O": (1, 0), "A": (UNKNOWN, 0), "~": (UNKNOWN, 1)}


class WaveformNetwork(nn.Module):
    def __init__(self, n_sequence_inputs: int) -> None:
        super().__init__()
        self.convolutions = Convolutions(CONVOLUTIONS, N_CHANNELS, _WIDTHS)
        length = N_SAMPLES
        for size, stride in CONVOLUTIONS:
            length = (length - size) // stride + 1
        self.hidden = nn.Linear(length * _WIDTHS[-1], _HIDDEN_WIDTH)
        self.encoded = nn.Linear(_HIDDEN_WIDTH, EMBEDDING + N_GROUPS + 1)
        self.atrial = nn.Linear(EMBEDDING, 3)
        self.sequence = SequenceNetwork(
            "waveform", EMBEDDING + n_sequence_inputs, _SEQUENCE_WIDTH, evidence.N_OUTPUTS
        )

    def embed(self, windows: Tensor, owners: Tensor, n_beats: int) -> tuple[Tensor, Tensor]:
        """``owners`` gives the beat that each single-lead window belongs to."""
        outputs = self.encoded(self.hidden(self.convolutions(windows).flatten(1)).relu())
        return pooled(outputs, owners, n_beats), outputs[:, -1]


def _batch(chosen: list[tuple[Example, Floats]], rng: np.random.Generator) -> dict[str, Tensor]:
    inputs = np.zeros((_BATCH, _LENGTH, chosen[0][1].shape[1]), np.float32)
    rhythm = np.zeros((_BATCH, _LENGTH, 3), np.float32)
    present = np.zeros((_BATCH, _LENGTH), np.float32)
    classes = np.full((_BATCH, _LENGTH), ANY_CLASS)
    noise = np.full((_BATCH, _LENGTH), UNKNOWN)
    is_other, is_noisy = np.full((2, _BATCH), UNKNOWN)
    windows = []
    owners = []
    lead_noise = []
    for row, (example, features) in enumerate(chosen):
        spare = max(len(features) - _LENGTH, 0)
        # The run of a true alarm lies at the end of its example.
        start = spare if example.source == "alarm run" else rng.integers(spare + 1)
        part = slice(start, start + _LENGTH)
        length = min(len(features), _LENGTH)
        inputs[row, :length] = features[part]
        rhythm[row, :length] = example.rhythm[part]
        present[row, :length] = 1
        classes[row, :length] = example.classes[part]
        noise[row, :length] = example.noise[part]
        usable = example.usable[part]
        windows.append(example.windows[part][usable])
        owners.append(row * _LENGTH + np.nonzero(usable)[0])
        lead_noise.append(example.lead_noise[part][usable])
        if example.strip_label and length > 0.7 * len(features):
            is_other[row], is_noisy[row] = _STRIP_TARGETS[example.strip_label]
    # A random size and sign for each example, so that the network cannot learn patients by heart.
    gains = rng.choice([-1, 1], _BATCH, p=[0.25, 0.75]) * rng.uniform(0.85, 1.15, _BATCH)
    arrays = {
        "inputs": inputs, "rhythm": rhythm, "present": present, "classes": classes, "noise": noise,
        "is_other": is_other, "is_noisy": is_noisy, "windows": np.concatenate(windows),
        "owners": np.concatenate(owners), "lead_noise": np.concatenate(lead_noise),
        "gains": gains.astype(np.float32),
    }  # fmt: skip
    return {name: torch.from_numpy(values) for name, values in arrays.items()}


def _binary_loss(logits: Tensor, labels: Tensor) -> Tensor:
    losses = functional.binary_cross_entropy_with_logits(logits, labels.float(), reduction="none")
    return (losses * (labels != UNKNOWN)).mean()


def _loss(model: WaveformNetwork, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    """The loss of the batch, and how much each of its examples is in error."""
    present = batch["present"]
    rhythm = batch["rhythm"]
    windows = batch["windows"].float().mul_(batch["gains"][batch["owners"] // _LENGTH, None, None])
    embedding, lead_logits = model.embed(windows, batch["owners"], _BATCH * _LENGTH)
    embedding = embedding.view(_BATCH, _LENGTH, -1)
    dropped = embedding * (torch.rand(_BATCH, 1, EMBEDDING) > 0.08) / 0.92
    outputs = model.sequence(torch.cat([dropped, batch["inputs"]], dim=2), present)
    n_beats = present.sum(dim=1)
    smoothed = 0.99 * rhythm + 0.0033 * rhythm.sum(dim=2, keepdim=True)
    rhythm_losses = -(smoothed * outputs[..., evidence.RHYTHM].log_softmax(dim=2)).sum(dim=2)
    atrial_losses = -(rhythm * model.atrial(embedding).log_softmax(dim=2)).sum(dim=2)
    is_allowed = (batch["classes"][..., None] >> torch.arange(len(BEAT_CLASSES))) & 1
    class_losses = -((outputs[..., evidence.BEAT_CLASS].softmax(dim=2) * is_allowed).sum(dim=2) + 1e-5).log()
    other = (outputs[..., evidence.OTHER_OVERALL] * present).sum(dim=1) / n_beats
    other = other + (outputs[..., evidence.OTHER_SINGLE] - 1e3 * (1 - present)).amax(dim=1)
    noisy_share = (outputs[..., evidence.NOISE].sigmoid() * present).sum(dim=1) / n_beats
    # A ten-second record has few beats, and would otherwise hardly count.
    weights = (_LENGTH / n_beats).sqrt()[:, None]
    loss = (
        (rhythm_losses * weights).mean()
        + 0.3 * atrial_losses.mean()
        + 1.4 * class_losses.mean()
        + 0.5 * _binary_loss(outputs[..., evidence.NOISE], batch["noise"])
        + 0.1 * _binary_loss(lead_logits, batch["lead_noise"])
        + 0.6 * _binary_loss(other, batch["is_other"])
        + 0.2 * _binary_loss(10 * (noisy_share - 0.4), batch["is_noisy"])
    )
    return loss, ((rhythm_losses + class_losses) * present).sum(dim=1).detach() / n_beats


def train(examples: list[Example], n_steps: int) -> nn.Module:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    features = [
        evidence.sequence_inputs(each.rr_s, evidence.interval_logits(each.rr_s), each.group_features)
        for each in examples
    ]
    model = WaveformNetwork(features[0].shape[1])
    sampler = Sampler([each.source for each in examples], _SHARES, _BATCH)

    def batch_loss(step: int) -> Tensor:
        indexes = sampler.draw(step, rng)
        loss, errors = _loss(model, _batch([(examples[index], features[index]) for index in indexes], rng))
        sampler.note(indexes, errors.numpy())
        return loss

    fit(model, batch_loss, n_steps, rate=4e-3, decay=0.1)
    return model


def main() -> None:
    steps_by_fold = chosen_folds(__doc__, 12_000, 6500)
    examples = cached_examples("waveform-examples", Example, build_corpus)
    for fold, n_steps in steps_by_fold.items():
        with using_models(model_folder(fold)):
            model = train([each for each in examples if each.fold != fold], n_steps)
        save(model, model_folder(fold) / "waveform.npz")


if __name__ == "__main__":
    main()
