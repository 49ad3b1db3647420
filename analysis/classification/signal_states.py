"""The signal network: what the heart is doing in each quarter second, judged without any beats."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from analysis._types import Bools, Floats, Ints, Tick, ignore_tick
from analysis.classification import signal_inputs as inputs
from analysis.classification.network import convolved, load_weights, pooled, run_sequence, sigmoid, softmax
from analysis.filtering.leads import Filtered
from analysis.signal import block_ranges
from analysis.spans import merged, true_runs
from analysis.threads import in_order
from analysis.usability import CELL_S, Cause


class State(IntEnum):
    ORGANISED = 0
    VT = 1
    VF = 2
    SILENT = 3
    """The signal is connected, and the ventricles do nothing."""
    ARTEFACT = 4


# After the states, the network has one more output: a P wave here that is not conducted.
BLOCKED = len(State)
N_OUTPUTS = BLOCKED + 1

_CONTEXT_CELLS = 16
_BATCH_CELLS = 1200
_MOST_FRAMES_FOR_USUAL = 600


@dataclass(frozen=True, eq=False)
class SignalStates:
    """The network's probabilities for one stretch of cells."""

    first_cell: int
    states: Floats
    """Shape (cells, states)."""
    blocked: Floats


def usual_sizes(filtered: Filtered) -> Floats:
    """Each lead's usual height, from frames spread over the whole recording."""
    n_leads, n_cells = filtered.faults.shape
    frame_cells = min(inputs.USUAL_FRAME_CELLS, n_cells)
    n_frames = n_cells // frame_cells
    firsts = np.arange(0, n_frames, n_frames // _MOST_FRAMES_FOR_USUAL + 1) * frame_cells
    heights = np.array([np.ptp(_read(filtered, first, first + frame_cells), axis=1) for first in firsts])
    is_usable = np.array([~filtered.faults[:, first : first + frame_cells].any(axis=1) for first in firsts])
    sizes = [inputs.usual_size(heights[is_usable[:, lead], lead]) for lead in range(n_leads)]
    return np.array(sizes, np.float32)


def read_states(
    filtered: Filtered, sizes: Floats, is_wanted: Bools, tick: Tick = ignore_tick
) -> Iterator[SignalStates]:
    """The states of the wanted cells, in order. Long stretches come in parts that adjoin."""
    is_mv = np.array([unit == "mV" for unit in filtered.signal.units])
    n_cells = len(is_wanted)

    def states_in(batch: Ints) -> list[SignalStates]:
        # Many short stretches are joined, each with its context, because a call costs more than a cell.
        firsts = np.maximum(batch[:, 0] - _CONTEXT_CELLS, 0)
        lasts = np.minimum(batch[:, 1] + _CONTEXT_CELLS, n_cells)
        spans = list(zip(firsts.tolist(), lasts.tolist(), strict=True))
        leads = np.hstack([_read(filtered, first, last) for first, last in spans])
        usable = np.hstack([filtered.faults[:, first:last] for first, last in spans]) == Cause.NONE
        outputs = run_network(leads, usable, sizes, is_mv)
        states = softmax(outputs[:, :BLOCKED])
        blocked = sigmoid(outputs[:, BLOCKED])
        offsets = np.cumsum(lasts - firsts) - lasts
        found = []
        for (start, stop), offset in zip(batch.tolist(), offsets.tolist(), strict=True):
            own = slice(start + offset, stop + offset)
            found.append(SignalStates(start, states[own], blocked[own]))
        return found

    for stretches in in_order(states_in, _batches(is_wanted)):
        yield from stretches
        tick((stretches[-1].first_cell + len(stretches[-1].states)) / n_cells)


def run_network(leads: Floats, usable: Bools, sizes: Floats, is_mv: Bools) -> Floats:
    """Logits of shape (cells, outputs), for leads at 100 Hz that span exactly the cells of ``usable``."""
    waves, size_features = inputs.signal_inputs(leads, usable, sizes, is_mv)
    hidden = convolved(waves, load_weights("signal"), inputs.CONVOLUTIONS)
    by_lead = [run_sequence("signal.leads", *own) for own in zip(hidden, size_features, strict=True)]
    return run_sequence("signal", pooled(np.stack(by_lead, axis=1), np.ascontiguousarray(usable.T)))


def _batches(is_wanted: Bools) -> Iterator[Ints]:
    """Rows of (start, stop) cells, a bounded number at a time."""
    rows: list[tuple[int, int]] = []
    n_cells = 0
    for first, last in merged(true_runs(is_wanted), gap_s=_CONTEXT_CELLS).astype(int).tolist():
        for start, stop in block_ranges(last - first, _BATCH_CELLS):
            rows.append((first + start, first + stop))
            n_cells += stop - start + 2 * _CONTEXT_CELLS
            if n_cells >= _BATCH_CELLS:
                yield np.array(rows)
                rows = []
                n_cells = 0
    if rows:
        yield np.array(rows)


def _read(filtered: Filtered, first_cell: int, last_cell: int) -> Floats:
    """The filtered signal holds nothing above 49 Hz, so every second sample is enough."""
    cell_samples = round(filtered.signal.fs_hz * CELL_S)
    samples = filtered.signal.read(first_cell * cell_samples, last_cell * cell_samples)
    return samples[:, :: cell_samples // inputs.CELL_SAMPLES]
