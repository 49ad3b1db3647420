"""Seconds from a recording's start as time of day in the clinic, or as elapsed time with no known start."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from analysis._types import Floats
from webapp.wording.quantities import elapsed

HOUR_S, DAY_S = 3600, 86_400
# Every zone changes its offset on a quarter of an hour.
_SHIFT_GRID_S = 900


@dataclass(frozen=True)
class Clock:
    shifts: tuple[tuple[float, float], ...] = ()
    """From each time on, what to add to get the wall clock's seconds since the first day's midnight."""
    days: tuple[str, ...] = ()
    """The name of each calendar day that the recording touches."""
    zone: str = ""

    @classmethod
    def of(cls, start: datetime | None, duration_s: float, time_zone: str, *, shows_dates: bool) -> "Clock":
        """``start`` is in UTC. Without dates the clock ignores daylight saving, which would reveal one."""
        if start is None:
            return cls()
        zone = ZoneInfo(time_zone)
        midnight = datetime.combine(start.astimezone(zone).date(), datetime.min.time())

        def offset_s(time_s: float) -> float:
            wall = (start + timedelta(seconds=time_s)).astimezone(zone).replace(tzinfo=None)
            return round((wall - midnight).total_seconds() - time_s, 3)

        shifts = [(0.0, offset_s(0))]
        if shows_dates:
            for time_s in np.arange(-start.timestamp() % _SHIFT_GRID_S, duration_s, _SHIFT_GRID_S).tolist():
                if abs(offset_s(time_s + 1) - shifts[-1][1]) > 1:
                    shifts.append((time_s, offset_s(time_s + 1)))
        dates = [midnight + timedelta(day) for day in range(int((duration_s + shifts[-1][1]) // DAY_S) + 1)]
        days = [f"{date.day} {date:%b}" if shows_dates else f"Day {n}" for n, date in enumerate(dates, 1)]
        return cls(tuple(shifts), tuple(days), time_zone if shows_dates else "")

    @property
    def is_known(self) -> bool:
        return bool(self.shifts)

    def wall_s(self, time_s: Floats | float) -> Floats:
        from_s, offsets_s = np.transpose(self.shifts or [(0.0, 0.0)])
        return time_s + offsets_s[np.maximum(np.searchsorted(from_s, time_s, "right") - 1, 0)]

    def label(self, time_s: float) -> str:
        """As time.js writes it."""
        if not self.is_known:
            return elapsed(time_s)
        day, rest_s = divmod(int(self.wall_s(time_s)), DAY_S)
        time = f"{rest_s // HOUR_S:02d}:{rest_s // 60 % 60:02d}:{rest_s % 60:02d}"
        return f"{self.day_name(day)} {time}" if len(self.days) > 1 else time

    def day_name(self, day: int) -> str:
        return self.days[min(day, len(self.days) - 1)] if self.days else f"Day {day + 1}"

    def hour_edges_s(self, duration_s: float) -> Floats:
        """The start, each full hour, and the end."""
        inner_s = np.arange(HOUR_S - float(self.wall_s(0)) % HOUR_S, duration_s, HOUR_S)
        return np.concatenate([[0.0], inner_s, [duration_s]])

    def for_script(self) -> dict[str, Any] | None:
        return {"shifts": self.shifts, "days": self.days} if self.is_known else None
