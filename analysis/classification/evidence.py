"""Evidence for each beat: from the intervals alone, and fused with the waveform."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

from analysis._types import Bools, Floats, Tick, ignore_tick
from analysis.atrial.extraction import AtrialSignal
from analysis.beats.series import intervals_s
from analysis.classification.atrial_features import atrial_features
from analysis.classification.beat_windows import beat_windows
from analysis.classification.interval_features import interval_features
from analysis.classification.network import Weights, dense, load_weights, relu, run_sequence, sigmoid, softmax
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

_WINDOWS_IN_BATCH = 512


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
    return np.column_stack([interval_features(rr_s), logits / 4, np.tanh(logits / 2), atrial]).astype(
        np.float32
    )


def other_probability(other_logits: Floats) -> float:
    """Whether a short strip is something else than plain sinus rhythm, throughout or in one beat."""
    return float(sigmoid(other_logits[:, 0].mean() + other_logits[:, 1].max()))


def weigh_waveform(
    filtered: Filtered, beats_s: Floats, atrial: AtrialSignal, tick: Tick = ignore_tick
) -> WaveformEvidence:
    weights, n_leads = load_weights("waveform"), len(filtered.signal.names)
    embedding = np.empty((len(beats_s), EMBEDDING), np.float32)
    sizes, is_clean = np.empty((len(beats_s), n_leads), np.float32), np.empty((len(beats_s), n_leads), bool)
    for start, stop in block_ranges(len(beats_s), _WINDOWS_IN_BATCH // n_leads, tick):
        windows, sizes[start:stop], usable = beat_windows(filtered, beats_s, start, stop)
        embedding[start:stop], lead_noise = embed(windows, usable, weights)
        is_clean[start:stop] = usable & (lead_noise < 0)
    rr_s = intervals_s(beats_s, filtered.faults.min(axis=0))
    logits = interval_logits(rr_s)
    outputs = run_sequence(
        "waveform", embedding, sequence_inputs(rr_s, logits, atrial_features(atrial, beats_s, sizes))
    )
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
        n_windows, length, width = hidden.shape
        shape = (n_windows, (length - size) // stride + 1, size * width)
        patches = as_strided(
            hidden, shape, (hidden.strides[0], stride * hidden.strides[1], hidden.strides[2])
        )
        hidden = relu(dense(patches.reshape(-1, shape[2]), weights, f"convolutions.{index}")).reshape(
            *shape[:2], -1
        )
    hidden = relu(dense(hidden.reshape(len(hidden), -1), weights, "hidden"))
    outputs = dense(hidden, weights, "encoded").reshape(n_beats, n_leads, -1)
    attention = softmax(np.where(usable[..., None], outputs[..., EMBEDDING:-1], np.float32(-1e4)), axis=1)
    groups = outputs[..., :EMBEDDING].reshape(n_beats, n_leads, N_GROUPS, GROUP_WIDTH)
    return (groups * attention[..., None]).sum(axis=1).reshape(n_beats, EMBEDDING), outputs[..., -1]
