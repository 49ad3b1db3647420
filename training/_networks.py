"""The networks in PyTorch, and the loop that fits them. ``analysis.classification`` runs them in NumPy."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.classification.network import DILATIONS, POOL_HALF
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


def fit(model: nn.Module, batch_loss: Callable[[], Tensor], n_steps: int, rate: float, decay: float) -> None:
    optimiser = torch.optim.AdamW(model.parameters(), rate, weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=n_steps, pct_start=0.1)
    losses, began_s = [], time.monotonic()
    for step in range(1, n_steps + 1):
        loss = batch_loss()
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


def chosen_folds(description: str | None, n_steps: int) -> tuple[list[int | None], int]:
    """The folds to hold out, from the command line, and the steps for each. None is the shipped model."""
    parser = argparse.ArgumentParser(description=description)
    names = [*map(str, range(N_FOLDS)), "shipped"]
    parser.add_argument("--folds", nargs="+", choices=names, default=names)
    parser.add_argument("--steps", type=int, default=n_steps)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return [None if name == "shipped" else int(name) for name in args.folds], args.steps
