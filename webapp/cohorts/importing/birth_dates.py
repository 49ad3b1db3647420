"""Birth dates as lists spell them. Nothing ambiguous is guessed."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from analysis import InputError

ORDERS = {"dmy": "Day first: 31/12/1950", "mdy": "Month first: 12/31/1950"}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_OLDEST_YEARS = 115
_TIME = re.compile(r"[T ,]+\d{1,2}:\d\d.*$")
_NUMERIC = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d\d)\.?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ]+(\d{1,2})[-/. ]+(\d{1,2})\.?|(\d\d)(\d\d))")
_NAMED = (
    re.compile(r"(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]{3,9})[-/. ]+(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/., ]+(?P<year>\d{4}|\d\d)"),
)


def infer_order(texts: Iterable[str]) -> str:
    """The order of day and month, as a number over 12 proves it. Empty if neither or both are proved."""
    dates = [found for text in texts if (found := _NUMERIC.fullmatch(_TIME.sub("", text)))]
    # The day is the first number in one order, and the second number in the other.
    day_groups = {"dmy": 1, "mdy": 2}
    proved = [order for order, group in day_groups.items() if any(int(each[group]) > 12 for each in dates)]
    return proved[0] if len(proved) == 1 else ""


def parse(text: str, order: str, today: date) -> date:
    try:
        year, month, day = _year_month_day(_TIME.sub("", text).lower(), order)
        born = date(_full_year(year, text, today), month, day)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"“{text[:40]}” is not a birth date. Write it as 1950-12-31.") from None
    # A day is allowed for, because east of UTC it may already be tomorrow.
    if not date(1880, 1, 1) <= born <= today + timedelta(days=1):
        raise InputError(f"The birth date “{text[:40]}” is not between 1880 and today. Correct it.")
    return born


def _year_month_day(text: str, order: str) -> tuple[str, int, int]:
    """The year stays as text, since its number of digits matters."""
    if found := _YEAR_FIRST.fullmatch(text):
        return found[1], int(found[2] or found[4]), int(found[3] or found[5])
    if found := _NUMERIC.fullmatch(text):
        first = int(found[1])
        second = int(found[2])
        if not order and first != second and max(first, second) <= 12:
            raise InputError(f"“{text}” could be day first or month first. Choose the order of dates.")
        is_day_first = order == "dmy" if order else first > 12
        return (found[3], second, first) if is_day_first else (found[3], first, second)
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            is_this_month = [month.startswith(found["month"]) for month in _MONTHS]
            return found["year"], is_this_month.index(True) + 1, int(found["day"])
    raise ValueError


def _full_year(year: str, text: str, today: date) -> int:
    if len(year) == 4:
        return int(year)
    candidates = (1900 + int(year), 2000 + int(year))
    plausible = [candidate for candidate in candidates if 0 <= today.year - candidate <= _OLDEST_YEARS]
    if len(plausible) != 1:
        raise InputError(f"“{text[:40]}” could be in 19{year} or 20{year}. Write the year in full.")
    return plausible[0]
