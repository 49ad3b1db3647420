"""What the waveform network sees of each beat in each lead.

Four channels at 100 Hz: the beat, the median of it and its neighbours, the difference of those two,
and the beat's difference from the patient's dominant beat. A consistent P wave survives in the median;
f-waves and noise fall into the first difference; a run of ventricular beats shows in the second.
Size and sign are taken from the median's QRS, so gain and polarity do not matter.
"""

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.beats.cutting import usable_leads, windows_at
from analysis.filtering.leads import Filtered
from analysis.signal import Signal

N_SAMPLES = 80
N_CHANNELS = 4
BEFORE = 44

_NEIGHBOURS = 4
_QRS_START = BEFORE - 8
_QRS_STOP = BEFORE + 9
_BEATS_AVERAGED = 48
# A sorting network that leaves the median of nine in the middle.
_EXCHANGES = np.array(
    [(1, 2), (4, 5), (7, 8), (0, 1), (3, 4), (6, 7), (1, 2), (4, 5), (7, 8), (0, 3),
     (5, 8), (4, 7), (3, 6), (1, 4), (2, 5), (4, 7), (4, 2), (6, 4), (4, 2)]
)  # fmt: skip


def mean_beat(signal: Signal, members_s: Floats) -> Floats:
    """Shape (leads, samples), from a bounded number of beats out of the middle of a group."""
    first = max((len(members_s) - _BEATS_AVERAGED) // 2, 0)
    return _cut(signal, members_s[first : first + _BEATS_AVERAGED]).mean(axis=0)


def beat_windows(
    filtered: Filtered, beats_s: Floats, beats: slice, dominant_beats: Floats, dominant_rows: Ints
) -> tuple[Floats, Bools]:
    """The windows of some beats, of shape (beats, leads, samples, channels), and which leads are usable.

    Each of these beats is compared with its row of ``dominant_beats``.
    """
    first = max(beats.start - _NEIGHBOURS, 0)
    cut = _cut(filtered.signal, beats_s[first : beats.stop + _NEIGHBOURS])
    windows, has_size = _with_neighbours(cut, beats.start - first, dominant_beats, dominant_rows)
    return windows, usable_leads(filtered, beats_s[beats]) & has_size


def _cut(signal: Signal, beats_s: Floats) -> Floats:
    return windows_at(signal, beats_s, BEFORE, N_SAMPLES, step=2)


@kernel
def companded(value: float) -> float:
    """Makes P waves large enough to matter beside the QRS."""
    return np.float32(2.0) * value / np.sqrt(abs(value) + np.float32(0.04))


@kernel
def _with_neighbours(cut: Floats, start: int, dominant_beats: Floats, rows: Ints) -> tuple[Floats, Bools]:
    n_cut, n_leads, _ = cut.shape
    windows = np.zeros((len(rows), n_leads, N_SAMPLES, N_CHANNELS), np.float32)
    has_size = np.zeros((len(rows), n_leads), np.bool_)
    ranked = np.empty((2 * _NEIGHBOURS + 1, N_SAMPLES), np.float32)
    for beat in range(len(rows)):
        for lead in range(n_leads):
            mean_size = np.float32(0.0)
            for row in range(len(ranked)):
                # At the ends of the recording, the neighbours are mirrored.
                other = abs(start + beat + row - _NEIGHBOURS)
                source = cut[max(min(other, 2 * (n_cut - 1) - other), 0), lead]
                target = ranked[row]
                for index in range(N_SAMPLES):
                    target[index] = source[index]
                for index in range(_QRS_START, _QRS_STOP):
                    mean_size += abs(source[index]) / np.float32(len(ranked) * (_QRS_STOP - _QRS_START))
            for step in range(len(_EXCHANGES)):
                lower = ranked[_EXCHANGES[step, 0]]
                upper = ranked[_EXCHANGES[step, 1]]
                for index in range(N_SAMPLES):
                    one = lower[index]
                    two = upper[index]
                    lower[index] = one if one < two else two
                    upper[index] = two if one < two else one
            median = ranked[_NEIGHBOURS]
            high = low = median[BEFORE]
            for index in range(_QRS_START, _QRS_STOP):
                high = max(high, median[index])
                low = min(low, median[index])
            # In noise the median is nearly flat, and would blow the window up.
            size = max(high - low, np.float32(1.5) * mean_size)
            if size < 1e-30:
                continue
            has_size[beat, lead] = True
            gain = np.float32(1.0 if high + low >= 0 else -1.0) / size
            own = cut[start + beat, lead]
            dominant = dominant_beats[rows[beat], lead]
            flat = windows[beat, lead].reshape(-1)
            for index in range(N_SAMPLES):
                value = min(max(own[index] * gain, np.float32(-4.0)), np.float32(4.0))
                usual = min(max(dominant[index] * gain, np.float32(-4.0)), np.float32(4.0))
                flat[4 * index] = value
                flat[4 * index + 1] = median[index] * gain
                flat[4 * index + 2] = value - median[index] * gain
                flat[4 * index + 3] = value - usual
            for index in range(N_SAMPLES * N_CHANNELS):
                flat[index] = companded(flat[index])
    return windows, has_size
