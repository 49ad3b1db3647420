"""Dates and clock times in a column, as seconds since the first of them."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from analysis._types import Floats
from analysis.io.table._months import with_numeric_month
from analysis.io.table._time_units import DAY_S
from analysis.io.table._zones import split_zone

_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4}),?[ T_]+")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)\s*([AaPp][Mm])?")
_HOURS_AND_MINUTES = re.compile(r"(?<![\d:])(\d{1,2}:\d\d)(?![\d:.,])")


class StampParser:
    """Parses one column chunk after chunk."""

    def __init__(self, sample: Sequence[str]) -> None:
        first = with_numeric_month(sample[0])
        shown, _ = split_zone(first)
        day = _DATE.search(shown)
        self._is_dated = bool(day)
        self._is_iso = bool(day and len(day[1]) == 4) and not shown.upper().endswith("M")
        zone = first.removeprefix(shown).strip(" ]")
        # pandas reads the zones of ISO 8601 itself, and far quicker.
        is_iso_zone = self._is_iso and re.fullmatch(r"Z|[-+]\d\d:?\d\d", zone)
        self._needs_tidying = first != sample[0] or bool(zone and not is_iso_zone)
        # Elapsed time saved by a spreadsheet as mm:ss wraps after an hour.
        self._period_s = DAY_S if shown.count(":") > 1 else 3600
        self.has_seconds = not day or shown.count(":") > 1
        self._origin: pd.Timestamp | None = None
        self._first_s: float | None = None
        self._first_offset_s: float | None = None
        self._latest_s = 0.0
        self._wrapped_s = 0.0
        self._latest_days: dict[str, date] = {}
        self._n_days = 0

    def seconds(self, cells: pd.Series) -> Floats:
        parse = self._from_iso if self._is_iso else self._from_clock
        if not self._needs_tidying:
            return parse(cells)
        parts = [split_zone(with_numeric_month(cell.strip())) for cell in cells]
        times_s = parse(pd.Series([shown for shown, _ in parts]))
        offsets_s = np.array([zone.utcoffset(None).total_seconds() if zone else 0.0 for _, zone in parts])
        if self._first_offset_s is None and not np.isnan(times_s).all():
            self._first_offset_s = offsets_s[np.isnan(times_s).argmin()]
        return times_s - offsets_s + (self._first_offset_s or 0.0)

    def seconds_of_all(self, cells: list[str]) -> Floats | None:
        """None if any is no timestamp, and then as if they had not been seen."""
        before = dict(vars(self))
        times_s = self.seconds(pd.Series(cells))
        if np.isnan(times_s).any():
            vars(self).update(before)
            return None
        return times_s

    def _from_iso(self, cells: pd.Series) -> Floats:
        stamps = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        if stamps.isna().any():
            tidy = cells.str.strip(" '\"[]").str.replace(", ", " ").str.replace(",", ".")
            tidy = tidy.str.replace("_", " ").str.replace("UTC", "")
            stamps = pd.to_datetime(tidy.str.strip(), format="ISO8601", errors="coerce", utc=True)
        if self._origin is None and stamps.notna().any():
            self._origin = stamps.dropna().iloc[0]
        if self._origin is None:
            return np.full(len(cells), np.nan)
        return (stamps - self._origin).dt.total_seconds().to_numpy(np.float64)

    def _from_clock(self, cells: pd.Series) -> Floats:
        if not self.has_seconds:
            cells = cells.str.replace(_HOURS_AND_MINUTES, r"\1:00", n=1, regex=True)
        parts = cells.str.extract(_CLOCK).astype(object)
        hours, minutes = (pd.to_numeric(parts[index]).to_numpy(np.float64) for index in (0, 1))
        is_afternoon = parts[3].isin(["PM", "pm"])
        hours = np.where(parts[3].notna(), hours % 12 + 12 * is_afternoon, np.nan_to_num(hours))
        seconds = pd.to_numeric(parts[2].fillna("").astype(str).str.replace(",", "."), errors="coerce")
        times_s = 3600 * hours + 60 * minutes + seconds.to_numpy(np.float64)
        if self._is_dated:
            times_s += DAY_S * self._days(cells)
        known = np.flatnonzero(~np.isnan(times_s))
        if not len(known):
            return times_s
        if self._first_s is None:
            self._first_s = self._latest_s = times_s[known[0]]
        if not self._is_dated:
            steps_s = np.diff(times_s[known], prepend=self._latest_s)
            wraps_s = self._wrapped_s + self._period_s * np.cumsum(steps_s < -self._period_s / 2)
            self._latest_s = times_s[known[-1]]
            self._wrapped_s = wraps_s[-1]
            times_s[known] += wraps_s
        return times_s - self._first_s

    def _days(self, cells: pd.Series) -> Floats:
        """The order of day and month may be unknowable, so each new date is the nearest that it can be."""
        codes, texts = pd.factorize(cells.str.extract(f"({_DATE.pattern})")[0])
        days = np.full(len(texts) + 1, np.nan)
        for index, text in enumerate(texts):
            if readings := _readings(text):
                shared = readings.keys() & self._latest_days.keys()
                steps = [(readings[order] - self._latest_days[order]).days for order in shared]
                self._n_days += min(steps, key=lambda step: (step < 0, abs(step)), default=0)
                self._latest_days = {order: readings[order] for order in shared or readings}
                days[index] = self._n_days
        return days[codes]


def _readings(text: str) -> dict[str, date]:
    """The dates that a stamp may begin with, by the order of their parts."""
    if not (match := _DATE.search(text)):
        return {}
    orders = ["ymd"] if len(match[1]) == 4 else ["dmy"] if "." in match[0] else ["dmy", "mdy"]
    readings = {}
    for order in orders:
        part = dict(zip(order, map(int, match.groups()), strict=True))
        century = 0 if part["y"] >= 100 else 1900 if part["y"] >= 70 else 2000
        try:
            readings[order] = date(century + part["y"], part["m"], part["d"])
        except ValueError:
            continue
    return readings


def possible_days(stamp: str) -> set[date]:
    return set(_readings(with_numeric_month(stamp)).values())


def time_of_day_s(stamp: str) -> float | None:
    """None where the stamp may be minutes and seconds."""
    shown, _ = split_zone(with_numeric_month(stamp))
    if _DATE.search(shown):
        shown = _HOURS_AND_MINUTES.sub(r"\1:00", shown, count=1)
    if not (match := _CLOCK.search(shown)) or match[1] is None:
        return None
    hours = int(match[1]) % 12 + 12 * (match[4].upper() == "PM") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))


def start_time(stamp: str) -> datetime | None:
    """None where there is no date, or where it reads differently in Europe and America."""
    days = possible_days(stamp)
    if len(days) != 1 or (since_midnight_s := time_of_day_s(stamp)) is None:
        return None
    return datetime.combine(days.pop(), time(), split_zone(stamp)[1]) + timedelta(seconds=since_midnight_s)
