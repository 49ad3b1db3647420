"""Runs the trained networks with NumPy. ``training/_networks.py`` holds their PyTorch twins."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

import numpy as np

from analysis._types import Floats

Weights = dict[str, Floats]

SHIPPED_MODELS = Path(__file__).parent / "models"
# One residual block for each; 0 stands for a running mean over POOL_HALF beats either side.
_INTERVAL_DILATIONS = (1, 2, 4, 0, 1, 8, 16, 32, 1)
DILATIONS = {
    "intervals": _INTERVAL_DILATIONS,
    "lists": _INTERVAL_DILATIONS,
    "waveform": (1, 2, 4, 0, 8, 16, 1),
}
POOL_HALF = 16

_CHUNK_BEATS = 2048
_folder = ContextVar("folder", default=SHIPPED_MODELS)


@contextmanager
def using_models(folder: Path) -> Iterator[None]:
    """For cross-validation: run the models of another folder in place of the shipped ones."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def model_path(name: str) -> Path:
    return _folder.get() / f"{name}.npz"


def load_weights(name: str) -> Weights:
    return _load(model_path(name))


@lru_cache(maxsize=16)
def _load(path: Path) -> Weights:
    with np.load(path, allow_pickle=False) as archive:
        return {key: values.astype(np.float32) for key, values in archive.items()}


def dense(inputs: Floats, weights: Weights, layer: str) -> Floats:
    outputs = inputs @ weights[f"{layer}.weight"].T
    outputs += weights[f"{layer}.bias"]
    return outputs


def relu(values: Floats) -> Floats:
    return np.maximum(values, 0, out=values)


def sigmoid(logits: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))


def softmax(logits: Floats, axis: int = -1) -> Floats:
    powers = np.exp(logits - logits.max(axis=axis, keepdims=True))
    return powers / powers.sum(axis=axis, keepdims=True)


def run_sequence(name: str, *features: Floats) -> Floats:
    """A dilated convolutional network over beats, fed the columns of ``features`` side by side."""
    n_beats = len(features[0])
    weights, dilations = load_weights(name), DILATIONS[name]
    reach = sum(dilation or POOL_HALF for dilation in dilations)
    outputs = np.empty((n_beats, len(weights["sequence.last.bias"])), np.float32)
    # Chunks that fit the processor's cache; the overlap makes them exact.
    for start in range(0, n_beats, _CHUNK_BEATS):
        first = max(start - reach, 0)
        inputs = np.hstack([part[first : start + _CHUNK_BEATS + reach] for part in features])
        hidden = dense(inputs, weights, "sequence.first")
        for index, dilation in enumerate(dilations):
            hidden += _block(np.maximum(hidden, 0), weights, f"sequence.blocks.{index}", dilation)
        own = relu(hidden[start - first : start - first + _CHUNK_BEATS])
        outputs[start : start + _CHUNK_BEATS] = dense(own, weights, "sequence.last")
    return outputs


def _block(hidden: Floats, weights: Weights, layer: str, dilation: int) -> Floats:
    if not dilation:
        sums = np.concatenate([np.zeros_like(hidden[:1]), np.cumsum(hidden, axis=0, dtype=np.float64)])
        beats = np.arange(len(hidden))
        first, last = np.maximum(beats - POOL_HALF, 0), np.minimum(beats + POOL_HALF + 1, len(hidden))
        return dense(
            ((sums[last] - sums[first]) / (last - first)[:, None]).astype(np.float32), weights, layer
        )
    before, outputs, after = np.hsplit(dense(hidden, weights, layer), 3)
    outputs[dilation:] += before[:-dilation]
    outputs[:-dilation] += after[dilation:]
    return outputs
