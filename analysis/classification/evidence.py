"""Evidence for each beat: from the intervals alone, and fused with the waveform."""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Tick, ignore_tick, part_of
from analysis.atrial.extraction import AtrialSignal
from analysis.beats.series import intervals_s
from analysis.classification.atrial_features import atrial_features
from analysis.classification.beat_windows import beat_windows
from analysis.classification.interval_features import INTERVAL_FEATURES_REACH, interval_features
from analysis.classification.network import (
    Weights,
    dense,
    load_weights,
    reach_of,
    run_sequence,
    sigmoid,
    softmax,
)
from analysis.filtering.leads import Filtered
from analysis.signal import block_ranges

# The encoder's two convolutions as (size, stride), and the groups of its embedding. Each group
# weighs the leads for itself, since the lead with the best P wave may not have the best QRS.
CONVOLUTIONS = ((8, 4), (3, 2))
N_GROUPS, GROUP_WIDTH = 4, 8
EMBEDDING = N_GROUPS * GROUP_WIDTH
# The columns of the fused network's output.
RHYTHM, BEAT_CLASS, NOISE, OTHER_OVERALL, OTHER_SINGLE = slice(0, 3), slice(3, 8), 8, 9, 10
N_OUTPUTS = 11
BEAT_CLASSES = "NSVPX"
"""Normal, supraventricular, ventricular, paced, and not a beat at all."""

_BLOCK_BEATS, _WINDOWS_IN_BATCH = 16_000, 512


@dataclass(frozen=True, eq=False)
class WaveformEvidence:
    """Probabilities, one row for each detected beat."""

    rhythm: Floats
    """Of neither, AF and flutter."""
    beat_class: Floats
    noise: Floats
    intervals_af: Floats
    atrial_af: Floats
    """Of AF or flutter, from the shape of this beat and its neighbours alone."""
    lead_is_clean: Bools
    other_logits: Floats
    """Two columns; see :func:`other_probability`."""

    @property
    def clean_shares(self) -> tuple[float, ...]:
        return tuple((self.lead_is_clean.sum(axis=0) / max(len(self.noise), 1)).tolist())


def interval_logits(rr_s: Floats, *, alone: bool = False) -> Floats:
    """The log odds of AF for each interval. ``alone`` is for when no waveform will be added."""
    return run_sequence("lists" if alone else "intervals", interval_features(rr_s))[:, 0]


def sequence_inputs(rr_s: Floats, logits: Floats, atrial: Floats) -> Floats:
    """What the fused network gets beside the waveform's embedding."""
    return np.column_stack([interval_features(rr_s), logits / 4, np.tanh(logits / 2), atrial])


def other_probability(other_logits: Floats) -> float:
    """Whether a short strip is something else than plain sinus rhythm, throughout or in one beat."""
    return float(sigmoid(other_logits[:, 0].mean() + other_logits[:, 1].max()))


def weigh_waveform(
    filtered: Filtered, beats_s: Floats, atrial: AtrialSignal, tick: Tick = ignore_tick
) -> WaveformEvidence:
    """In overlapping blocks of beats: a fortnight's inputs to the networks would fill a gigabyte."""
    rr_s, n_beats = intervals_s(beats_s, filtered.faults.min(axis=0)), len(beats_s)
    margin = INTERVAL_FEATURES_REACH + reach_of("intervals") + reach_of("waveform")
    whole: dict[str, Floats] = {}
    for start, stop in block_ranges(n_beats, _BLOCK_BEATS) if n_beats else [(0, 0)]:
        first, last = max(start - margin, 0), min(stop + margin, n_beats)
        own_tick = part_of(tick, start / max(n_beats, 1), stop / max(n_beats, 1))
        block = _weigh_block(filtered, beats_s, rr_s, slice(first, last), atrial, own_tick)
        for name, values in vars(block).items():
            if not start:
                whole[name] = np.empty((n_beats, *values.shape[1:]), values.dtype)
            whole[name][start:stop] = values[start - first : stop - first]
    return WaveformEvidence(**whole)  # type: ignore[arg-type]


def _weigh_block(
    filtered: Filtered, beats_s: Floats, rr_s: Floats, block: slice, atrial: AtrialSignal, tick: Tick
) -> WaveformEvidence:
    weights, n_beats, n_leads = load_weights("waveform"), block.stop - block.start, len(filtered.signal.names)
    embedding = np.empty((n_beats, EMBEDDING), np.float32)
    sizes, is_clean = np.empty((n_beats, n_leads), np.float32), np.empty((n_beats, n_leads), bool)
    for start, stop in block_ranges(n_beats, _WINDOWS_IN_BATCH // n_leads, part_of(tick, 0, 0.5)):
        windows, sizes[start:stop], usable = beat_windows(
            filtered, beats_s, block.start + start, block.start + stop
        )
        embedding[start:stop], lead_noise = embed(windows, usable, weights)
        is_clean[start:stop] = usable & (lead_noise < 0)
    logits = interval_logits(rr_s[block])
    tick(0.7)
    inputs = sequence_inputs(rr_s[block], logits, atrial_features(atrial, beats_s[block], sizes))
    tick(0.8)
    outputs = run_sequence("waveform", embedding, inputs)
    return WaveformEvidence(
        rhythm=softmax(outputs[:, RHYTHM]),
        beat_class=softmax(outputs[:, BEAT_CLASS]),
        noise=sigmoid(outputs[:, NOISE]),
        intervals_af=sigmoid(logits),
        atrial_af=sigmoid(dense(embedding, weights, "atrial")[:, 0]),
        lead_is_clean=is_clean,
        other_logits=outputs[:, [OTHER_OVERALL, OTHER_SINGLE]],
    )


def embed(windows: Floats, usable: Bools, weights: Weights) -> tuple[Floats, Floats]:
    """Each beat's embedding, pooled over the usable leads, and each lead's log odds of noise."""
    n_beats, n_leads = usable.shape
    hidden = windows.reshape(n_beats * n_leads, *windows.shape[2:])
    for index, (size, stride) in enumerate(CONVOLUTIONS):
        hidden = dense(_patches(hidden, size, stride), weights, f"convolutions.{index}", with_relu=True)
        hidden = hidden.reshape(n_beats * n_leads, -1, hidden.shape[1])
    hidden = dense(hidden.reshape(len(hidden), -1), weights, "hidden", with_relu=True)
    outputs = dense(hidden, weights, "encoded").reshape(n_beats, n_leads, -1)
    return _pooled(outputs, usable), outputs[..., -1]


@kernel
def _patches(hidden: Floats, size: int, stride: int) -> Floats:
    """A row for each place of the convolution, which then is one matrix product."""
    n_windows, length, width = hidden.shape
    n_places, source = (length - size) // stride + 1, hidden.reshape(-1)
    patches = np.empty((n_windows * n_places, size * width), np.float32)
    for window in range(n_windows):
        for place in range(n_places):
            row, first = (
                np.uint64(window * n_places + place),
                np.uint64((window * length + place * stride) * width),
            )
            for index in range(np.uint64(size * width)):
                patches[row, index] = source[first + index]
    return patches


@kernel
def _pooled(outputs: Floats, usable: Bools) -> Floats:
    """Each group's mean over the leads, weighted by the softmax of their scores for it."""
    n_beats, n_leads = usable.shape
    embedding, scores = np.zeros((n_beats, EMBEDDING), np.float32), np.empty(n_leads, np.float32)
    for beat in range(n_beats):
        for group in range(N_GROUPS):
            top, total = np.float32(-1e4), np.float32(0.0)
            for lead in range(n_leads):
                scores[lead] = outputs[beat, lead, EMBEDDING + group] if usable[beat, lead] else -1e4
                top = max(top, scores[lead])
            for lead in range(n_leads):
                scores[lead] = np.exp(scores[lead] - top)
                total += scores[lead]
            for lead in range(n_leads):
                for index in range(group * GROUP_WIDTH, (group + 1) * GROUP_WIDTH):
                    embedding[beat, index] += scores[lead] / total * outputs[beat, lead, index]
    return embedding
