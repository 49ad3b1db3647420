"""Evidence for each pulse of a PPG, from its shape, its size and its timing together."""

from dataclasses import dataclass

import numpy as np
import scipy

from analysis._types import Floats, Tick, ignore_tick
from analysis.beats.cutting import windows_at
from analysis.beats.series import intervals_s
from analysis.classification.interval_features import LIST_FEATURES_REACH, list_features
from analysis.classification.network import dense, load_weights, reach_of, run_sequence, sigmoid, softmax
from analysis.pulses.detection import PulseDetection
from analysis.signal import block_ranges
from analysis.usability import CELL_S

# The columns of the network's output.
AF = 0
PULSE_CLASS = slice(1, 4)
NOISE = 4
N_OUTPUTS = 5
PULSE_CLASSES = "NEX"
"""Normal; an extra beat, or the pulse after one that gave none; and not a pulse at all."""

# Every second sample, from half a second before the upstroke to most of a second after it.
_STEP = 2
_BEFORE = 16
_N_SAMPLES = 44
_MISFIT_CELLS = np.arange(-3, 5)
_LEVEL_PULSES = 101
_BLOCK_PULSES = 8000


@dataclass(frozen=True, eq=False)
class PulseEvidence:
    """Probabilities, one for each detection."""

    af: Floats
    extra: Floats
    false: Floats
    noise: Floats
    """That the pulse's time, or the interval before it, is wrong."""


def shape_inputs(detection: PulseDetection, block: slice) -> Floats:
    """The slope around each pulse and what the usual pulse leaves unexplained, free of the device's gain."""
    time_s = detection.pulses.time_s[block]
    windows = windows_at(detection.pulses.wave, time_s, _BEFORE, _N_SAMPLES + 1, _STEP)[:, 0]
    slopes = np.diff(windows) / (_STEP * detection.level[block, None].astype(np.float32) + 1e-30)
    cells = np.clip((time_s / CELL_S).astype(int)[:, None] + _MISFIT_CELLS, 0, len(detection.misfit) - 1)
    values = np.clip(np.hstack([slopes, 3 * detection.misfit[cells]]), -6, 6)
    return values / np.sqrt(np.abs(values) + np.float32(0.25))


def size_inputs(detection: PulseDetection) -> Floats:
    """A pulse's size against its neighbours, and theirs against the minutes around: artefact is larger."""
    log_level = np.log(detection.level + 1e-30)
    columns = [
        2 * np.log(np.clip(detection.height, 0.05, 8)),
        3 * (1 - detection.likeness),
        2 * (log_level - scipy.ndimage.median_filter(log_level, _LEVEL_PULSES, mode="reflect")),
        4 * np.diff(log_level, prepend=log_level[:1]),
    ]
    return np.clip(np.column_stack(columns), -4, 4).astype(np.float32)


def weigh_pulses(detection: PulseDetection, tick: Tick = ignore_tick) -> PulseEvidence:
    """In overlapping blocks, so that memory does not grow with the wearing time."""
    n_pulses = len(detection.level)
    outputs = np.zeros((n_pulses, N_OUTPUTS), np.float32)
    weights = load_weights("pulses")
    rr_s = intervals_s(detection.pulses.time_s, detection.faults)
    sizes = size_inputs(detection)
    margin = LIST_FEATURES_REACH + reach_of("pulses")
    for start, stop in block_ranges(n_pulses, _BLOCK_PULSES, tick):
        block = slice(max(start - margin, 0), min(stop + margin, n_pulses))
        hidden = dense(shape_inputs(detection, block), weights, "hidden", with_relu=True)
        embedding = dense(hidden, weights, "encoded")
        found = run_sequence("pulses", embedding, sizes[block], list_features(rr_s[block]))
        outputs[start:stop] = found[start - block.start : stop - block.start]
    _, extra, false = softmax(outputs[:, PULSE_CLASS]).T
    return PulseEvidence(sigmoid(outputs[:, AF]), extra, false, sigmoid(outputs[:, NOISE]))
