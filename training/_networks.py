"""The networks in PyTorch, and the loop that fits them. ``analysis.classification`` runs them in NumPy."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.classification.network import DILATIONS, EMBEDDING, GROUP_WIDTH, N_GROUPS, POOL_HALF
from datasets.splits import N_FOLDS


class SequenceNetwork(nn.Module):
    """Residual dilated convolutions over beats. Padding is masked in every layer."""

    def __init__(self, name: str, n_inputs: int, width: int, n_outputs: int) -> None:
        super().__init__()
        self.dilations = DILATIONS[name]
        self.first = nn.Linear(n_inputs, width)
        self.blocks = nn.ModuleList(nn.Linear(width, 3 * width if each else width) for each in self.dilations)
        self.last = nn.Linear(width, n_outputs)
        with torch.no_grad():
            for block in self.blocks:
                block.weight *= 0.5

    def forward(self, features: Tensor, present: Tensor) -> Tensor:
        """``features`` has shape (sequences, beats, inputs), and ``present`` (sequences, beats)."""
        mask, length = present[..., None], features.shape[1]
        hidden = self.first(features)
        for dilation, block in zip(self.dilations, self.blocks, strict=True):
            active = hidden.relu()
            if dilation:
                before, own, after = (block(active) * mask).chunk(3, dim=2)
                before = functional.pad(before, (0, 0, dilation, 0))[:, :length]
                hidden = hidden + own + before + functional.pad(after, (0, 0, 0, dilation))[:, dilation:]
            else:
                beats = torch.arange(length)
                near = ((beats[:, None] - beats).abs() <= POOL_HALF).float()
                hidden = hidden + block(near @ (active * mask) / (near @ mask).clamp(min=1))
        return self.last(hidden.relu())


class Convolutions(nn.ModuleList):
    """Given as (size, stride). Inputs have shape (windows, samples, channels)."""

    def __init__(self, layers: tuple[tuple[int, int], ...], n_channels: int, widths: tuple[int, ...]) -> None:
        before = (n_channels, *widths[:-1])
        sizes = [size for size, _ in layers]
        super().__init__(
            nn.Linear(size * n, width) for size, n, width in zip(sizes, before, widths, strict=True)
        )
        self.layers = layers

    def forward(self, windows: Tensor) -> Tensor:
        # As an image one row high with its channels last, which is the layout that PyTorch is quickest with.
        hidden = windows[:, None].permute(0, 3, 1, 2)
        for (size, stride), layer in zip(self.layers, self, strict=True):
            weight = layer.weight.view(len(layer.weight), 1, size, -1).permute(0, 3, 1, 2)
            hidden = functional.conv2d(hidden, weight, layer.bias, (1, stride)).relu_()
        return hidden.permute(0, 2, 3, 1)[:, 0]


def pooled(by_lead: Tensor, owners: Tensor, n_owners: int, usable: Tensor | None = None) -> Tensor:
    """The twin of ``network.pooled``. Each row of ``by_lead`` is one lead of its row in ``owners``."""
    scores = by_lead[..., EMBEDDING : EMBEDDING + N_GROUPS].clamp(-20, 20).exp()
    if usable is not None:
        scores = scores * usable[..., None]
    totals = torch.full((n_owners, *scores.shape[1:]), 1e-12).index_add(0, owners, scores)
    attention = (scores / totals.index_select(0, owners))[..., None]
    weighted = (by_lead[..., :EMBEDDING].unflatten(-1, (N_GROUPS, GROUP_WIDTH)) * attention).flatten(-2)
    return torch.zeros(n_owners, *weighted.shape[1:]).index_add(0, owners, weighted)


def fit(
    model: nn.Module, batch_loss: Callable[[int], Tensor], n_steps: int, rate: float, decay: float
) -> None:
    optimiser = torch.optim.AdamW(model.parameters(), rate, weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=n_steps, pct_start=0.1)
    losses, began_s = [], time.monotonic()
    for step in range(1, n_steps + 1):
        loss = batch_loss(step)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            print(
                f"step {step}: loss {np.mean(losses[-500:]):.4f}, {time.monotonic() - began_s:.0f} s",
                flush=True,
            )


def save(model: nn.Module, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(
        path, **{name: values.numpy().astype(np.float16) for name, values in model.state_dict().items()}
    )
    print(f"Wrote {path}")


def chosen_folds(description: str | None, shipped_steps: int, fold_steps: int) -> dict[int | None, int]:
    """The folds to hold out, from the command line, with the steps for each. None is the shipped model."""
    parser = argparse.ArgumentParser(description=description)
    names = [*map(str, range(N_FOLDS)), "shipped"]
    parser.add_argument("--folds", nargs="+", choices=names, default=names)
    parser.add_argument("--steps", type=int)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    folds = [None if name == "shipped" else int(name) for name in args.folds]
    return {fold: args.steps or (shipped_steps if fold is None else fold_steps) for fold in folds}
