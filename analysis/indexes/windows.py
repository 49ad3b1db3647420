"""Every index over consecutive windows, so that the cost grows only linearly with length."""

import numpy as np

from analysis._types import Floats, Tick, ignore_tick
from analysis.beats.series import BeatSeries
from analysis.indexes import intervals, lorenz, pulse_shape
from analysis.pulses.detection import Pulses
from analysis.result import Indexes
from analysis.spans import contains

WINDOW_S = 120.0
_FEWEST_DIFFERENCES = 5


def window_indexes(
    series: BeatSeries, pulses: Pulses | None = None, window_s: float = WINDOW_S, tick: Tick = ignore_tick
) -> Indexes:
    """Windows with too few readable intervals are left out."""
    # A short remainder joins the window before it.
    edges_s = np.append(np.arange(0, max(series.duration_s - window_s / 2, 1), window_s), series.duration_s)
    edges = np.searchsorted(series.time_s, edges_s, "right")
    grid = lorenz.PPG_GRID if pulses else lorenz.ECG_GRID
    names = (
        "n_intervals",
        "heart_rate",
        *intervals.NAMES,
        *lorenz.NAMES,
        *(pulse_shape.NAMES if pulses else ()),
    )
    rows, kept, previous_median_s, unreadable_s = [], [], None, series.unreadable_spans_s
    for window in range(len(edges) - 1):
        tick(window / len(edges))
        beats = slice(edges[window], edges[window + 1])
        times_s, rr_s = series.time_s[beats], series.rr_s[beats]
        if np.count_nonzero(~np.isnan(np.diff(rr_s))) < _FEWEST_DIFFERENCES:
            continue
        known_s = np.sort(rr_s[~np.isnan(rr_s)])
        median_s = float(known_s[len(known_s) // 2])
        row = [len(known_s), 60 / known_s.mean(), *intervals.interval_indexes(times_s, rr_s)]
        row += lorenz.lorenz_measures(rr_s, previous_median_s or median_s, grid).tolist()
        rows.append(row + (_shape_row(pulses, times_s, rr_s, unreadable_s) if pulses else []))
        kept.append(window)
        previous_median_s = median_s
    columns = np.array(rows, np.float32).reshape(-1, len(names)).T
    return Indexes(
        edges_s[:-1][kept],
        edges_s[1:][kept],
        dict(zip(names, map(np.ascontiguousarray, columns), strict=True)),
    )


def _shape_row(pulses: Pulses, times_s: Floats, rr_s: Floats, unreadable_s: Floats) -> list[float]:
    fs_hz, own = pulses.wave.fs_hz, np.searchsorted(pulses.time_s, times_s)
    start, stop = int((times_s[0] - 1) * fs_hz), int((times_s[-1] + 1) * fs_hz)
    feet, peaks = (
        np.round(marks_s[own] * fs_hz).astype(int).clip(start, stop - 1) - start
        for marks_s in (pulses.foot_s, pulses.peak_s)
    )
    readable = ~contains(unreadable_s, np.arange(start, stop) / fs_hz)
    return pulse_shape.shape_indexes(
        pulses.wave.read(start, stop)[0], readable, fs_hz, feet, peaks, fs_hz * np.append(rr_s[1:], np.nan)
    )
