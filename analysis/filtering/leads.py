"""Filter every channel of a recording, block by block, into one signal at a common rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from analysis._types import Floats, Tick, ignore_tick
from analysis.filtering.cascades import WORKING_FS_HZ, filter_lead
from analysis.filtering.faults import FaultFinder, fill_gaps
from analysis.filtering.polyphase import Stretch
from analysis.filtering.settings import FilterSettings
from analysis.filtering.spikes import find_spikes
from analysis.recording import Channel
from analysis.signal import Signal, block_ranges
from analysis.threads import in_order
from analysis.usability import Cells, cell_count

# Covers the reach of the longest cascade plus the longest ramp across a gap.
_MARGIN_S = 28.0
# Longer than a clipped R wave, which leaves the rhythm readable.
_SATURATED_S = 0.15


@dataclass(frozen=True, eq=False)
class Filtered:
    signal: Signal
    faults: Cells
    """One row a channel."""
    spikes: tuple[Floats, ...] = ()
    """For each ECG lead, rows of (time in seconds, height) of what may be pacing spikes."""


@dataclass(frozen=True, eq=False)
class _RawBlock:
    start: int
    stop: int
    """Both at the common rate."""
    parts: list[tuple[Stretch, int, int]]
    """For each channel, its samples with a margin, and the block's ends at its own rate."""


def filter_ecg(
    leads: Sequence[Channel], settings: FilterSettings, block_s: int = 600, tick: Tick = ignore_tick
) -> Filtered:
    """Leads at the working rate, in millivolts where their unit is a voltage."""
    return filter_channels(
        leads, WORKING_FS_HZ, lambda raw: filter_lead(raw, settings), block_s, tick, _SATURATED_S, is_ecg=True
    )


def filter_channels(
    channels: Sequence[Channel],
    fs_hz: float,
    cascade: Callable[[Stretch], Stretch],
    block_s: int,
    tick: Tick,
    saturated_s: float,
    is_ecg: bool = False,
) -> Filtered:
    duration_s = max(channel.duration_s for channel in channels)
    units = tuple("mV" if channel.millivolts_per_unit else channel.unit for channel in channels)
    signal = Signal(fs_hz, tuple(channel.name for channel in channels), units)
    finders = [FaultFinder(channel.fs_hz, channel.n_samples, saturated_s) for channel in channels]
    n_samples = max(round(duration_s * fs_hz), 1)

    def read(start: int, stop: int) -> _RawBlock:
        """Readers and fault finders keep state, so they take the blocks in order."""
        parts = []
        for channel, finder in zip(channels, finders, strict=True):
            first, last = (math.ceil(index / fs_hz * channel.fs_hz) for index in (start, stop))
            margin = math.ceil(_MARGIN_S * channel.fs_hz)
            raw = Stretch(channel.read(first - margin, last + margin), channel.fs_hz, first - margin)
            finder.inspect(raw, first, last)
            if is_ecg:
                finder.inspect_for_ramps(raw, first, last)
            parts.append((raw, first, last))
        return _RawBlock(start, stop, parts)

    def filter_block(block: _RawBlock) -> tuple[Floats, list[Floats]]:
        samples = np.empty((len(channels), block.stop - block.start), np.float32)
        found: list[Floats] = []
        for row, (raw, first, last) in enumerate(block.parts):
            fill_gaps(raw)
            gain = channels[row].millivolts_per_unit or 1.0
            if is_ecg:
                found.append(find_spikes(raw, first, last) * [1.0, gain])
            np.multiply(cascade(raw).between(block.start, block.stop), gain, out=samples[row])
        return samples, found

    spikes_by_block = []
    for samples, found in in_order(
        filter_block, starmap(read, block_ranges(n_samples, round(block_s * fs_hz)))
    ):
        signal.append(samples)
        spikes_by_block.append(found)
        tick(signal.n_samples / n_samples)
    faults = np.zeros((len(channels), cell_count(duration_s)), np.uint8)
    for finder, row_cells in zip(finders, faults, strict=True):
        finder.mark(row_cells)
    return Filtered(signal, faults, tuple(map(np.concatenate, zip(*spikes_by_block, strict=True))))
