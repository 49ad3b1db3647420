"""Dates and clock times in a column, as seconds since the first of them."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from analysis._types import Floats

_DAY_S = 86_400
_DATE = re.compile(r"^\[?(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})[ T_]+")
_CLOCK = r"(?:(\d{1,3}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)\s*([AP]M)?"


class StampParser:
    """Parses one column chunk after chunk."""

    def __init__(self, sample: Sequence[str]) -> None:
        date = _DATE.match(sample[0])
        self._is_iso = bool(date and len(date[1]) == 4)
        # Elapsed time saved by a spreadsheet as mm:ss wraps after an hour.
        self._period_s = _DAY_S if sample[0].count(":") > 1 or date else 3600
        self.has_seconds = not self._is_iso or bool(re.search(r"\d:\d\d:\d\d", sample[0]))
        self._origin: pd.Timestamp | None = None
        self._first_s: float | None = None
        self._latest_s = self._wrapped_s = 0.0

    def seconds(self, cells: pd.Series) -> Floats:
        return self._from_iso(cells) if self._is_iso else self._from_clock(cells)

    def seconds_of_all(self, cells: list[str]) -> Floats | None:
        """None if any is no timestamp, and then as if they had not been seen."""
        before, times_s = dict(vars(self)), self.seconds(pd.Series(cells))
        if np.isnan(times_s).any():
            vars(self).update(before)
            return None
        return times_s

    def _from_iso(self, cells: pd.Series) -> Floats:
        stamps = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        if stamps.isna().any():
            tidy = (
                cells.str.strip(" '\"[]").str.replace(",", ".").str.replace("_", " ").str.replace("UTC", "")
            )
            stamps = pd.to_datetime(tidy.str.strip(), format="ISO8601", errors="coerce", utc=True)
        if self._origin is None and stamps.notna().any():
            self._origin = stamps.dropna().iloc[0]
        if self._origin is None:
            return np.full(len(cells), np.nan)
        return (stamps - self._origin).dt.total_seconds().to_numpy(np.float64)

    def _from_clock(self, cells: pd.Series) -> Floats:
        """The order of day and month may be unknowable, so days are counted by passing midnight."""
        parts = cells.str.extract(_CLOCK)
        hours, minutes = (pd.to_numeric(parts[index]).to_numpy(np.float64) for index in (0, 1))
        hours = np.where(parts[3].notna(), hours % 12 + 12 * (parts[3] == "PM"), np.nan_to_num(hours))
        times_s = (
            3600 * hours + 60 * minutes + pd.to_numeric(parts[2].str.replace(",", ".")).to_numpy(np.float64)
        )
        known = np.flatnonzero(~np.isnan(times_s))
        if len(known):
            if self._first_s is None:
                self._first_s = self._latest_s = times_s[known[0]]
            steps_s = np.diff(times_s[known], prepend=self._latest_s)
            wraps_s = self._wrapped_s + self._period_s * np.cumsum(steps_s < -self._period_s / 2)
            self._latest_s, self._wrapped_s = times_s[known[-1]], wraps_s[-1]
            times_s[known] += wraps_s - self._first_s
        return times_s


def start_time(cell: str) -> datetime | None:
    """None where there is no date, or where it reads differently in Europe and America."""
    if not (date := _DATE.match(cell)):
        return None
    first, second = int(date[1]), int(date[2])
    is_dotted = "." in date[0]
    if len(date[1]) < 4 and not is_dotted and first != second and max(first, second) <= 12:
        return None
    day_first = len(date[1]) < 4 and (is_dotted or first > 12)
    stamp = pd.to_datetime(
        cell.strip("[]").replace(",", ".").replace("_", " "), dayfirst=day_first, errors="coerce"
    )
    return None if pd.isna(stamp) else stamp.floor("us").to_pydatetime()
