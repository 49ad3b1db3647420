"""From the runs that a network proposes to episodes whose confidence is a probability.

A network's own probability is too bold on a new patient. A logistic model, fitted to its runs in patients
that it had not seen, weighs the signs again. A run that is more likely false than true is no episode.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.beats.series import SHORT_RECORDING_S, BeatSeries
from analysis.classification.network import SHIPPED_MODELS, sigmoid
from analysis.episodes.assemble import BRIEF_S
from analysis.episodes.labels import Label, RhythmLabels
from analysis.result import Annotation

CALIBRATION = SHIPPED_MODELS / "confidence.npz"

_EPISODE = 0.5
_DOUBTFUL_STRIP = 0.4
# A run that is no episode is still shown, if it is this likely or this long.
_SHOWN = 0.25
_ALWAYS_SHOWN_S = 30.0
_SUREST = 0.002
_EVEN_SIGNS = "The signs for and against AF are about equal. Record again, for longer or with more leads."
_TOO_LITTLE_EVIDENCE = "The pulse is irregular, but too little of it is clean. Keep still and record again."
# A strip is proposed at lower log odds, since its calibration can overturn the network either way.
_STRIP_LENIENCE = 1.0


@dataclass(frozen=True, eq=False)
class Proposal:
    """Runs that may be AF or flutter."""

    labels: Ints
    runs: Ints
    """The ``[start, stop)`` beats of each run."""
    signs: Floats
    """One row for each run."""
    is_supported: Bools | None = None
    """Whether each run has the evidence that an episode needs, where a detector asks for more than odds."""


def log_odds(probability: Floats) -> Floats:
    clipped = np.clip(probability, _SUREST, 1 - _SUREST)
    return np.log(clipped / (1 - clipped))


def strip_lenience(series: BeatSeries) -> Floats:
    """What to add to each beat's log odds."""
    return np.float32(_STRIP_LENIENCE) * series.is_in_strip(series.time_s)


def run_spans_s(series: BeatSeries, runs: Ints) -> Floats:
    """From the start of each run's first interval to its last beat."""
    firsts = runs[:, 0]
    starts_s = series.time_s[firsts] - np.nan_to_num(series.rr_s[firsts])
    return np.column_stack([starts_s, series.time_s[runs[:, 1] - 1]])


def settle(series: BeatSeries, proposal: Proposal, weights: Floats) -> RhythmLabels:
    """``weights`` has one for each sign, and then the constant."""
    labels = proposal.labels.copy()
    by_beat = np.zeros(len(labels), np.float32)
    annotations = []
    doubt = ""
    spans_s = run_spans_s(series, proposal.runs).tolist()
    for index, (start, stop) in enumerate(proposal.runs):
        confidence = sigmoid(proposal.signs[index] @ weights[:-1] + weights[-1])
        by_beat[start:stop] = confidence
        if confidence >= _EPISODE and (proposal.is_supported is None or proposal.is_supported[index]):
            continue
        labels[start:stop] = Label.NEITHER
        read_s = np.nansum(series.rr_s[start:stop])
        fills_strip = series.duration_s < SHORT_RECORDING_S and read_s > series.analysable_s / 2
        if read_s >= (BRIEF_S if confidence >= _SHOWN else _ALWAYS_SHOWN_S):
            annotations.append(Annotation("irregular", *spans_s[index]))
        if fills_strip and confidence >= _DOUBTFUL_STRIP:
            doubt = _EVEN_SIGNS if confidence < _EPISODE else _TOO_LITTLE_EVIDENCE
    return RhythmLabels(labels, doubt, confidence=by_beat, annotations=tuple(annotations))


@cache
def fitted_weights(model: Literal["ecg", "intervals"]) -> Floats:
    with np.load(CALIBRATION, allow_pickle=False) as archive:
        return archive[model]
