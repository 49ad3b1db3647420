"""Train the signal network: organised rhythm, VT, VF, silence or artefact, and blocked P waves."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.ndimage import uniform_filter1d
from torch import Tensor, nn
from torch.nn import functional

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.classification import signal_inputs as inputs
from analysis.classification.network import EMBEDDING, N_GROUPS
from analysis.classification.signal_inputs import CELL_SAMPLES
from analysis.classification.signal_states import BLOCKED, N_OUTPUTS, State
from datasets.splits import model_folder
from training._cache import cached_arrays, cached_examples
from training._front_end import filter_leads
from training._networks import Convolutions, SequenceNetwork, chosen_folds, fit, pooled, save
from training._noise import disturbance, rhythmic_artefact
from training._signal_corpus import (
    ANY,
    ARTEFACT,
    ORGANISED,
    SILENT,
    UNKNOWN,
    VF,
    VT,
    SignalExample,
    build_corpus,
)

_SHARES = {
    "ventricular": 0.15, "true alarm": 0.075, "holter run": 0.035, "simulated run": 0.11, "asystole": 0.01,
    "sick": 0.06, "false alarm": 0.105, "ward": 0.02, "holter": 0.085, "hard resting": 0.06, "resting": 0.02,
    "strip": 0.035, "noisy strip": 0.03, "edited": 0.095, "simulated": 0.11,
}  # fmt: skip
_BATCH = 32
_N_CELLS = 56
_WIDTHS = (24, 24, 32)
_NOISE_PIECE_S = 30
_N_NOISE_PIECES = 600
_RHYTHMIC_EVERY = 5
_SPLICED_SHARE = 0.2


class SignalNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.convolutions = Convolutions(inputs.CONVOLUTIONS, inputs.N_CHANNELS, _WIDTHS)
        self.leads = SequenceNetwork(
            "signal.leads", _WIDTHS[-1] + inputs.N_SIZE_FEATURES, 32, EMBEDDING + N_GROUPS
        )
        self.sequence = SequenceNetwork("signal", EMBEDDING, 32, N_OUTPUTS)

    def forward(self, batch: dict[str, Tensor]) -> Tensor:
        """All leads of the batch are rows of ``waves``, and ``owners`` gives the piece of each."""
        hidden = torch.cat([self.convolutions(batch["waves"]), batch["sizes"]], dim=2)
        by_lead = self.leads(hidden, batch["present"][batch["owners"]])
        return self.sequence(pooled(by_lead, batch["owners"], _BATCH, batch["usable"]), batch["present"])


@dataclass
class _Piece:
    leads: Floats
    usable: Bools
    allowed: Ints
    blocked: Ints
    sizes_mv: Floats


def _noise_bank() -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    n_samples = 200 * _NOISE_PIECE_S
    pieces = [
        rhythmic_artefact(n_samples, 200, rng)
        if index % _RHYTHMIC_EVERY == 0
        else disturbance(n_samples, 200, 1.0, rng)
        for index in range(_N_NOISE_PIECES)
    ]
    return {"noise": np.array([filter_leads(piece[None], 200).signal.read()[0, ::2] for piece in pieces])}


def _cut(example: SignalExample, rng: np.random.Generator) -> _Piece:
    """A piece around one of the example's centres, faster or slower than it was, in some of its leads."""
    speed = np.exp(rng.uniform(-0.2, 0.17))
    n_own = len(example.allowed)
    n_cells = min(
        _N_CELLS if rng.random() < 0.85 else int(rng.integers(28, _N_CELLS)), int((n_own - 1) / speed)
    )
    first = example.centres[rng.integers(len(example.centres))] - speed * n_cells * rng.uniform(0.1, 0.9)
    first = min(max(first, 0), n_own - 1 - speed * n_cells)
    cells = (first + speed * (np.arange(n_cells) + 0.5)).astype(int)
    rows = rng.permutation(len(example.leads))[: (1, 2, 2, 2, 3)[rng.integers(5)]]
    if example.source == "false alarm" or (example.source == "true alarm" and rng.random() < 0.6):
        rows = np.arange(len(example.leads))  # An alarm's label may rest on either lead.
    leads = _resampled(example.leads, rows, first * CELL_SAMPLES, speed, n_cells * CELL_SAMPLES)
    if len(rows) > 1 and "alarm" not in example.source and rng.random() < 0.25:
        leads[0] = 0.85 * leads[0] + rng.normal(0, 0.4) * leads[1]
    leads[rng.random(len(rows)) < 0.5] *= -1
    usable = example.usable[rows[:, None], cells]
    return _Piece(leads, usable, example.allowed[cells], example.blocked[cells], example.sizes_mv[rows])


@kernel
def _resampled(leads: Floats, rows: Ints, start: float, step: float, n_samples: int) -> Floats:
    resampled = np.empty((len(rows), n_samples), np.float32)
    for row in range(len(rows)):
        for index in range(n_samples):
            whole = int(start + step * index)
            part = start + step * index - whole
            resampled[row, index] = (1 - part) * leads[rows[row], whole] + part * leads[rows[row], whole + 1]
    return resampled


def _splice(piece: _Piece, ventricular: _Piece, rng: np.random.Generator) -> None:
    """Put another patient's VT or VF into a piece, since the real records hold few onsets."""
    n_cells = min(len(piece.allowed), len(ventricular.allowed))
    first = int(rng.integers(max(n_cells - 8, 1)))
    cells = slice(first, min(first + int(rng.integers(12, 50)), n_cells))
    if (ventricular.allowed[cells] & (ORGANISED | ARTEFACT)).any() or not ventricular.usable[:, cells].all():
        return
    n_leads = min(len(ventricular.leads), len(piece.leads))
    piece.leads = piece.leads[:n_leads]
    piece.usable = piece.usable[:n_leads]
    piece.sizes_mv = piece.sizes_mv[:n_leads]
    samples = slice(cells.start * CELL_SAMPLES, cells.stop * CELL_SAMPLES)
    waves = ventricular.leads[:n_leads, samples]
    piece.leads[:, samples] = waves / np.ptp(waves, axis=1, keepdims=True) * np.exp(rng.uniform(-1.2, 0.8))
    piece.allowed[max(cells.start - 1, 0) : cells.stop + 1] = ANY
    piece.allowed[cells] = ventricular.allowed[cells]
    piece.blocked[:] = UNKNOWN


def _disturb(piece: _Piece, bank: Floats, rng: np.random.Generator) -> None:
    """Add noise, and allow for what it hides."""
    n_leads, n_samples = piece.leads.shape
    starts = rng.integers(bank.shape[1] - n_samples, size=n_leads)
    is_dangerous = piece.allowed & (ORGANISED | ARTEFACT) == 0
    is_heavy = not is_dangerous.any() and rng.random() < 0.3
    has_no_heart = is_heavy and rng.random() < 0.1
    rows = rng.integers(len(bank), size=len(piece.leads))
    if has_no_heart:
        # Rhythmic artefact with no beats showing through could not be told from fibrillation.
        rows += rows % _RHYTHMIC_EVERY == 0
    noise = np.array([bank[row, start : start + n_samples] for row, start in zip(rows, starts, strict=True)])
    if rng.random() < 0.3:
        noise[1:] = 0.5 * noise[1:] + rng.choice([-0.8, 0.8]) * noise[0]  # The leads share an electrode.
    strengths = np.exp(rng.uniform(-2.6, 0) if is_heavy else rng.uniform(-6, -2.8)) * np.exp(
        rng.normal(0, 0.4, n_leads)
    )
    if n_leads > 1 and rng.random() < 0.15:
        strengths[0] = np.exp(rng.uniform(-2.3, 0.5))  # One electrode is loose.
    if is_heavy and rng.random() < 0.5:
        cell_times = np.abs(np.arange(n_samples) - rng.integers(n_samples))
        noise *= np.clip((rng.uniform(80, 400) - cell_times) / 20, 0.03, 1)
    noise *= strengths[:, None].astype(np.float32)
    if has_no_heart:
        piece.leads[:] = 0
        piece.allowed = np.full_like(piece.allowed, ARTEFACT | SILENT)
        piece.blocked = np.zeros_like(piece.blocked)
    piece.leads += noise
    power = uniform_filter1d(np.square(noise).reshape(n_leads, -1, CELL_SAMPLES).mean(axis=2), 5)
    level = np.sqrt(np.where(piece.usable, np.abs(power), 9).min(axis=0))
    allowed = piece.allowed | np.where(level > 0.08, ARTEFACT, 0)
    allowed = np.where(level > 0.15, allowed & ~SILENT, allowed)
    piece.allowed = np.where(level > 0.6, ARTEFACT, allowed)
    piece.blocked = np.where((level > 0.035) & (piece.blocked == 1), UNKNOWN, piece.blocked)


def _inputs(piece: _Piece, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The lead's usual size is known only roughly, and in a short strip it is that of the piece itself."""
    sizes_mv = piece.sizes_mv * np.exp(rng.normal(0, 0.35, len(piece.leads)))
    leads = (piece.leads * sizes_mv[:, None]).astype(np.float32)
    usual = sizes_mv * np.exp(rng.normal(0, 0.4) + rng.normal(0, 0.2, len(leads)))
    is_mv = rng.random() < 0.8
    if rng.random() < 0.25:
        frame = inputs.USUAL_FRAME_CELLS * CELL_SAMPLES
        heights = np.ptp(leads[:, : leads.shape[1] // frame * frame].reshape(len(leads), -1, frame), axis=2)
        usual = np.sort(heights)[:, int(inputs.USUAL_QUANTILE * heights.shape[1])] + 1e-6
    elif piece.allowed.max() == ORGANISED and rng.random() < 0.08:
        usual *= rng.uniform(3, 12)  # The signal has become small, but its beats are still there.
    return inputs.signal_inputs(
        leads, np.ascontiguousarray(piece.usable), usual.astype(np.float32), np.full(len(leads), is_mv)
    )


def _batch(pieces: list[_Piece], rng: np.random.Generator) -> dict[str, Tensor]:
    owners = np.repeat(np.arange(_BATCH), [len(piece.leads) for piece in pieces])
    waves = np.zeros(
        (len(owners), _N_CELLS * CELL_SAMPLES + 2 * inputs.PADDING, inputs.N_CHANNELS), np.float32
    )
    sizes = np.zeros((len(owners), _N_CELLS, inputs.N_SIZE_FEATURES), np.float32)
    usable = np.zeros((len(owners), _N_CELLS), np.float32)
    present = np.zeros((_BATCH, _N_CELLS), np.float32)
    allowed = np.full((_BATCH, _N_CELLS), ANY)
    blocked = np.full((_BATCH, _N_CELLS), UNKNOWN)
    for row, piece in enumerate(pieces):
        n_cells = len(piece.allowed)
        own_waves, sizes[owners == row, :n_cells] = _inputs(piece, rng)
        waves[owners == row, : own_waves.shape[1]] = own_waves
        usable[owners == row, :n_cells] = piece.usable
        present[row, :n_cells] = 1
        allowed[row, :n_cells] = np.where(piece.usable.any(axis=0), piece.allowed, ANY)
        blocked[row, :n_cells] = piece.blocked
    arrays = {
        "owners": owners, "waves": waves, "sizes": sizes, "usable": usable, "present": present,
        "allowed": allowed, "blocked": blocked,
    }  # fmt: skip
    return {name: torch.from_numpy(values) for name, values in arrays.items()}


def _loss(outputs: Tensor, allowed: Tensor, blocked: Tensor) -> Tensor:
    chances = outputs[..., :BLOCKED].softmax(dim=2)
    is_allowed = (allowed[..., None] >> torch.arange(len(State))) & 1
    state_losses = -((chances * is_allowed).sum(dim=2) + 1e-4).log()
    # Mistaking VT for VF, or the other way, matters less than missing either.
    either = chances[..., State.VT] + chances[..., State.VF]
    is_ventricular = allowed & ~(VT | VF) == 0
    state_losses = torch.where(is_ventricular, 0.4 * state_losses - 0.7 * (either + 1e-4).log(), state_losses)
    blocked_losses = functional.binary_cross_entropy_with_logits(
        outputs[..., BLOCKED], (blocked == 1).float(), reduction="none", pos_weight=torch.tensor(2.0)
    )
    return state_losses.mean() + 3 * (blocked_losses * (blocked != UNKNOWN)).mean()


def train(examples: list[SignalExample], bank: Floats, n_steps: int) -> nn.Module:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    by_source = defaultdict(list)
    for example in examples:
        by_source[example.source].append(example)
    # A patient with more of a rhythm is drawn more often, but far from in proportion.
    weights = {
        name: np.cumsum([len(each.centres) ** 0.3 for each in pool]) for name, pool in by_source.items()
    }
    model = SignalNetwork()

    def draw(name: str) -> _Piece:
        return _cut(by_source[name][np.searchsorted(weights[name], rng.uniform(0, weights[name][-1]))], rng)

    def batch_loss(_: int) -> Tensor:
        pieces = []
        for name in rng.choice(list(_SHARES), _BATCH, p=list(_SHARES.values())):
            pieces.append(draw(name))
            if name in ("holter", "resting", "strip") and rng.random() < _SPLICED_SHARE:
                _splice(pieces[-1], draw("ventricular"), rng)
            if rng.random() < (0.95 if "simulated" in name else 0.6):
                _disturb(pieces[-1], bank, rng)
        batch = _batch(pieces, rng)
        return _loss(model(batch), batch["allowed"], batch["blocked"])

    fit(model, batch_loss, n_steps, rate=4e-3, decay=0.08)
    return model


def main() -> None:
    steps_by_fold = chosen_folds(__doc__, 9000, 5500)
    examples = cached_examples("signal-examples", SignalExample, build_corpus)
    examples = [replace(each, leads=each.leads.astype(np.float32)) for each in examples]
    bank = cached_arrays("noise", _noise_bank)["noise"]
    for fold, n_steps in steps_by_fold.items():
        model = train([each for each in examples if each.fold != fold], bank, n_steps)
        save(model, model_folder(fold) / "signal.npz")


if __name__ == "__main__":
    main()
