"""A sampling rate and gaps from a column of times, which may be rounded, jitter, or come once a packet."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._types import Floats, Ints
from analysis.errors import InputError
from analysis.io.table._pace import CATCH_UP_MARKS, Pace, find_gaps, learn_pace
from analysis.io.table._time_units import DAY_S, DECIMAL_UNITS_S, SPREADSHEET_DAYS, unix_unit_s

# Waveforms are sampled within this range, which spans less than the 1000 between two time units.
_PLAUSIBLE_HZ = (20.0, 10_000.0)
_LEARNING_ROWS = 50_000


@dataclass(frozen=True)
class Run:
    """Rows with no gap in time between them."""

    first_row: int
    n_rows: int
    onset: float
    """In the column's unit, from the first row."""


def backwards_error(file_name: str, line: int) -> InputError:
    return InputError(
        f"Time runs backwards at line {line} of '{file_name}'. "
        "Sort the rows by time, or save each recording in its own file."
    )


class Clock:
    """Feed it a column chunk after chunk, and call ``finish`` before asking it anything."""

    def __init__(self, file_name: str) -> None:
        self.first = math.nan
        self._file_name = file_name
        self._n_rows = 0
        self._waiting: list[tuple[Ints, Floats, Ints]] = []
        self._pace: Pace | None = None
        self._latest = 0.0
        self._row_zero_time = 0.0
        # These are the last mark that was judged, and those after it.
        self._mark_rows = np.empty(0, np.int64)
        self._mark_times = np.empty(0)
        self._whole_rows = 0
        self._whole_time = 0.0
        self._stops: list[int] = []
        self._starts: list[tuple[int, float]] = []

    def feed(self, times: Floats, lines: Ints) -> None:
        rows: Ints = np.arange(self._n_rows, self._n_rows + len(times))
        self._n_rows += len(times)
        if (is_unknown := np.isnan(times)).any():
            rows = rows[~is_unknown]
            times = times[~is_unknown]
            lines = lines[~is_unknown]
        if not len(rows):
            return
        if math.isnan(self.first):
            self.first = float(times[0])
        if self._pace:
            self._follow(rows, times - self.first, lines, self._pace)
            return
        self._waiting.append((rows, times - self.first, lines))
        if sum(len(each[0]) for each in self._waiting) >= _LEARNING_ROWS:
            self._learn()

    def finish(self) -> None:
        if self._waiting:
            self._learn()
        if self._pace:
            self._judge(len(self._mark_rows) - 1, self._pace)

    def _learn(self) -> None:
        rows, times, lines = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting = []
        self._pace = pace = learn_pace(rows[:_LEARNING_ROWS], times[:_LEARNING_ROWS])
        if pace is None:
            if (is_backward := np.diff(times) < 0).any():
                raise backwards_error(self._file_name, lines[is_backward.argmax() + 1])
            return
        start = self._latest = float(times[0])
        second = int(np.argmax(np.diff(times) > pace.least_step)) + 1
        first_rows = rows[second] - rows[0]
        if pace.mark_rows >= 3 and first_rows < pace.mark_rows and times[second] < 1.5 * pace.mark_step:
            # The recording began in the middle of a packet or of a clock's tick.
            start = float(times[second] - first_rows * pace.period)
        self._row_zero_time = start - rows[0] * pace.period
        self._mark_rows = rows[:1]
        self._mark_times = np.array([start])
        self._follow(rows, times, lines, pace)

    def _follow(self, rows: Ints, times: Floats, lines: Ints, pace: Pace) -> None:
        steps = np.diff(times, prepend=self._latest)
        self._latest = float(times[-1])
        if (is_backward := steps < -(pace.mark_step + pace.tolerance)).any():
            raise backwards_error(self._file_name, lines[is_backward.argmax()])
        if not (is_mark := steps > pace.least_step).all():
            rows = rows[is_mark]
            times = times[is_mark]
        self._mark_rows = np.append(self._mark_rows, rows)
        self._mark_times = np.append(self._mark_times, times)
        self._judge(len(self._mark_rows) - CATCH_UP_MARKS, pace)

    def _judge(self, last: int, pace: Pace) -> None:
        """Settle the marks up to ``last``. Later ones wait for those that may catch up with them."""
        if last < 1:
            return
        rows = self._mark_rows
        times = self._mark_times
        self._whole_rows += int(rows[last] - rows[0])
        self._whole_time += float(times[last] - times[0])
        marks, onsets = find_gaps(rows, times, pace)
        for mark, onset in zip(marks[marks <= last].tolist(), onsets.tolist(), strict=False):
            n_rows = int(rows[mark] - rows[mark - 1])
            self._whole_rows -= n_rows
            self._whole_time -= float(times[mark] - times[mark - 1])
            # The samples of a tick that lost some cannot be placed, so they are left out with them.
            is_unplaced = pace.is_coarse and n_rows < pace.mark_rows - 2
            self._stops.append(int(rows[mark - 1] if is_unplaced else rows[mark]))
            self._starts.append((int(rows[mark]), onset - self._row_zero_time))
        self._mark_rows = rows[last:]
        self._mark_times = times[last:]

    @property
    def step(self) -> float:
        """The mean step between rows, in the column's unit; 0 if time stands still."""
        return self._whole_time / self._whole_rows if self._whole_rows and self._whole_time > 0 else 0.0

    def rate_hz(self, seconds_per_unit: float) -> float:
        """A whole rate wherever the times cannot tell the difference."""
        rate_hz = 1 / (self.step * seconds_per_unit)
        jitter = self._pace.jitter if self._pace else 0.0
        doubt = min(jitter * (len(self._starts) + 1) / self._whole_time + 1e-6, 0.002)
        return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) <= doubt * rate_hz else rate_hz

    def likely_unit_s(self) -> float | None:
        """The only unit that gives a waveform's rate. Steps of one may just count the rows."""
        if seconds := unix_unit_s(self.first):
            return seconds
        if abs(self.step - 1) < 1e-9:
            return None
        is_serial_date = SPREADSHEET_DAYS[0] < self.first < SPREADSHEET_DAYS[1]
        if is_serial_date and self._is_plausible(DAY_S):
            return DAY_S
        if self.rate_hz(1.0) > 5000 and self.rate_hz(60.0).is_integer():
            return None  # An ordinary rate in minutes is as likely as this one in seconds.
        return next(filter(self._is_plausible, DECIMAL_UNITS_S), 1.0)

    def _is_plausible(self, seconds_per_unit: float) -> bool:
        return _PLAUSIBLE_HZ[0] <= 1 / (self.step * seconds_per_unit) <= _PLAUSIBLE_HZ[1]

    def runs(self) -> list[Run]:
        spans = zip([(0, 0.0), *self._starts], [*self._stops, self._n_rows], strict=True)
        return [Run(first, stop - first, onset) for (first, onset), stop in spans if stop > first]
