"""Stretches of the waveform as SVG paths, whose x is in milliseconds and whose leads lie in lanes."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from analysis.recording import millivolts_per_unit
from analysis.spans import true_runs
from analysis.traces import Window
from webapp.reports.content import leads
from webapp.reports.content.report import Report

LANE_HEIGHT = 200
_N_LEADS = 2
_DRAWN_HZ = 125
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
    reaches = _reaches(values)
    paths = [
        _path(own / reaches[:, None], window.start_s - start_s, window.step_s)
        for own, window, start_s in zip(values, windows, starts_s, strict=True)
    ]
    lanes = [
        _lane_name(signal.names[lead], signal.units[lead], reach)
        for lead, reach in zip(shown, reaches.tolist(), strict=True)
    ]
    return Drawing(paths, lanes)


def _reaches(values: list[np.ndarray]) -> np.ndarray:
    """For each lead, the value at its lane's edge. A few wild stretches must not flatten the others."""
    peaks = [np.fmax.reduce(np.abs(own), axis=1, initial=0) for own in values]
    reaches = 1.1 * np.percentile(peaks, 85, axis=0)
    return np.where(reaches > 0, reaches, 1.0)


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
