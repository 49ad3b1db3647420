"""Times as the PDF writes them: by the clinic's clock where the start is known, else from the start."""

import math
from datetime import datetime
from itertools import pairwise

from webapp.reports.outputs.report import Report
from webapp.wording.quantities import elapsed

HOUR_S, DAY_S = 3600, 86_400
_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, *(HOUR_S * n for n in (1, 2, 3, 6, 12, 24, 48, 96)))
_MAX_TICKS, _MAX_DAY_TICKS = 10, 15


def dated(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y, %H:%M:%S %Z}"


def at(report: Report, time_s: float) -> str:
    clock = report.clock(time_s)
    return f"{clock.day} {clock:%b, %H:%M:%S}" if clock else elapsed(time_s)


def basis(report: Report) -> str:
    if report.heading and report.started_at:
        return f"Clock times are those of {report.heading.time_zone}."
    return "Times are hours, minutes and seconds from the start of the recording."


def boundaries_s(report: Report, step_s: int) -> list[float]:
    """Each whole step in the recording. With a wall clock they follow it, through summer time too."""
    duration_s, start = report.findings.source.duration_s, report.clock(0)
    if start is None or step_s < 60:
        return [float(time_s) for time_s in range(0, int(duration_s) + 1, step_s)]
    probe_s = min(step_s, HOUR_S)
    first_s = -(60 * start.minute + start.second + start.microsecond / 1e6) % probe_s
    probes_s = [first_s + probe_s * n for n in range(math.floor((duration_s - first_s) / probe_s) + 1)]
    hours = max(min(step_s, DAY_S) // HOUR_S, 1)
    whole_s = [time_s for time_s in probes_s if (clock := report.clock(time_s)) and clock.hour % hours == 0]
    return whole_s[:: max(step_s // DAY_S, 1)]


def ticks(report: Report) -> list[tuple[float, str]]:
    duration_s = report.findings.source.duration_s
    longest_step_s = DAY_S * math.ceil(duration_s / DAY_S / _MAX_TICKS)
    step_s = next((step for step in _STEPS_S if duration_s / step <= _MAX_TICKS), longest_step_s)
    return [(time_s, _tick(report, time_s, step_s)) for time_s in boundaries_s(report, step_s)]


def day_ticks(report: Report, edges_s: list[float]) -> list[tuple[float, str]]:
    """Under the middle of each day. A scrap of a day has no room for its name."""
    middles_s = [(left + right) / 2 for left, right in pairwise(edges_s) if right - left > 0.8 * DAY_S]
    return [
        (
            time_s,
            f"{clock.day} {clock:%b}"
            if (clock := report.clock(time_s))
            else f"Day {time_s // DAY_S + 1:.0f}",
        )
        for time_s in middles_s[:: math.ceil(len(middles_s) / _MAX_DAY_TICKS)]
    ]


def _tick(report: Report, time_s: float, step_s: int) -> str:
    if step_s < 60:
        return f"{time_s:.0f} s"
    if clock := report.clock(time_s):
        return f"{clock.day} {clock:%b}" if clock.hour == clock.minute == 0 else f"{clock:%H:%M}"
    unit_s, unit = (DAY_S, "d") if step_s >= DAY_S else (HOUR_S, "h") if step_s >= HOUR_S else (60, "min")
    return f"{time_s / unit_s:.0f} {unit}"
