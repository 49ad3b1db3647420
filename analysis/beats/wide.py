"""Beats in a fast, wide rhythm.

The QRS detector looks for steep slopes over a quiet background, and ventricular tachycardia has neither.
Here the rhythm's own period is found first, and then one peak in each period.
"""

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats, Ints
from analysis.filtering.leads import Filtered
from analysis.signal import block_ranges
from analysis.usability import CELLS_PER_S, Cause, cell_count

_SEGMENT_S = 6
_CONTEXT_S = 1
_SHORTEST_PERIOD_S = 0.16
_LONGEST_PERIOD_S = 0.75
# A multiple of the period repeats as well as the period itself, so the first good lag is taken.
_GOOD_SHARE = 0.7
_LEAST_SPACING = 0.68
_LEAST_HEIGHT = 0.2


def detect_wide_beats(filtered: Filtered, start_s: float, end_s: float, usual_sizes: Floats) -> Floats:
    fs_hz = filtered.signal.fs_hz
    first = round(start_s * fs_hz)
    n_samples = round(end_s * fs_hz) - first
    n_segments = max(round((end_s - start_s) / _SEGMENT_S), 1)
    context = round(_CONTEXT_S * fs_hz)
    cells = filtered.faults[:, int(start_s * CELLS_PER_S) : cell_count(end_s)]
    weights = (cells == Cause.NONE).mean(axis=1) ** 4 / usual_sizes
    found = [np.zeros(0, int)]
    direction: Floats = np.zeros(len(weights))
    for start, stop in block_ranges(n_samples, -(-n_samples // n_segments)):
        left = max(start - context, 0)
        leads = filtered.signal.read(first + left, first + min(stop + context, n_samples)) * weights[:, None]
        wave, direction = _strongest_wave(leads, direction, fs_hz)
        spacing = round(_LEAST_SPACING * _period(wave, fs_hz))
        peaks = left + _peaks(wave, spacing, _LEAST_HEIGHT * float(np.quantile(wave, 0.95)))
        # A beat at the edge of two segments may be found in both.
        after = found[-1][-1] + spacing if len(found[-1]) else 0
        found.append(peaks[(peaks >= max(start - spacing // 2, after)) & (peaks < stop)])
    return (first + np.concatenate(found)) / fs_hz


def _strongest_wave(leads: Floats, last_direction: Floats, fs_hz: float) -> tuple[Floats, Floats]:
    """The leads' first principal component, turned so that its sharper peaks point up."""
    narrow, broad = (np.hanning(round(width_s * fs_hz) | 1) for width_s in (0.06, 0.5))
    taps = np.pad(narrow / narrow.sum(), (len(broad) - len(narrow)) // 2) - broad / broad.sum()
    bands = np.array([np.convolve(np.pad(lead, len(taps) // 2, "edge"), taps, "valid") for lead in leads])
    direction = np.linalg.eigh(bands @ bands.T)[1][:, -1]
    wave = direction @ bands
    # Where neither way is clearly sharper, keeping the last one avoids a jump of half a beat.
    skew = np.mean(wave**3) / (np.mean(wave**2) ** 1.5 + 1e-30)
    sign = 1.0 if skew + 0.5 * direction @ last_direction >= 0 else -1.0
    return sign * wave, sign * direction


def _period(wave: Floats, fs_hz: float) -> int:
    """In samples."""
    shortest = round(_SHORTEST_PERIOD_S * fs_hz)
    longest = round(_LONGEST_PERIOD_S * fs_hz)
    likeness = np.correlate(np.pad(wave, (0, longest + 1)), wave, "valid")
    lags = np.arange(shortest, longest + 1)
    lags = lags[(likeness[lags] > likeness[lags - 1]) & (likeness[lags] >= likeness[lags + 1])]
    if not len(lags) or likeness[lags].max() <= 0:
        return 2 * shortest
    return int(lags[likeness[lags] >= _GOOD_SHARE * likeness[lags].max()][0])


@kernel
def _peaks(wave: Floats, spacing: int, least: float) -> Ints:
    """The local maxima above ``least``. Of two that lie closer than ``spacing``, the taller stays."""
    peaks = np.empty(len(wave) // 2 + 1, np.int64)
    count = 0
    for at in range(1, len(wave) - 1):
        if wave[at] > least and wave[at] > wave[at - 1] and wave[at] >= wave[at + 1]:
            if not count or at - peaks[count - 1] >= spacing:
                peaks[count] = at
                count += 1
            elif wave[at] > wave[peaks[count - 1]]:
                peaks[count - 1] = at
    return peaks[:count]
