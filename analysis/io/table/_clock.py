"""A sampling rate and gaps from a column of times, which may be rounded or may jitter."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from analysis._types import Floats, Ints
from analysis.errors import InputError

SECONDS_PER_UNIT = {
    "s": 1.0, "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0, "ms": 1e-3, "millisecond": 1e-3,
    "milliseconds": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9,
}  # fmt: skip
# Waveforms are sampled within this range, which spans less than the 1000 between two time units.
_PLAUSIBLE_HZ = (20.0, 10_000.0)
_UNIX_RANGE_S = (9.5e8, 4.1e9)


@dataclass(frozen=True)
class Run:
    """Rows with no gap in time between them."""

    first_row: int
    n_rows: int
    onset: float
    """In the column's unit, from its first time."""


class Clock:
    def __init__(self, file_name: str) -> None:
        self._file_name = file_name
        self.first = math.nan
        self._gap = math.inf
        self._step = self._jitter = 0.0
        self._n_rows = self._latest_row = 0
        self._latest = math.nan
        self._starts: list[tuple[int, float]] = []
        self._ends: list[tuple[int, float]] = []

    def feed(self, times: Floats, lines: Ints) -> None:
        known = np.flatnonzero(~np.isnan(times))
        rows, self._n_rows = known + self._n_rows, self._n_rows + len(times)
        if not len(known):
            return
        if not self._starts:
            self.first = float(times[known[0]])
            self._latest, self._latest_row = 0.0, int(rows[0])
            self._starts.append((self._latest_row, 0.0))
            self._learn_step(np.diff(times[known]) / np.diff(rows))
        times = times[known] - self.first
        steps, strides = np.diff(times, prepend=self._latest), np.diff(rows, prepend=self._latest_row)
        if (backward := steps < -self._gap).any():
            raise InputError(
                f"Time runs backwards at line {lines[known[backward.argmax()]]} of '{self._file_name}'. "
                "Sort the rows by time, or save each recording in its own file."
            )
        for index in np.flatnonzero(steps > self._gap + (strides - 1).clip(0) * self._step).tolist():
            self._ends.append((int(rows[index] - strides[index]), float(times[index] - steps[index])))
            self._starts.append((int(rows[index]), float(times[index])))
        self._latest, self._latest_row = float(times[-1]), int(rows[-1])

    def _learn_step(self, steps: Floats) -> None:
        """A gap is a step well beyond those that rounding and packets cause all the time."""
        if (forward := steps[steps > 0]).size:
            usual = float(np.quantile(forward, 0.98, method="lower"))
            self._gap = 1.6 * usual
            self._step = float(steps[np.abs(steps) <= self._gap].mean())
            self._jitter = max(usual - float(np.quantile(steps, 0.02)), 0.0)

    @property
    def step(self) -> float:
        """The mean step between rows, in the column's unit; 0 if time stands still."""
        spans = np.array([*self._ends, (self._latest_row, self._latest)]) - np.array(
            self._starts or [(0, 0.0)]
        )
        n_steps, elapsed = spans.sum(axis=0)
        return float(elapsed / n_steps) if n_steps and elapsed > 0 else 0.0

    def rate_hz(self, seconds_per_unit: float) -> float:
        """A whole rate wherever the times cannot tell the difference."""
        rate_hz = 1 / (self.step * seconds_per_unit)
        doubt = self._jitter * len(self._starts) / (self.step * self._n_rows) + 1e-6
        return (
            float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) <= min(doubt, 0.002) * rate_hz else rate_hz
        )

    def likely_unit_s(self) -> float | None:
        """The only unit that gives a waveform's rate. Steps of one may just count the rows."""
        for seconds in (1.0, 1e-3, 1e-6, 1e-9):
            if _UNIX_RANGE_S[0] < self.first * seconds < _UNIX_RANGE_S[1]:
                return seconds
        if abs(self.step - 1) < 1e-9:
            return None
        for seconds in (1.0, 1e-3, 1e-6, 1e-9):
            if _PLAUSIBLE_HZ[0] <= 1 / (self.step * seconds) <= _PLAUSIBLE_HZ[1]:
                return seconds
        return 1.0

    def start_time(self, seconds_per_unit: float) -> datetime | None:
        unix_s = self.first * seconds_per_unit
        return datetime.fromtimestamp(unix_s, UTC) if _UNIX_RANGE_S[0] < unix_s < _UNIX_RANGE_S[1] else None

    def runs(self) -> list[Run]:
        firsts = [0, *(row for row, _ in self._starts[1:]), self._n_rows]
        lead_in = self._starts[0][0] * self.step
        return [
            Run(first, following - first, onset + lead_in if first else 0.0)
            for first, following, (_, onset) in zip(firsts[:-1], firsts[1:], self._starts, strict=True)
        ]
