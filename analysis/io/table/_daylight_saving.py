"""Undoing the jump that a local clock makes when daylight saving begins or ends."""

from datetime import date, timedelta

import numpy as np

from analysis._types import Floats, Ints
from analysis.io.table._time_units import DAY_S

_HOUR_S = 3600.0
# Clocks change by an hour at one of these hours, except on Lord Howe Island, by half an hour at two.
_CHANGE_HOURS = {_HOUR_S: (22, 23, 0, 1, 2, 2.75, 3, 3.75, 4), _HOUR_S / 2: (2,)}
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_SUNDAY = 6
# Rows follow each other within this time, also in a list of beats.
_SEAMLESS_S = 5.0
# On a day when clocks change, a break as long as this may hide the change.
_LONGEST_BREAK_S = 900.0


class DaylightSaving:
    """Follows one column of stamps that state no zone, chunk after chunk."""

    def __init__(self, first_time_of_day_s: float, first_days: set[date], notes: list[str]) -> None:
        self._first_s = first_time_of_day_s
        self._first_days = first_days
        self._notes = notes
        self._latest_s = 0.0
        self._shift_s = 0.0

    def undone(self, times_s: Floats, lines: Ints) -> Floats:
        """``times_s`` count what the clock showed from the first stamp. The result counts elapsed time."""
        known = np.flatnonzero(~np.isnan(times_s))
        shown_s = np.append(self._latest_s, times_s[known])
        self._latest_s = float(shown_s[-1])
        steps_s = np.diff(shown_s)
        elapsed_s = times_s - self._shift_s
        for index in np.flatnonzero(np.abs(steps_s) > _LONGEST_BREAK_S).tolist():
            if shift_s := self._change_s(self._first_s + shown_s[index], steps_s[index]):
                # Clocks change twice a year, so a second jump in one recording is something else.
                if self._shift_s:
                    break
                self._shift_s = shift_s
                elapsed_s[known[index] :] -= shift_s
                self._notes.append(
                    f"The clock goes {'forward' if shift_s > 0 else 'back'} by {abs(shift_s) / 60:.0f} "
                    f"minutes at line {lines[known[index]]}. The times state no zone, so this was taken for "
                    "a change of daylight saving, in which no time passed."
                )
        return elapsed_s

    def _change_s(self, before_s: float, step_s: float) -> float:
        longest_break_s = _LONGEST_BREAK_S if self._is_change_day(before_s) else _SEAMLESS_S
        for size_s, hours in _CHANGE_HOURS.items():
            shift_s = size_s if step_s > 0 else -size_s
            break_s = step_s - shift_s
            if not -1 <= break_s <= longest_break_s:
                continue
            if any((hour * _HOUR_S - before_s + 1) % DAY_S <= break_s + 2 for hour in hours):
                return shift_s
            # A device may set its clock late. Going forward, that cannot be told from a break.
            if shift_s < 0 and self._first_days and break_s <= _SEAMLESS_S:
                return shift_s
        return 0.0

    def _is_change_day(self, shown_s: float) -> bool:
        # Late on Saturday counts as Sunday.
        later = timedelta(days=(shown_s + 3 * _HOUR_S) // DAY_S)
        days = [day + later for day in self._first_days]
        return any(day.weekday() == _SUNDAY and day.month in _CHANGE_MONTHS for day in days)
