"""Evidence for each beat: from the intervals alone, and fused with the waveform."""

from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats, Ints, Tick, ignore_tick, part_of
from analysis.beats.groups import BeatGroups
from analysis.beats.series import intervals_s
from analysis.classification.beat_windows import beat_windows
from analysis.classification.dominant import Dominance, find_dominance
from analysis.classification.interval_features import (
    INTERVAL_FEATURES_REACH,
    N_FEATURES,
    interval_features,
    list_features,
)
from analysis.classification.network import (
    EMBEDDING,
    Weights,
    convolved,
    dense,
    load_weights,
    pooled,
    reach_of,
    run_sequence,
    sigmoid,
    softmax,
)
from analysis.filtering.leads import Filtered
from analysis.signal import block_ranges
from analysis.threads import in_order

# The encoder's convolutions, as (size, stride).
CONVOLUTIONS = ((8, 4), (3, 2))
# The columns of the fused network's output.
RHYTHM = slice(0, 3)
BEAT_CLASS = slice(3, 8)
NOISE = 8
OTHER_OVERALL = 9
OTHER_SINGLE = 10
N_OUTPUTS = 11
BEAT_CLASSES = "NSVPX"
"""Normal, supraventricular, ventricular, paced, and not a beat at all."""

_BLOCK_BEATS = 16_000
_WINDOWS_IN_BATCH = 512


@dataclass(frozen=True, eq=False)
class WaveformEvidence:
    """Probabilities, one row for each detected beat."""

    rhythm: Floats
    """Of neither, AF and flutter."""
    beat_class: Floats
    noise: Floats
    intervals_af: Floats
    atrial: Floats
    """Of AF and of flutter, from the shape of this beat and its neighbours alone."""
    lead_is_clean: Bools
    other_logits: Floats
    """Two columns; see :func:`other_probability`."""

    @property
    def clean_shares(self) -> tuple[float, ...]:
        return tuple((self.lead_is_clean.sum(axis=0) / max(len(self.noise), 1)).tolist())

    def chance_of(self, letter: str) -> Floats:
        return self.beat_class[:, BEAT_CLASSES.index(letter)].astype(np.float32)

    def of(self, rows: Ints) -> "WaveformEvidence":
        return WaveformEvidence(**{name: values[rows] for name, values in vars(self).items()})

    @classmethod
    def blank(cls, n_beats: int, n_leads: int) -> "WaveformEvidence":
        """What is only compared with a limit is kept at half precision, which spares a fortnight 50 MB."""
        return cls(
            rhythm=np.zeros((n_beats, 3), np.float32),
            beat_class=np.zeros((n_beats, len(BEAT_CLASSES)), np.float16),
            noise=np.zeros(n_beats, np.float16),
            intervals_af=np.zeros(n_beats, np.float32),
            atrial=np.zeros((n_beats, 2), np.float32),
            lead_is_clean=np.zeros((n_beats, n_leads), bool),
            other_logits=np.zeros((n_beats, 2), np.float16),
        )


def interval_logits(rr_s: Floats, *, alone: bool = False) -> Floats:
    """The log odds of AF for each interval. ``alone`` is for when no waveform will be added."""
    if not alone:
        return run_sequence("intervals", interval_features(rr_s))[:, 0]
    # The first network is the better one on organised AF, and the second on dense ectopy.
    features = list_features(rr_s)
    return (run_sequence("lists", features[:, :N_FEATURES]) + run_sequence("repeats", features))[:, 0] / 2


def sequence_inputs(rr_s: Floats, logits: Floats, group_features: Floats) -> Floats:
    """What the fused network gets beside the waveform's embedding."""
    return np.column_stack([interval_features(rr_s), logits / 4, np.tanh(logits / 2), group_features])


def other_probability(other_logits: Floats) -> float:
    """Whether a short strip is something else than plain sinus rhythm, throughout or in one beat."""
    return float(sigmoid(other_logits[:, 0].mean(dtype=np.float32) + other_logits[:, 1].max()))


def weigh_waveform(
    filtered: Filtered, beats_s: Floats, groups: BeatGroups, tick: Tick = ignore_tick
) -> WaveformEvidence:
    """In overlapping blocks of beats: a fortnight's inputs to the networks would fill a gigabyte."""
    n_beats = len(beats_s)
    whole = WaveformEvidence.blank(n_beats, len(filtered.signal.names))
    if not n_beats:
        return whole
    rr_s = intervals_s(beats_s, filtered.faults.min(axis=0))
    dominance = find_dominance(groups, filtered.signal, beats_s, rr_s)
    margin = INTERVAL_FEATURES_REACH + reach_of("intervals") + reach_of("waveform")

    def weigh(beats: tuple[int, int], tick_within: Tick = ignore_tick) -> int:
        start, stop = beats
        block = slice(max(start - margin, 0), min(stop + margin, n_beats))
        evidence = _weigh_block(filtered, beats_s, rr_s, dominance, block, tick_within)
        for name, values in vars(evidence).items():
            getattr(whole, name)[start:stop] = values[start - block.start : stop - block.start]
        return stop

    # Only the caller's thread may tell of progress, and a single block has no use for another.
    if n_beats <= _BLOCK_BEATS:
        weigh((0, n_beats), tick)
        return whole
    for n_done in in_order(weigh, block_ranges(n_beats, _BLOCK_BEATS)):
        tick(n_done / n_beats)
    return whole


def _weigh_block(
    filtered: Filtered, beats_s: Floats, rr_s: Floats, dominance: Dominance, block: slice, tick: Tick
) -> WaveformEvidence:
    weights = load_weights("waveform")
    n_beats = block.stop - block.start
    n_leads = len(filtered.signal.names)
    embedding = np.empty((n_beats, EMBEDDING), np.float32)
    is_clean = np.empty((n_beats, n_leads), bool)
    for start, stop in block_ranges(n_beats, _WINDOWS_IN_BATCH // n_leads, part_of(tick, 0, 0.6)):
        batch = slice(block.start + start, block.start + stop)
        windows, usable = beat_windows(
            filtered, beats_s, batch, dominance.mean_beats, dominance.groups_of(batch)
        )
        embedding[start:stop], lead_noise = _embed(windows, usable, weights)
        is_clean[start:stop] = usable & (lead_noise < 0)
    logits = interval_logits(rr_s[block])
    tick(0.8)
    outputs = run_sequence(
        "waveform", embedding, sequence_inputs(rr_s[block], logits, dominance.features(block))
    )
    return WaveformEvidence(
        rhythm=softmax(outputs[:, RHYTHM]),
        beat_class=softmax(outputs[:, BEAT_CLASS]),
        noise=sigmoid(outputs[:, NOISE]),
        intervals_af=sigmoid(logits),
        atrial=softmax(dense(embedding, weights, "atrial"))[:, 1:],
        lead_is_clean=is_clean,
        other_logits=outputs[:, [OTHER_OVERALL, OTHER_SINGLE]],
    )


def _embed(windows: Floats, usable: Bools, weights: Weights) -> tuple[Floats, Floats]:
    """Each beat's embedding, pooled over the usable leads, and each lead's log odds of noise."""
    hidden = convolved(windows.reshape(usable.size, *windows.shape[2:]), weights, CONVOLUTIONS)
    hidden = dense(hidden.reshape(usable.size, -1), weights, "hidden", with_relu=True)
    outputs = dense(hidden, weights, "encoded").reshape(*usable.shape, -1)
    return pooled(outputs, usable), outputs[..., -1]
