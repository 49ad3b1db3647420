"""Stretches of the waveform as SVG paths, whose x is in milliseconds and whose leads lie in lanes."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from analysis.recording import millivolts_per_unit
from analysis.result import Beats
from analysis.spans import true_runs
from analysis.traces import Window
from webapp.reports.content import leads
from webapp.reports.content.report import Report

LANE_HEIGHT = 200
_N_LEADS = 2
_DRAWN_HZ = 125
# A minute across a screen leaves about one pixel for each of these.
_COLUMNS_HZ = 25
_TALLEST_INTERVAL_S = 2.0
_HOLDS_A_BEAT_S = 2.0
_HEADROOM = 1.5
_LEAST_REACH_MV = 0.5
# A page reads hundreds of small stretches, and in a bucket each one is a request.
_N_READERS = 8
_BATCH = 12


@dataclass(frozen=True)
class Drawing:
    paths: list[str]
    """One for each stretch, with all of its leads."""
    lanes: list[str]
    """Each lead's name and, for a voltage, its lane's height."""

    @property
    def height(self) -> int:
        return LANE_HEIGHT * max(len(self.lanes), 1)


def draw(report: Report, starts_s: Sequence[float], length_s: float) -> Drawing:
    """Each lead has one scale in all the stretches, so that their sizes can be compared."""
    if report.open_signal is None or not starts_s:
        return Drawing([""] * len(starts_s), [])
    signal = report.open_signal()
    shown = leads.cleanest(report, signal, _N_LEADS)

    def read(batch_s: Sequence[float]) -> list[Window]:
        return [signal.window(start_s, start_s + length_s, signal.n_samples) for start_s in batch_s]

    batches_s = [starts_s[first : first + _BATCH] for first in range(0, len(starts_s), _BATCH)]
    with ThreadPoolExecutor(_N_READERS) as readers:
        windows = [window for batch in readers.map(read, batches_s) for window in batch]
    values = [window.values[shown] for window in windows]
    reaches = np.maximum(_reaches(values), [_least_reach(signal.units[lead]) for lead in shown])
    paths = [
        _path(own / reaches[:, None], window.start_s - start_s, window.step_s)
        for own, window, start_s in zip(values, windows, starts_s, strict=True)
    ]
    lanes = [
        _lane_name(signal.names[lead], signal.units[lead], reach)
        for lead, reach in zip(shown, reaches.tolist(), strict=True)
    ]
    return Drawing(paths, lanes)


def draw_lines(report: Report, starts_s: Sequence[float], length_s: float, lead: int) -> Drawing:
    """Long stretches of one lead. Each column keeps its lowest and its highest sample, so no peak is lost."""
    assert report.open_signal is not None
    signal = report.open_signal()

    def read(start_s: float) -> Window:
        window = signal.window(start_s, start_s + length_s, signal.n_samples)
        return replace(window, values=window.values[[lead]])

    with ThreadPoolExecutor(_N_READERS) as readers:
        windows = list(readers.map(read, starts_s))
    reach = _usual_reach(np.concatenate([window.values[0] for window in windows]), signal.fs_hz)
    reach = max(reach, _least_reach(signal.units[lead]))
    paths = [
        _columns_path(window.values[0] / reach, window.start_s - start_s, window.step_s)
        for window, start_s in zip(windows, starts_s, strict=True)
    ]
    return Drawing(paths, [_lane_name(signal.names[lead], signal.units[lead], reach)])


def draw_intervals(beats: Beats, starts_s: Sequence[float], length_s: float) -> Drawing:
    """For a recording with no waveform: a stem at each beat, as tall as the interval before it."""
    paths = []
    for start_s in starts_s:
        inside = slice(*np.searchsorted(beats.time_s, [start_s, start_s + length_s + 1e-6]))
        is_known = ~np.isnan(beats.rr_s[inside])
        places_ms = 1000 * (beats.time_s[inside][is_known] - start_s)
        heights = LANE_HEIGHT * np.minimum(beats.rr_s[inside][is_known] / _TALLEST_INTERVAL_S, 1)
        stems = zip(places_ms.tolist(), heights.tolist(), strict=True)
        paths.append("".join(f"M{place_ms:.0f} {LANE_HEIGHT}v-{height:.0f}" for place_ms, height in stems))
    return Drawing(paths, [f"a stem at each beat, as tall as its interval (0 to {_TALLEST_INTERVAL_S:g} s)"])


def _reaches(values: list[np.ndarray]) -> np.ndarray:
    """For each lead, the value at its lane's edge. A few wild stretches must not flatten the others."""
    peaks = [np.fmax.reduce(np.abs(own), axis=1, initial=0) for own in values]
    reaches = 1.1 * np.percentile(peaks, 85, axis=0)
    return np.where(reaches > 0, reaches, 1.0)


def _usual_reach(values: np.ndarray, fs_hz: float) -> float:
    """By the usual beat, since nearly every minute can hold an artefact that would flatten the rest."""
    firsts = np.arange(0, len(values), max(round(_HOLDS_A_BEAT_S * fs_hz), 1))
    peaks = np.fmax.reduceat(np.abs(values), firsts)
    peaks = peaks[peaks > 0]
    return _HEADROOM * float(np.median(peaks)) if len(peaks) else 1.0


def _least_reach(unit: str) -> float:
    """Scaled up to fill its lane, the noise of an asystole would look like fibrillation."""
    millivolts = millivolts_per_unit(unit)
    return _LEAST_REACH_MV / millivolts if millivolts else 0.0


def _lane_name(name: str, unit: str, reach: float) -> str:
    millivolts = millivolts_per_unit(unit)
    return f"{name} (±{reach * millivolts:.1f} mV)" if millivolts else name


def _path(shares: np.ndarray, offset_s: float, step_s: float) -> str:
    stride = max(int(1 / (_DRAWN_HZ * step_s)), 1)
    parts = []
    for lane, lead in enumerate(shares):
        # Of each few samples the largest is drawn, so that no R wave loses its tip.
        rows = lead[: len(lead) // stride * stride].reshape(-1, stride)
        picked = np.arange(len(rows)) * stride + np.abs(rows).argmax(axis=1)
        heights = LANE_HEIGHT * (lane + 0.5 - np.clip(lead[picked], -3, 3) / 2)
        points = np.column_stack([1000 * (offset_s + picked * step_s), heights])
        for first, stop in true_runs(~np.isnan(heights)).tolist():
            numbers = np.rint(points[first:stop]).astype(int).ravel().tolist()
            parts.append("M" + " ".join(map(str, numbers)))
    return "".join(parts)


def _columns_path(shares: np.ndarray, offset_s: float, step_s: float) -> str:
    """In steps from point to point, which are short to write and pack well."""
    stride = max(round(1 / (_COLUMNS_HZ * step_s)), 1)
    rows = shares[: len(shares) // stride * stride].reshape(-1, stride)
    extremes = np.sort(np.column_stack([rows.argmin(axis=1), rows.argmax(axis=1)]))
    picked = np.unique(extremes + stride * np.arange(len(rows))[:, None])
    heights = LANE_HEIGHT * (0.5 - np.clip(shares[picked], -3, 3) / 2)
    points = np.column_stack([1000 * (offset_s + picked * step_s), heights])
    parts = []
    for first, stop in true_runs(~np.isnan(heights)).tolist():
        steps = np.diff(np.rint(points[first:stop]).astype(int), axis=0, prepend=0)
        parts.append("M0 0m" + " ".join(map(str, steps.ravel().tolist())))
    return "".join(parts)
