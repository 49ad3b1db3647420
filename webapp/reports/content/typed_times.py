"""From a time as a diary gives it to seconds from the recording's start."""

import re
from dataclasses import dataclass

from webapp.reports.content.clock import DAY_S, HOUR_S, Clock

_CLOCK_TIME = re.compile(r"(\d{1,2})[:.h]?([0-5]\d)(?:[:.]([0-5]\d))? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_ELAPSED_TIME = re.compile(r"(?:(\d{1,2}) ?d ?)?(\d{1,3}):([0-5]\d):([0-5]\d)", re.IGNORECASE)
_SIDES = {"before": 0, "after": -1}


class TimeError(ValueError):
    """The message names the cause and the remedy."""


@dataclass(frozen=True)
class DayChoice:
    value: str
    label: str


def day_choices(clock: Clock) -> list[DayChoice]:
    """The day on which the clocks go back is offered twice. Empty where there is nothing to choose."""
    repeating_days = {
        int((from_s + offset_s) // DAY_S)
        for (_, earlier_offset_s), (from_s, offset_s) in zip(clock.shifts, clock.shifts[1:], strict=False)
        if offset_s < earlier_offset_s
    }
    choices = []
    for day, name in enumerate(clock.days):
        if day in repeating_days:
            choices += [DayChoice(f"{day}-{side}", f"{name}, {side} the clocks went back") for side in _SIDES]
        else:
            choices.append(DayChoice(str(day), name))
    return choices if len(choices) > 1 else []


def seconds_of(clock: Clock, typed: str, day: str = "") -> float:
    """``day`` is the value of a ``DayChoice``. It may be empty where the recording holds that time once."""
    return _from_clock_time(clock, typed, day) if clock.is_known else _from_elapsed_time(clock, typed)


def _from_elapsed_time(clock: Clock, typed: str) -> float:
    # Two numbers could be hours and minutes, or minutes and seconds.
    match = _ELAPSED_TIME.fullmatch(typed.strip())
    if not match:
        raise TimeError(
            "The file gives no clock time. Give hours, minutes and seconds from its start, such as 0:12:30."
        )
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    time_s = days * DAY_S + hours * HOUR_S + minutes * 60 + seconds
    if time_s > clock.duration_s:
        raise TimeError(f"The recording ends at {clock.label(clock.duration_s)}. Give a time within it.")
    return float(time_s)


def _from_clock_time(clock: Clock, typed: str, day: str) -> float:
    of_day_s, step_s = _time_of_day_s(typed)
    if day and day not in [choice.value for choice in day_choices(clock)]:
        raise TimeError("The recording has no such day. Choose one from the list.")
    number, _, side = day.partition("-")
    days = [int(number)] if day else range(len(clock.days))
    times_s = [time_s for each in days for time_s in _moments_s(clock, each * DAY_S + of_day_s, step_s)]
    if len(times_s) > 1 and not side:
        raise TimeError("That time comes more than once in this recording. Choose the day.")
    if times_s:
        return times_s[_SIDES.get(side, 0)]
    if any(clock.wall_s(0.0) < each * DAY_S + of_day_s < clock.wall_s(clock.duration_s) for each in days):
        raise TimeError(
            "The clocks went forward and skipped that time. Give it as they showed it afterwards."
        )
    span = f"{clock.label(0)} to {clock.label(clock.duration_s)}"
    raise TimeError(f"The recording runs from {span}. Give a time within it.")


def _time_of_day_s(typed: str) -> tuple[int, int]:
    """With the length of its last unit: a minute or a second."""
    match = _CLOCK_TIME.fullmatch(typed.strip())
    half = (match[4] or "").lower() if match else ""
    if not match or int(match[1]) not in (range(1, 13) if half else range(24)):
        raise TimeError("Give the time as hours and minutes, such as 14:05 or 2:05 pm.")
    hours = int(match[1]) % 12 + 12 * (half == "p") if half else int(match[1])
    return hours * HOUR_S + int(match[2]) * 60 + int(match[3] or 0), 1 if match[3] else 60


def _moments_s(clock: Clock, wall_s: float, step_s: int) -> list[float]:
    """When the wall clock showed that time: twice where it went back. The first minute counts in part."""
    ends_s = [from_s for from_s, _ in clock.shifts[1:]] + [clock.duration_s]
    return [
        max(wall_s - offset_s, 0.0)
        for (from_s, offset_s), end_s in zip(clock.shifts, ends_s, strict=True)
        if from_s <= round(wall_s - offset_s, 3) < end_s or (not from_s and -step_s < wall_s - offset_s < 0)
    ]
