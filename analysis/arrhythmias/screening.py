"""Which time the signal network reads, and what it makes of it.

Where the beats are clean, conducted and at an ordinary rate, there is nothing for it to find. Leaving
that time out is what keeps a day's analysis quick.
"""

from dataclasses import dataclass

import numpy as np

from analysis._types import Bools, Floats, Tick, ignore_tick
from analysis.beats.qrs import Detection
from analysis.classification.evidence import WaveformEvidence
from analysis.classification.signal_states import State, read_states, usual_sizes
from analysis.filtering.leads import Filtered
from analysis.spans import merged
from analysis.usability import CELL_S, Cause

# Recordings up to this long cost so little that all of their time is read.
_READ_WHOLE_S = 120.0
_DOUBTFUL = 0.25
_FAST_RR_S = 0.46
_RUN_RR_S = 0.7
_SLOW_RR_S = 1.15
# A dropped beat nearly doubles an interval, even after the one before has been drawn out.
_DROPPED_RATIO = 1.5
_MARGIN_S = 1.0


@dataclass(frozen=True, eq=False)
class Screening:
    """The signal network's probabilities for each cell. They are zero in the time that it did not read."""

    ventricular: Floats
    """Of VT or VF."""
    vf: Floats
    silent: Floats
    artefact: Floats
    blocked: Floats
    """Of a P wave that is not conducted."""
    usual_sizes: Floats
    """Each lead's usual height."""


def cells_of(start_s: float, end_s: float) -> slice:
    """The cells that lie at least half within a span, and never none."""
    first = max(round(start_s / CELL_S), 0)
    return slice(first, max(round(end_s / CELL_S), first + 1))


def at_beats(by_cell: Floats, beats_s: Floats) -> Floats:
    return by_cell.take((beats_s / CELL_S).astype(np.int32), mode="clip").astype(np.float32)


def screen_signal(
    filtered: Filtered, detection: Detection, evidence: WaveformEvidence, tick: Tick = ignore_tick
) -> Screening:
    is_connected = filtered.faults.min(axis=0) == Cause.NONE
    is_wanted = is_connected & _needs_reading(detection, evidence, filtered.signal.duration_s)
    sizes = usual_sizes(filtered)
    ventricular, vf, silent, artefact, blocked = np.zeros((5, len(is_wanted)), np.float16)
    for stretch in read_states(filtered, sizes, is_wanted, tick):
        cells = slice(stretch.first_cell, stretch.first_cell + len(stretch.states))
        states = stretch.states * is_connected[cells, None]
        ventricular[cells] = states[:, State.VT] + states[:, State.VF]
        vf[cells] = states[:, State.VF]
        silent[cells] = states[:, State.SILENT]
        artefact[cells] = states[:, State.ARTEFACT]
        blocked[cells] = stretch.blocked * is_connected[cells]
    return Screening(ventricular, vf, silent, artefact, blocked, sizes)


def _needs_reading(detection: Detection, evidence: WaveformEvidence, duration_s: float) -> Bools:
    beats_s = detection.beats_s
    if duration_s <= _READ_WHOLE_S or len(beats_s) < 4:
        return np.ones(len(detection.unreadable), bool)
    is_false = (evidence.chance_of("X") > _DOUBTFUL) | (evidence.noise > _DOUBTFUL)
    is_odd = is_false | (evidence.chance_of("V") > _DOUBTFUL)
    # From here on, there is one entry for each interval.
    rr_s = np.diff(beats_s)
    is_suspect = (is_odd[:-1] & is_odd[1:] & (rr_s < _RUN_RR_S)) | is_false[1:]
    is_suspect[1:-1] |= np.convolve(rr_s, np.ones(3) / 3, "valid") < _FAST_RR_S
    # A long interval is expected in AF and after a premature beat, where it hides no P wave.
    may_be_block = (evidence.rhythm[1:, 0] > _DOUBTFUL) & (evidence.chance_of("N")[:-1] > 0.5)
    is_long = rr_s > _SLOW_RR_S
    is_long[1:] |= rr_s[1:] > _DROPPED_RATIO * rr_s[:-1]
    is_suspect |= (is_long & may_be_block) | (rr_s > 1.5 * _SLOW_RR_S)
    spans_s = np.column_stack([beats_s[:-1][is_suspect], beats_s[1:][is_suspect]])
    ends_s = [(0.0, beats_s[0]), (beats_s[-1], duration_s)]
    is_wanted = detection.unreadable == Cause.NOISE
    for start_s, end_s in merged(np.vstack([spans_s, ends_s]) + np.array([-_MARGIN_S, _MARGIN_S])).tolist():
        is_wanted[cells_of(start_s, end_s)] = True
    return is_wanted
