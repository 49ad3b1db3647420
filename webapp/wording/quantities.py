"""Numbers with their units, written the same way everywhere."""

from datetime import datetime

from analysis.findings.wording import length

NO_VALUE = "–"


def percent(value_pct: float | None) -> str:
    """Rounding never turns a little into none, or nearly all into all."""
    if value_pct is None:
        return NO_VALUE
    if 1e-9 < value_pct < 0.1:
        return "<0.1%"
    if 99.9 < value_pct < 100 - 1e-6:
        return ">99.9%"
    return f"{value_pct:.1f}".removesuffix(".0") + "%"


def probability(fraction: float | None) -> str:
    """In whole percents. Rounding never makes a model look certain."""
    if fraction is None:
        return NO_VALUE
    if fraction > 0.99:
        return ">99%"
    if fraction < 0.01:
        return "<1%"
    return f"{fraction:.0%}"


def duration(length_s: float) -> str:
    """The two largest units, down to whole seconds: ``45 s``, ``30 min 6 s``, ``13 d 22 h``."""
    return length(round(length_s))


def elapsed(time_s: float) -> str:
    """Time from the start of the recording: ``0:12:05``, ``3 d 4:00:00``. time.js writes the same."""
    minutes, seconds = divmod(int(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    time = f"{hours}:{minutes:02d}:{seconds:02d}"
    return f"{days} d {time}" if days else time


def start_time(start: datetime | None) -> str:
    """A recording's start as its file gives it, never moved to another time zone."""
    if start is None:
        return "Not stated in the file"
    clock = f"{start.day} {start:%b %Y, %H:%M:%S}"
    offset = f"{start:%z}"
    if not offset:
        return f"{clock} by the device’s clock"
    return f"{clock} UTC{offset[:3]}:{offset[3:5]}".removesuffix("+00:00")


def bpm(rate_bpm: float | None) -> str:
    return NO_VALUE if rate_bpm is None else f"{rate_bpm:.0f} bpm"


def per_minute(frequency_hz: float) -> str:
    return f"{60 * frequency_hz:.0f}"


def atrial_rate(frequency_hz: float | None) -> str:
    if frequency_hz is None:
        return NO_VALUE
    return f"{frequency_hz:.1f} Hz ({per_minute(frequency_hz)} per minute)"


def setting(value: str | float | None) -> str:
    """The value of an analysis setting."""
    if value is None:
        return NO_VALUE
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def counted(count: int, noun: str) -> str:
    """Such as ``1 episode`` or ``1,200 episodes``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
