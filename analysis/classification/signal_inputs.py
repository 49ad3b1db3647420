"""What the signal network sees of each lead: the waveform at 100 Hz, and its size in each cell.

The waveform is scaled by its own size over the seconds around, so that gain does not matter. How that
size compares with the lead's usual one is given apart: it tells a silent heart from a small signal.
"""

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats
from analysis.classification.beat_windows import companded
from analysis.usability import CELLS_PER_S

FS_HZ = 100
CELL_SAMPLES = FS_HZ // CELLS_PER_S
N_CHANNELS = 2
N_SIZE_FEATURES = 4
# The convolutions as (size, stride). They take away this many samples at either end.
CONVOLUTIONS = ((15, 5), (3, 1), (7, 5))
PADDING = 15

# Half-widths in cells: the first window holds a beat at all but the slowest rates, and the second smooths.
_PEAK_HALF = 4
_SMOOTHING_HALF = 6
# In a recording with long stretches of asystole, the usual size must still be that of its beats.
USUAL_QUANTILE = 0.75
USUAL_FRAME_CELLS = 8


def usual_size(sizes: Floats) -> float:
    """A lead's usual size, from the heights of its usable frames of ``USUAL_FRAME_CELLS``."""
    return max(float(np.quantile(sizes, USUAL_QUANTILE)), 1e-30) if len(sizes) else 1.0


@kernel
def signal_inputs(leads: Floats, usable: Bools, usual_sizes: Floats, is_mv: Bools) -> tuple[Floats, Floats]:
    """The waveforms, of shape (leads, padded samples, channels), and sizes (leads, cells, features)."""
    n_leads, n_cells = usable.shape
    waves = np.zeros((n_leads, n_cells * CELL_SAMPLES + 2 * PADDING, N_CHANNELS), np.float32)
    features = np.zeros((n_leads, n_cells, N_SIZE_FEATURES), np.float32)
    for lead in range(n_leads):
        log_usual = np.log(usual_sizes[lead])
        heights, log_scales = _sizes(leads[lead], usable[lead], np.float32(1e-3) * usual_sizes[lead])
        for cell in range(n_cells):
            if not usable[lead, cell]:
                continue
            features[lead, cell, 0] = min(max(np.log(heights[cell]) - log_usual, -5.0), 3.0) / 2 + 0.5
            features[lead, cell, 1] = min(max(log_scales[cell] - log_usual, -4.0), 3.0)
            if is_mv[lead]:
                features[lead, cell, 2] = 1.0
                # Only smallness is telling. A large signal may be no more than a wrong unit.
                features[lead, cell, 3] = min(max(log_scales[cell] + 0.7, -3.0), 0.0)
            gain = np.float32(np.exp(-(log_scales[max(cell - 1, 0)] + log_scales[cell]) / 2))
            end_gain = np.float32(np.exp(-(log_scales[min(cell + 1, n_cells - 1)] + log_scales[cell]) / 2))
            slope = (end_gain - gain) / np.float32(CELL_SAMPLES)
            source = leads[lead, cell * CELL_SAMPLES :]
            target = waves[lead, PADDING + cell * CELL_SAMPLES :].reshape(-1)
            for index in range(CELL_SAMPLES):
                value = source[index] * (gain + slope * np.float32(index))
                value = min(max(value, np.float32(-3.0)), np.float32(3.0))
                target[2 * index] = np.float32(3.0) * value
                target[2 * index + 1] = companded(value)
    return waves, features


@kernel
def _sizes(lead: Floats, usable: Bools, least: float) -> tuple[Floats, Floats]:
    """Each cell's own height, and the log of the height over the seconds around it."""
    n_cells = len(usable)
    highs = np.zeros(n_cells, np.float32)
    lows = np.zeros(n_cells, np.float32)
    heights = np.empty(n_cells, np.float32)
    for cell in range(n_cells):
        if usable[cell]:
            samples = lead[cell * CELL_SAMPLES : (cell + 1) * CELL_SAMPLES]
            high = low = samples[0]
            for value in samples:
                high = max(high, value)
                low = min(low, value)
            highs[cell] = high
            lows[cell] = low
        heights[cell] = max(highs[cell] - lows[cell], least)
    log_peaks = np.empty(n_cells, np.float32)
    for cell in range(n_cells):
        high = low = np.float32(0.0)
        for other in range(max(cell - _PEAK_HALF, 0), min(cell + _PEAK_HALF + 1, n_cells)):
            high = max(high, highs[other])
            low = min(low, lows[other])
        log_peaks[cell] = np.log(max(high - low, least))
    log_scales = log_peaks.copy()
    for cell in range(n_cells):
        total = 0.0
        count = 0
        for other in range(max(cell - _SMOOTHING_HALF, 0), min(cell + _SMOOTHING_HALF + 1, n_cells)):
            if usable[other]:
                total += log_peaks[other]
                count += 1
        if count:
            log_scales[cell] = total / count
    return heights, log_scales
