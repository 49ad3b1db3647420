"""The QRS detector: peaks of the envelope, accepted by height and by what surrounds them."""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._loops import true_positions
from analysis._types import Bools, Floats, Tick, ignore_tick
from analysis.beats.envelope import ENVELOPE_FS_HZ, REACH_S, qrs_envelope
from analysis.beats.settings import BeatSettings
from analysis.filtering.leads import Filtered
from analysis.signal import block_ranges
from analysis.threads import in_order
from analysis.usability import CELL_S, CELLS_PER_S, Cause, Cells, padded

# Heights are shares of the local QRS height.
_CANDIDATE_HEIGHT, _BEAT_HEIGHT, _SURE_HEIGHT = 0.08, 0.27, 0.65
_T_WAVE_S, _T_WAVE_SHARE = 0.38, 0.55
# A gap this many usual intervals long is searched again for a smaller beat.
_SEARCH_BACK_RATIO = 1.5
# In pure noise the background is about 0.4 of the peaks.
_NOISE_FLOOR = 0.25
_LONGEST_PAUSE_S = 10.0


@dataclass(frozen=True, eq=False)
class Detection:
    beats_s: Floats
    unreadable: Cells
    """A single row: no lead could be read there."""


def detect_qrs(
    filtered: Filtered, settings: BeatSettings, block_s: int = 600, tick: Tick = ignore_tick
) -> Detection:
    n_cells = filtered.faults.shape[1]
    margin, cell_samples = REACH_S * CELLS_PER_S, round(filtered.signal.fs_hz * CELL_S)
    floor = np.empty(n_cells, np.float32)

    def peaks_in(cells: tuple[int, int]) -> tuple[Floats, Floats]:
        start, stop = cells
        first = start - margin
        last = stop + margin
        leads = filtered.signal.read(first * cell_samples, last * cell_samples)
        envelope = qrs_envelope(leads, padded(filtered.faults, first, last) == Cause.NONE)
        floor[start:stop] = envelope.floor[margin:-margin]
        peaks = _peaks(envelope.height, margin * ENVELOPE_FS_HZ // CELLS_PER_S)
        peaks_s = (peaks[:, 0] + first * ENVELOPE_FS_HZ // CELLS_PER_S + peaks[:, 2]) / ENVELOPE_FS_HZ
        return peaks_s, peaks[:, 1].astype(np.float32)

    blocks = block_ranges(n_cells, block_s * CELLS_PER_S, tick)
    found_s, found_heights = zip(*in_order(peaks_in, blocks), strict=True)
    times_s, heights = np.concatenate(found_s), np.concatenate(found_heights)
    del found_s, found_heights  # A fortnight of noise has ten million peaks.
    floors = floor.take((times_s / CELL_S).astype(np.int32), mode="clip")
    beats_s = times_s[_accept(times_s, heights, floors, settings.refractory_s)]
    beats_s = beats_s[(beats_s >= 0) & (beats_s < filtered.signal.duration_s)]
    return Detection(beats_s, _unreadable(filtered.faults, floor, beats_s))


def _unreadable(faults: Cells, floor: Floats, beats_s: Floats) -> Cells:
    cells = faults.min(axis=0)
    width = 2 * CELLS_PER_S + 1
    noisy = np.convolve(np.pad(floor, width // 2, "edge"), np.ones(width) / width, "valid") > _NOISE_FLOOR
    edges = np.concatenate([[0], beats_s / CELL_S, [len(cells)]])
    for gap in np.flatnonzero(np.diff(edges) * CELL_S > _LONGEST_PAUSE_S):
        noisy[int(edges[gap]) + 1 : int(edges[gap + 1])] = True
    cells[noisy & (cells == Cause.NONE)] = Cause.NOISE
    return cells


@kernel
def _peaks(height: Floats, margin: int) -> Floats:
    """Rows of (sample, height, fraction of a sample) for local maxima between the margins."""
    peaks, count = np.empty((len(height) // 2, 3)), 0
    for index in range(margin, len(height) - margin):
        before, here, after = height[index - 1], height[index], height[index + 1]
        if here > _CANDIDATE_HEIGHT and here > before and here >= after:
            peaks[count, 0], peaks[count, 1] = index, here
            peaks[count, 2] = 0.5 * (after - before) / ((here - before) + (here - after))
            count += 1
    return peaks[:count].copy()


@kernel
def _accept(times_s: Floats, heights: Floats, floors: Floats, refractory_s: float) -> Bools:
    eligible = np.ones(len(times_s), np.bool_)
    for index in range(len(times_s)):
        other = index + 1
        while other < len(times_s) and times_s[other] - times_s[index] < max(refractory_s, _T_WAVE_S):
            if times_s[other] - times_s[index] < refractory_s:
                eligible[other if heights[other] <= heights[index] else index] = False
            elif heights[other] < _T_WAVE_SHARE * min(heights[index], 1.2):
                eligible[other] = False
            other += 1
    accepted = eligible & (heights > _BEAT_HEIGHT + floors)
    _drop_interposed(times_s, heights, accepted)
    _search_back(times_s, heights, eligible & (heights > 3 * floors), accepted)
    return accepted


@kernel
def _usual_interval_s(beats_s: Floats, position: int) -> float:
    nearby_s = beats_s[max(position - 5, 0) : position + 6]
    intervals_s = nearby_s[1:] - nearby_s[:-1]
    for index in range(1, len(intervals_s)):
        while index > 0 and intervals_s[index - 1] > intervals_s[index]:
            intervals_s[index - 1], intervals_s[index] = intervals_s[index], intervals_s[index - 1]
            index -= 1
    return intervals_s[len(intervals_s) // 2]


@kernel
def _drop_interposed(times_s: Floats, heights: Floats, accepted: Bools) -> None:
    """A small peak that splits one usual interval in two is noise."""
    beats = true_positions(accepted)
    beats_s, previous = times_s[beats], 0
    for position in range(1, len(beats) - 1):
        neighbours = min(heights[beats[previous]], heights[beats[position + 1]], 1.0)
        is_small = heights[beats[position]] < _SURE_HEIGHT * neighbours
        if is_small and beats_s[position + 1] - beats_s[previous] < 1.3 * _usual_interval_s(
            beats_s, position
        ):
            accepted[beats[position]] = False
        else:
            previous = position


@kernel
def _search_back(times_s: Floats, heights: Floats, eligible: Bools, accepted: Bools) -> None:
    beats = true_positions(accepted)
    beats_s = times_s[beats]
    for position in range(1, len(beats)):
        usual_s = _usual_interval_s(beats_s, position)
        if beats_s[position] - beats_s[position - 1] < _SEARCH_BACK_RATIO * usual_s:
            continue
        best, clearance_s = -1, max(_T_WAVE_S, 0.45 * usual_s)
        for index in range(beats[position - 1] + 1, beats[position]):
            clear = (
                min(times_s[index] - beats_s[position - 1], beats_s[position] - times_s[index]) > clearance_s
            )
            if clear and eligible[index] and (best < 0 or heights[index] > heights[best]):
                best = index
        if best >= 0 and heights[best] > 0.5 * _BEAT_HEIGHT:
            accepted[best] = True
