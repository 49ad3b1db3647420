"""Cutting the signal around beats."""

import itertools

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.filtering.leads import Filtered
from analysis.signal import Signal
from analysis.usability import CELL_S, Cause

# Beats that lie further apart than this are read apart.
_LONGEST_GAP_S = 15


def windows_at(signal: Signal, beats_s: Floats, before: int, length: int, step: int = 1) -> Floats:
    """Shape (beats, leads, length), each less its mean. Every ``step``-th sample is taken."""
    centres = np.round(beats_s * signal.fs_hz).astype(np.int64)
    windows = np.empty((len(centres), len(signal.names), length), np.float32)
    gaps = np.flatnonzero(np.diff(centres) > _LONGEST_GAP_S * signal.fs_hz) + 1
    for left, right in itertools.pairwise([0, *gaps.tolist(), len(centres)] if len(centres) else []):
        origin = int(centres[left]) - step * before
        leads = signal.read(origin, int(centres[right - 1]) + step * (length - before))
        _cut(leads, centres[left:right] - centres[left], step, windows[left:right])
    return windows


def usable_leads(filtered: Filtered, beats_s: Floats) -> Bools:
    """Shape (beats, leads): whether the lead is free of faults at the beat."""
    cells = np.minimum((beats_s / CELL_S).astype(int), filtered.faults.shape[1] - 1)
    return np.ascontiguousarray(filtered.faults[:, cells].T == Cause.NONE)


@kernel
def _cut(leads: Floats, starts: Ints, step: int, windows: Floats) -> None:
    n_beats, n_leads, length = windows.shape
    for beat in range(n_beats):
        for lead in range(n_leads):
            source = leads[lead, starts[beat] :]
            window = windows[beat, lead]
            total = np.float32(0.0)
            for index in range(np.uint64(length)):
                window[index] = source[np.uint64(step) * index]
                total += window[index]
            for index in range(length):
                window[index] -= total / np.float32(length)
