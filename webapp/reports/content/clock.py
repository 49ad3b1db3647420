"""Seconds from a recording's start as the time of day in the clinic, or as elapsed time."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from webapp.wording.quantities import elapsed

HOUR_S = 3600
DAY_S = 86_400
# Every time zone changes its offset on a quarter of an hour.
_SHIFT_GRID_S = 900


@dataclass(frozen=True)
class Clock:
    """Wall time counts the seconds that a clock on the wall shows since the first day's midnight."""

    duration_s: float
    shifts: tuple[tuple[float, float], ...] = ()
    """From each time on, what to add to get wall time. Empty where the start is not known."""
    days: tuple[str, ...] = ()
    """The name of each calendar day that the recording touches."""
    start: datetime | None = None
    """In UTC. None where it is not known or not shown."""
    zone: str = ""

    @classmethod
    def of(cls, start: datetime | None, duration_s: float, time_zone: str) -> "Clock":
        """``start`` is in UTC."""
        if start is None:
            return cls(duration_s, zone=time_zone)
        zone = ZoneInfo(time_zone)
        midnight = datetime.combine(start.astimezone(zone).date(), datetime.min.time())

        def offset_s(time_s: float) -> float:
            wall = (start + timedelta(seconds=time_s)).astimezone(zone).replace(tzinfo=None)
            return round((wall - midnight).total_seconds() - time_s, 3)

        shifts = [(0.0, offset_s(0))]
        for time_s in np.arange(-start.timestamp() % _SHIFT_GRID_S, duration_s, _SHIFT_GRID_S).tolist():
            if abs(offset_s(time_s + 1) - shifts[-1][1]) > 1:
                shifts.append((time_s, offset_s(time_s + 1)))
        dates = [midnight + timedelta(day) for day in range(_n_days(duration_s, shifts[-1][1]))]
        return cls(duration_s, tuple(shifts), tuple(f"{day.day} {day:%b}" for day in dates), start, time_zone)

    def without_dates(self) -> "Clock":
        """Keeps the time of day. It ignores daylight saving, since the change would reveal a date."""
        if not self.is_known:
            return Clock(self.duration_s)
        n_days = _n_days(self.duration_s, self.shifts[0][1])
        return Clock(self.duration_s, self.shifts[:1], tuple(f"Day {day + 1}" for day in range(n_days)))

    @property
    def is_known(self) -> bool:
        return bool(self.shifts)

    @property
    def basis(self) -> str:
        """A sentence that says how to read the times."""
        if not self.is_known:
            return "Times count from the start of the recording."
        return f"Times are clock times in {self.zone}." if self.zone else "Times are clock times."

    def wall_s(self, time_s: np.ndarray | float) -> np.ndarray:
        from_s, offsets_s = np.transpose(self.shifts or [(0.0, 0.0)])
        return time_s + offsets_s[np.maximum(np.searchsorted(from_s, time_s, "right") - 1, 0)]

    def label(self, time_s: float) -> str:
        """Such as ``6 Mar 23:00:00``. time.js writes the same."""
        if not self.is_known:
            return elapsed(time_s)
        day, rest_s = divmod(int(self.wall_s(time_s)), DAY_S)
        time = f"{rest_s // HOUR_S:02d}:{rest_s // 60 % 60:02d}:{rest_s % 60:02d}"
        return f"{self.day_name(day)} {time}" if len(self.days) > 1 else time

    def day_name(self, day: int) -> str:
        return self.days[min(day, len(self.days) - 1)] if self.days else f"Day {day + 1}"

    def boundaries_s(self, step_s: int) -> list[float]:
        """Each time at which the wall clock shows a whole step, through daylight saving too."""
        shifts = self.shifts or ((0.0, 0.0),)
        ends_s = [from_s for from_s, _ in shifts[1:]] + [self.duration_s + 1e-6]
        found_s: list[float] = []
        for (from_s, offset_s), end_s in zip(shifts, ends_s, strict=True):
            first_s = from_s + -round(from_s + offset_s, 3) % step_s
            found_s += np.arange(first_s, end_s - 1e-9, step_s).tolist()
        return found_s

    def hour_edges_s(self) -> np.ndarray:
        """The start, each full hour, and the end."""
        return np.unique([0.0, *self.boundaries_s(HOUR_S), self.duration_s])

    def iso(self, time_s: float) -> str | None:
        """A point of the recording as a timestamp, where its date is known."""
        return self.iso_of(self.start + timedelta(seconds=time_s)) if self.start else None

    def iso_of(self, moment: datetime | None) -> str | None:
        return self._local(moment).isoformat(timespec="seconds") if moment else None

    def dated(self, moment: datetime) -> str:
        """Such as ``12 Jul 2031, 11:30:00 EEST``."""
        local = self._local(moment)
        return f"{local.day} {local:%b %Y, %H:%M:%S %Z}"

    def _local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.zone))


def _n_days(duration_s: float, offset_s: float) -> int:
    return int((duration_s + offset_s) // DAY_S) + 1
