"""Runs the trained networks with NumPy. ``training/_networks.py`` holds their PyTorch twins."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats
from analysis.signal import block_ranges

Weights = dict[str, Floats]

SHIPPED_MODELS = Path(__file__).parent / "models"
# One residual block for each; 0 stands for a running mean over POOL_HALF beats either side.
_INTERVAL_DILATIONS = (1, 2, 4, 0, 1, 8, 16, 32, 1)
DILATIONS = {
    "intervals": _INTERVAL_DILATIONS,
    "lists": _INTERVAL_DILATIONS,
    "repeats": _INTERVAL_DILATIONS,
    "waveform": (1, 2, 4, 0, 8, 16, 1),
    "pulses": (1, 2, 4, 0, 1, 8, 16, 1),
    "signal.leads": (1, 2),
    "signal": (1, 2, 4, 0, 8, 1),
}
POOL_HALF = 16
# The embedding of a beat or cell is made of groups. Each weighs the leads for itself, since the lead
# with the best P wave may not have the best QRS.
N_GROUPS = 4
GROUP_WIDTH = 8
EMBEDDING = N_GROUPS * GROUP_WIDTH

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


def dense(inputs: Floats, weights: Weights, layer: str, *, with_relu: bool = False) -> Floats:
    outputs = inputs @ weights[f"{layer}.weight"].T
    _add_bias(outputs, weights[f"{layer}.bias"], 0.0 if with_relu else -np.inf)
    return outputs


def sigmoid(logits: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))


def softmax(logits: Floats, axis: int = -1) -> Floats:
    powers = np.exp(logits - logits.max(axis=axis, keepdims=True))
    return powers / powers.sum(axis=axis, keepdims=True)


def reach_of(name: str) -> int:
    """How many beats either side an output depends on."""
    return sum(dilation or POOL_HALF for dilation in DILATIONS[name])


def run_sequence(name: str, *features: Floats) -> Floats:
    """A dilated convolutional network over beats or cells, fed the columns of ``features`` side by side.

    ``name`` is a model's, followed by a dot and a part's where the model has more than one such network.
    """
    model, _, part = name.partition(".")
    part = part or "sequence"
    weights = load_weights(model)
    reach = reach_of(name)
    n_beats = len(features[0])
    outputs = np.empty((n_beats, len(weights[f"{part}.last.bias"])), np.float32)
    # Chunks that fit the processor's cache; the overlap makes them exact.
    for start, stop in block_ranges(n_beats, _CHUNK_BEATS):
        first = max(start - reach, 0)
        inputs = np.hstack([columns[first : stop + reach] for columns in features])
        hidden = dense(inputs, weights, f"{part}.first")
        active = np.maximum(hidden, 0)
        for index, dilation in enumerate(DILATIONS[name]):
            weight = weights[f"{part}.blocks.{index}.weight"]
            bias = weights[f"{part}.blocks.{index}.bias"]
            if dilation:
                _add_taps(hidden, active @ weight.T, bias, dilation, active)
            else:
                hidden += _running_mean(active) @ weight.T + bias
                np.maximum(hidden, 0, out=active)
        outputs[start:stop] = dense(active[start - first : stop - first], weights, f"{part}.last")
    return outputs


def convolved(inputs: Floats, weights: Weights, layers: tuple[tuple[int, int], ...]) -> Floats:
    """Inputs of shape (windows, samples, channels) through convolutions given as (size, stride)."""
    hidden = inputs
    for index, (size, stride) in enumerate(layers):
        rows = dense(_patches(hidden, size, stride), weights, f"convolutions.{index}", with_relu=True)
        hidden = rows.reshape(len(inputs), -1, rows.shape[1])
    return hidden


@kernel
def pooled(outputs: Floats, usable: Bools) -> Floats:
    """Each group's mean over the leads, weighted by the softmax of their scores for it.

    ``outputs`` has shape (beats or cells, leads, columns): the embedding, then a score for each group.
    """
    n_rows, n_leads = usable.shape
    embedding = np.zeros((n_rows, EMBEDDING), np.float32)
    scores = np.empty(n_leads, np.float32)
    for row in range(n_rows):
        for group in range(N_GROUPS):
            top = np.float32(-20.0)
            for lead in range(n_leads):
                scores[lead] = min(max(outputs[row, lead, EMBEDDING + group], -20.0), 20.0)
                top = max(top, scores[lead] if usable[row, lead] else top)
            total = np.float32(1e-30)
            for lead in range(n_leads):
                scores[lead] = np.exp(scores[lead] - top) if usable[row, lead] else 0.0
                total += scores[lead]
            for lead in range(n_leads):
                for index in range(group * GROUP_WIDTH, (group + 1) * GROUP_WIDTH):
                    embedding[row, index] += scores[lead] / total * outputs[row, lead, index]
    return embedding


@kernel
def _patches(hidden: Floats, size: int, stride: int) -> Floats:
    """A row for each place of the convolution, which then is one matrix product."""
    n_windows, length, width = hidden.shape
    n_places = (length - size) // stride + 1
    source = hidden.reshape(-1)
    patches = np.empty((n_windows * n_places, size * width), np.float32)
    for window in range(n_windows):
        for place in range(n_places):
            row = np.uint64(window * n_places + place)
            first = np.uint64((window * length + place * stride) * width)
            for index in range(np.uint64(size * width)):
                patches[row, index] = source[first + index]
    return patches


@kernel
def _add_bias(outputs: Floats, bias: Floats, floor: float) -> None:
    """NumPy is slow on rows this short. Eight rows at a time fill the processor's vectors."""
    flat, repeated, least = outputs.reshape(-1), np.empty(8 * len(bias), np.float32), np.float32(floor)
    for index in range(len(repeated)):
        repeated[index] = bias[index % len(bias)]
    for start in range(0, len(flat), len(repeated)):
        part = flat[start : start + len(repeated)]
        for index in range(len(part)):
            value = part[index] + repeated[index]
            part[index] = least if value < least else value


@kernel
def _add_taps(hidden: Floats, products: Floats, bias: Floats, dilation: int, active: Floats) -> None:
    """Each row of ``products`` holds a beat's share for a later beat, for itself and for an earlier one."""
    n_beats, width = hidden.shape
    for beat in range(n_beats):
        for tap in range(3):
            source = beat + (tap - 1) * dilation
            if 0 <= source < n_beats:
                first = np.uint64(tap * width)
                for index in range(np.uint64(width)):
                    hidden[beat, index] += products[source, first + index] + bias[first + index]
        for index in range(np.uint64(width)):
            active[beat, index] = hidden[beat, index] if hidden[beat, index] > 0 else np.float32(0.0)


@kernel
def _running_mean(values: Floats) -> Floats:
    n_beats, width = values.shape
    means, sums = np.empty_like(values), np.zeros(width)
    for beat in range(-POOL_HALF, n_beats):
        entering, leaving = beat + POOL_HALF, beat - POOL_HALF - 1
        for index in range(width if entering < n_beats else 0):
            sums[index] += values[entering, index]
        for index in range(width if leaving >= 0 else 0):
            sums[index] -= values[leaving, index]
        count = min(entering, n_beats - 1) - max(leaving, -1)
        for index in range(width if beat >= 0 else 0):
            means[beat, index] = sums[index] / count
    return means
