"""Where the ticks of an axis over the whole recording go, and what they say."""

import math

from webapp.reports.content.clock import DAY_S, HOUR_S, Clock
from webapp.reports.pdf.axes import Ticks

_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, *(HOUR_S * n for n in (1, 2, 3, 6, 12, 24, 48, 96)))
_MOST_TICKS = 10


def ticks(clock: Clock) -> Ticks:
    longest_step_s = DAY_S * math.ceil(clock.duration_s / DAY_S / _MOST_TICKS)
    step_s = next((step for step in _STEPS_S if clock.duration_s / step <= _MOST_TICKS), longest_step_s)
    if step_s < 60:
        return [(time_s, f"{time_s} s") for time_s in range(0, int(clock.duration_s) + 1, step_s)]
    return [(time_s, _label(clock, time_s, step_s)) for time_s in clock.boundaries_s(step_s)]


def _label(clock: Clock, time_s: float, step_s: int) -> str:
    if clock.is_known:
        day, minutes = divmod(round(float(clock.wall_s(time_s)) / 60), 24 * 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}" if minutes else clock.day_name(day)
    if step_s >= DAY_S:
        return f"{time_s / DAY_S:.0f} d"
    return f"{time_s / HOUR_S:.0f} h" if step_s >= HOUR_S else f"{time_s / 60:.0f} min"
