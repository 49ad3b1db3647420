"""Beat-to-beat intervals in Garmin's FIT files. Positions and all else in them are never looked at."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import fitdecode
import numpy as np

from analysis._types import Floats, Tick
from analysis.errors import InputError
from analysis.io._intervals import from_intervals
from analysis.io._request import Request
from analysis.io.guard import check_file_size, refusing_damage
from analysis.recording import Recording

_LARGEST_BYTES = 2**24
# The messages that hold intervals, in order of preference, and the seconds in their unit.
_SECONDS_PER_UNIT = {"hrv": 1.0, "beat_intervals": 0.001}
_TIMED_MESSAGES = ("record", "event", "beat_intervals")
# Intervals are written a few seconds after their beats. A longer delay shows that beats were not recorded.
_MOST_DELAY_S = 5.0


@dataclass(frozen=True)
class _Message:
    name: str
    rr_s: list[float]
    clock: datetime | None
    """The latest time that the file has shown so far."""


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "FIT")
    with refusing_damage(path, "FIT"):
        everything = list(_messages(path, request.tick))
    for name in _SECONDS_PER_UNIT:
        if messages := [message for message in everything if message.name == name]:
            rr_s = np.concatenate([message.rr_s for message in messages])
            # Intervals that were all written at the end of the file do not show when they began.
            start = messages[0].clock if messages[0].clock != messages[-1].clock else None
            return Recording((), from_intervals(rr_s, None, _lost_s(messages)), "Garmin FIT", start)
    raise InputError(
        f"'{path.name}' holds no beat-to-beat intervals, and a heart rate is too smoothed to show AF. "
        "Turn on 'Log HRV' on the device, and record with a chest strap."
    )


def _messages(path: Path, tick: Tick) -> Iterator[_Message]:
    clock = None
    size = path.stat().st_size
    with path.open("rb") as file, fitdecode.FitReader(file, check_crc=fitdecode.CrcCheck.RAISE) as reader:
        for number, frame in enumerate(reader):
            if number % 1000 == 0:
                tick(file.tell() / size)
            if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                continue
            if frame.name in _TIMED_MESSAGES:
                stamp = frame.get_value("timestamp", fallback=None)
                clock = stamp if isinstance(stamp, datetime) else clock
            if frame.name in _SECONDS_PER_UNIT:
                times = frame.get_value("time", fallback=None)
                # Unused places in a message are empty.
                values = [time for time in (times if isinstance(times, tuple) else (times,)) if time]
                if values:
                    yield _Message(frame.name, [_SECONDS_PER_UNIT[frame.name] * v for v in values], clock)


def _lost_s(messages: list[_Message]) -> Floats:
    """For each interval, the time before it in which the timer stood or the strap was out of reach."""
    first_clock: datetime | None = None
    counted_s = 0.0
    lost_s = []
    for message in messages:
        counted_s += sum(message.rr_s)
        if message.clock and not first_clock:
            first_clock = message.clock
            counted_s = 0.0
        elapsed_s = (message.clock - first_clock).total_seconds() if message.clock and first_clock else 0.0
        missing_s = elapsed_s - counted_s if elapsed_s - counted_s > _MOST_DELAY_S else 0.0
        counted_s += missing_s
        lost_s += [missing_s] + [0.0] * (len(message.rr_s) - 1)
    return np.array(lost_s)
