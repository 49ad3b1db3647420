"""Train the waveform network, which fuses beat shapes with the interval network's answer.

Train the interval network first. The examples are built once and kept in ``.cache/``.
"""

import json
from collections import defaultdict
from dataclasses import fields

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis._types import Floats
from analysis.classification import evidence
from analysis.classification.beat_windows import N_CHANNELS, N_SAMPLES
from analysis.classification.evidence import CONVOLUTIONS, EMBEDDING, GROUP_WIDTH, N_GROUPS
from analysis.classification.network import using_models
from datasets.reference import CACHE
from datasets.splits import model_folder
from training._corpus import build_corpus
from training._examples import UNKNOWN, Example
from training._networks import SequenceNetwork, chosen_folds, fit, save

_CACHE = CACHE / "waveform-examples.npz"
_SHARES = {
    "cinc N": 0.17, "cinc A": 0.11, "cinc O": 0.16, "cinc ~": 0.015, "chapman": 0.085,
    "aftdb": 0.025, "mimic": 0.025, "svdb": 0.11, "simulated": 0.3,
}  # fmt: skip
_BATCH, _LENGTH = 40, 56
_WIDTHS = (20, 24)


class WaveformNetwork(nn.Module):
    def __init__(self, n_sequence_inputs: int) -> None:
        super().__init__()
        self.convolutions, length, width = nn.ModuleList(), N_SAMPLES, N_CHANNELS
        for (size, stride), next_width in zip(CONVOLUTIONS, _WIDTHS, strict=True):
            self.convolutions.append(nn.Linear(size * width, next_width))
            length, width = (length - size) // stride + 1, next_width
        self.hidden = nn.Linear(length * width, 56)
        self.encoded = nn.Linear(56, EMBEDDING + N_GROUPS + 1)
        self.atrial = nn.Linear(EMBEDDING, 1)
        self.sequence = SequenceNetwork("waveform", EMBEDDING + n_sequence_inputs, 48, evidence.N_OUTPUTS)

    def embed(self, windows: Tensor, owners: Tensor, n_beats: int) -> tuple[Tensor, Tensor]:
        """``owners`` gives the beat that each single-lead window belongs to."""
        hidden = windows
        for (size, stride), layer in zip(CONVOLUTIONS, self.convolutions, strict=True):
            width = hidden.shape[2]
            hidden = layer(hidden.flatten(1).unfold(1, size * width, stride * width).contiguous()).relu()
        outputs = self.encoded(self.hidden(hidden.flatten(1)).relu())
        scores = outputs[:, EMBEDDING:-1].clamp(-20, 20).exp()
        attention = scores / torch.zeros(n_beats, N_GROUPS).index_add(0, owners, scores)[owners]
        weighted = outputs[:, :EMBEDDING] * attention.repeat_interleave(GROUP_WIDTH, dim=1)
        return torch.zeros(n_beats, EMBEDDING).index_add(0, owners, weighted), outputs[:, -1]


def _binary_loss(logits: Tensor, labels: Tensor) -> Tensor:
    known = labels != UNKNOWN
    return (
        functional.binary_cross_entropy_with_logits(logits, labels.float(), reduction="none") * known
    ).mean()


def _batch(chosen: list[tuple[Example, Floats]], rng: np.random.Generator) -> dict[str, Tensor]:
    inputs = np.zeros((_BATCH, _LENGTH, chosen[0][1].shape[1]), np.float32)
    rhythm, present = np.zeros((_BATCH, _LENGTH, 3), np.float32), np.zeros((_BATCH, _LENGTH), np.float32)
    classes, noise = np.full((2, _BATCH, _LENGTH), UNKNOWN)
    is_other, is_noisy = np.full((2, _BATCH), UNKNOWN)
    windows, owners, lead_noise = [], [], []
    for row, (example, features) in enumerate(chosen):
        start = rng.integers(max(len(features) - _LENGTH, 0) + 1)
        part, length = slice(start, start + _LENGTH), min(len(features), _LENGTH)
        inputs[row, :length], rhythm[row, :length], present[row, :length] = (
            features[part],
            example.rhythm[part],
            1,
        )
        classes[row, :length], noise[row, :length] = example.classes[part], example.noise[part]
        usable = example.usable[part]
        windows.append(example.windows[part][usable])
        owners.append(row * _LENGTH + np.nonzero(usable)[0])
        lead_noise.append(example.lead_noise[part][usable])
        if example.strip_label and length > 0.7 * len(features):
            is_other[row], is_noisy[row] = {"N": (0, 0), "O": (1, 0), "A": (UNKNOWN, 0), "~": (UNKNOWN, 1)}[
                example.strip_label
            ]
    # A random size and sign for each example, so that the network cannot learn patients by heart.
    gains = rng.choice([-1, 1], _BATCH, p=[0.25, 0.75]) * rng.uniform(0.85, 1.15, _BATCH)
    arrays = {
        "inputs": inputs, "rhythm": rhythm, "present": present, "classes": classes, "noise": noise,
        "is_other": is_other, "is_noisy": is_noisy, "windows": np.concatenate(windows),
        "owners": np.concatenate(owners), "lead_noise": np.concatenate(lead_noise),
        "gains": gains.astype(np.float32),
    }  # fmt: skip
    return {name: torch.from_numpy(values) for name, values in arrays.items()}


def _loss(model: WaveformNetwork, batch: dict[str, Tensor]) -> Tensor:
    present, rhythm = batch["present"], batch["rhythm"]
    windows = batch["windows"].float() * batch["gains"][batch["owners"] // _LENGTH, None, None]
    embedding, lead_logits = model.embed(windows, batch["owners"], _BATCH * _LENGTH)
    embedding = embedding.view(_BATCH, _LENGTH, -1)
    dropped = embedding * (torch.rand(_BATCH, 1, EMBEDDING) > 0.08) / 0.92
    outputs = model.sequence(torch.cat([dropped, batch["inputs"]], dim=2), present)
    n_beats, known = present.sum(dim=1), rhythm.sum(dim=2)
    # A ten-second record has few beats, and would otherwise hardly count.
    weights = (_LENGTH / n_beats).sqrt()[:, None]
    smoothed = 0.99 * rhythm + 0.0033 * known[..., None]
    rhythm_loss = (-(smoothed * outputs[..., evidence.RHYTHM].log_softmax(dim=2)).sum(dim=2) * weights).mean()
    atrial_losses = functional.binary_cross_entropy_with_logits(
        model.atrial(embedding)[..., 0], (rhythm[..., 0] == 0).float(), reduction="none"
    )
    class_losses = functional.cross_entropy(
        outputs[..., evidence.BEAT_CLASS].flatten(0, 1),
        batch["classes"].flatten(),
        ignore_index=UNKNOWN,
        reduction="none",
    )
    other = (outputs[..., evidence.OTHER_OVERALL] * present).sum(dim=1) / n_beats
    other = other + (outputs[..., evidence.OTHER_SINGLE] - 1e3 * (1 - present)).amax(dim=1)
    noisy_share = (outputs[..., evidence.NOISE].sigmoid() * present).sum(dim=1) / n_beats
    return (
        rhythm_loss
        + 0.3 * (atrial_losses * known).mean()
        + 1.0 * class_losses.mean()
        + 0.5 * _binary_loss(outputs[..., evidence.NOISE], batch["noise"])
        + 0.1 * _binary_loss(lead_logits, batch["lead_noise"])
        + 0.6 * _binary_loss(other, batch["is_other"])
        + 0.2 * _binary_loss(10 * (noisy_share - 0.4), batch["is_noisy"])
    )


def train(examples: list[Example], n_steps: int) -> nn.Module:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    by_source = defaultdict(list)
    for example in examples:
        features = evidence.sequence_inputs(
            example.rr_s, evidence.interval_logits(example.rr_s), example.atrial
        )
        by_source[example.source].append((example, features))
    model = WaveformNetwork(features.shape[1])

    def batch_loss() -> Tensor:
        pools = (by_source[name] for name in rng.choice(list(_SHARES), _BATCH, p=list(_SHARES.values())))
        return _loss(model, _batch([pool[rng.integers(len(pool))] for pool in pools], rng))

    fit(model, batch_loss, n_steps, rate=4e-3, decay=0.1)
    return model


def cached_corpus() -> list[Example]:
    names = [field.name for field in fields(Example) if field.type not in (str, int)]
    if not _CACHE.exists():
        examples = build_corpus()
        about = [
            (each.source, each.fold, each.strip_label, [getattr(each, name).shape for name in names])
            for each in examples
        ]
        arrays = {name: np.concatenate([getattr(each, name).ravel() for each in examples]) for name in names}
        _CACHE.parent.mkdir(exist_ok=True)
        np.savez(_CACHE, allow_pickle=False, about=json.dumps(about), **arrays)
    with np.load(_CACHE) as archive:
        about, arrays = json.loads(archive["about"].item()), {name: archive[name] for name in names}
    examples, offsets = [], dict.fromkeys(names, 0)
    for source, fold, strip_label, shapes in about:
        parts = {}
        for name, shape in zip(names, shapes, strict=True):
            parts[name] = arrays[name][offsets[name] : offsets[name] + int(np.prod(shape))].reshape(shape)
            offsets[name] += parts[name].size
        examples.append(Example(source=source, fold=fold, strip_label=strip_label, **parts))
    return examples


def main() -> None:
    folds, n_steps = chosen_folds(__doc__, 9000)
    examples = cached_corpus()
    for fold in folds:
        with using_models(model_folder(fold)):
            model = train([each for each in examples if each.fold != fold], n_steps)
        save(model, model_folder(fold) / "waveform.npz")


if __name__ == "__main__":
    main()
