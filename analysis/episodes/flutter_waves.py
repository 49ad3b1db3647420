"""A test for flutter waves: how strictly the signal between the QRS complexes repeats.

Flutter is one circuit, so its waves keep their rate and phase for as long as it lasts. The waves of AF
lose their phase within a second or two, however coarse they are. The QRST is not cancelled first,
because under a fixed block the flutter waves would be cancelled with it.
"""

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.series import BeatSeries
from analysis.signal import Signal
from analysis.spans import true_runs

NO_WAVES = 0.5
"""Up to this share, the waves are no steadier than those of AF can be."""

# Over a longer window, the slow drift of a real circuit would spoil the test.
_WINDOW_S = 5.0
# A day of AF has thousands of windows, so only every tenth is tested unless a neighbour shows waves.
_STRIDE_WINDOWS = 10

_FS_HZ = 50
_N_FFT = 2000
_BIN_HZ = _FS_HZ / _N_FFT
# From 180 to 378 waves a minute: drugs and scars slow flutter well below its usual 300.
_RATE_BINS = np.arange(round(3.0 / _BIN_HZ), round(6.3 / _BIN_HZ))
_N_HARMONICS = 3
_LEAST_FUNDAMENTAL = 0.05
# The slope of a signal exaggerates muscle noise, so its higher frequencies count less.
_WEIGHTS = (1 / (1 + (np.fft.rfftfreq(_N_FFT, 1 / _FS_HZ) / 9) ** 2)).astype(np.float32)
_BEFORE_QRS_S = 0.06
_AFTER_QRS_S = 0.08
_TAPER_S = 0.04
_EDGE_S = 0.2
_SHORTEST_S = 3.7
_REACH_S = 0.5


def periodic_shares(signal: Signal, series: BeatSeries, is_wanted: Bools, lead_is_clean: Bools) -> Floats:
    """For each wanted beat, the :func:`periodic_share` of its window. Zero where that was not tested.

    ``lead_is_clean`` has a row for each beat. A dead lead or a tremor repeats too, so only clean leads count.
    """
    shares = np.zeros(len(is_wanted), np.float32)
    for start, stop in true_runs(is_wanted):
        times_s = series.time_s[start:stop]
        first_s = max(times_s[0] - _REACH_S, 0.0)
        last_s = min(times_s[-1] + _REACH_S, series.duration_s)
        n_windows = max(round((last_s - first_s) / _WINDOW_S), 1)
        edges_s = np.linspace(first_s, last_s, n_windows + 1)
        by_window = np.full(n_windows, np.nan)
        waiting = list(range(min(_STRIDE_WINDOWS, n_windows) // 2, n_windows, _STRIDE_WINDOWS))
        while waiting:
            window = waiting.pop()
            if 0 <= window < n_windows and np.isnan(by_window[window]):
                start_s, end_s = edges_s[window : window + 2]
                n_clean = lead_is_clean[slice(*np.searchsorted(series.time_s, [start_s, end_s]))].sum(axis=0)
                by_window[window] = periodic_share(
                    signal, series.time_s, start_s, end_s, 2 * n_clean > n_clean.max()
                )
                if by_window[window] > NO_WAVES:
                    waiting += [window - 1, window + 1]
        shares[start:stop] = np.nan_to_num(by_window)[np.searchsorted(edges_s[1:-1], times_s)]
    return shares


def periodic_share(signal: Signal, beats_s: Floats, start_s: float, end_s: float, is_used: Bools) -> float:
    """The share of the slope between the beats that one steady wave explains, in the best lead.

    The span should last about five seconds. In a much shorter one any wave looks steady, so the
    share is zero. T waves repeat too: in a regular rhythm a high share is needed but proves nothing.
    """
    if end_s - start_s < _SHORTEST_S or not is_used.any():
        return 0.0
    step = round(signal.fs_hz / _FS_HZ)
    first = round(start_s * signal.fs_hz)
    leads = signal.read(first, first + int((end_s - start_s) * _FS_HZ) * step)[is_used]
    slopes = np.diff(leads.reshape(len(leads), -1, step).mean(axis=2))
    weights = _between_beats(start_s + np.arange(1, slopes.shape[1] + 1) / _FS_HZ, beats_s)
    if weights.sum() < _FS_HZ:
        return 0.0
    slopes -= np.average(slopes, axis=1, weights=weights)[:, None]
    limits = 3 * np.sqrt(np.average(slopes**2, axis=1, weights=weights))[:, None]
    powers = _WEIGHTS * np.abs(np.fft.rfft(np.clip(slopes, -limits, limits) * weights, _N_FFT)) ** 2
    on_comb = np.sum([powers[:, order * _RATE_BINS] for order in range(1, _N_HARMONICS + 1)], axis=0)
    # Without its fundamental, the comb has only met a faster wave, such as that of AF, with a later tooth.
    on_comb *= powers[:, _RATE_BINS] >= _LEAST_FUNDAMENTAL * on_comb
    # This is the peak that a pure tone with all of the power would have under these weights.
    if_pure = powers.sum(axis=1) * weights.sum() ** 2 / (weights**2).sum() / _N_FFT
    return min(float(np.max(on_comb.max(axis=1) / (if_pure + 1e-30))), 1.0)


def _between_beats(times_s: Floats, beats_s: Floats) -> Floats:
    """One between the QRS complexes and zero within them, with soft edges."""
    near = slice(*np.searchsorted(beats_s, [times_s[0] - 1, times_s[-1] + 1]))
    bounded_s = np.concatenate([[-np.inf], beats_s[near], [np.inf]])
    following = np.searchsorted(bounded_s, times_s)
    clearance_s = np.minimum(
        times_s - bounded_s[following - 1] - _AFTER_QRS_S, bounded_s[following] - times_s - _BEFORE_QRS_S
    )
    from_edge_s = np.minimum(times_s - times_s[0], times_s[-1] - times_s)
    return (np.clip(clearance_s / _TAPER_S + 0.5, 0, 1) * np.minimum(from_edge_s / _EDGE_S, 1)).astype(
        np.float32
    )
