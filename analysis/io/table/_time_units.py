"""The units that a column of times may be in."""

from datetime import UTC, datetime, timedelta

DAY_S = 86_400.0
DECIMAL_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
# Spreadsheets count days from the end of 1899. These are the years 1995 to 2091.
SPREADSHEET_DAYS = (35_000, 70_000)

_WORDS = {
    DAY_S: "d day days",
    3600.0: "h hr hrs hour hours std stunden heures horas",
    60.0: "min mins minute minutes minuten minutos minuti",
    1.0: "s sec secs second seconds sek sekunden secondes segundos",
    1e-3: "ms msec msecs millis millisec millisecond milliseconds millisekunden",
    1e-6: "us µs μs usec micros microsec microsecond microseconds",
    1e-9: "ns nsec nanos nanosecond nanoseconds",
}
SECONDS_PER_UNIT = {word: seconds for seconds, words in _WORDS.items() for word in words.split()}
_UNIX_RANGE_S = (9.5e8, 4.1e9)


def unix_unit_s(time: float) -> float | None:
    """The unit in which this is a Unix time of our age, if there is one."""
    return next((unit for unit in DECIMAL_UNITS_S if _UNIX_RANGE_S[0] < time * unit < _UNIX_RANGE_S[1]), None)


def moment_of(time: float, seconds_per_unit: float) -> datetime | None:
    """The date that a Unix time or a spreadsheet's count of days stands for."""
    if seconds_per_unit == DAY_S:
        is_date = SPREADSHEET_DAYS[0] < time < SPREADSHEET_DAYS[1]
        return datetime(1899, 12, 30) + timedelta(seconds=round(time * DAY_S, 3)) if is_date else None
    unix_s = time * seconds_per_unit
    return datetime.fromtimestamp(unix_s, UTC) if _UNIX_RANGE_S[0] < unix_s < _UNIX_RANGE_S[1] else None
