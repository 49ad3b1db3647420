"""Printed dates. One that can be read in two ways is not read."""

import re
from contextlib import suppress
from datetime import date, datetime, time

_MONTHS = (
    "jan|ene|gen",
    "feb|f[ée]v",
    "mar|mär|mrz|maa|mrt",
    "apr|avr|abr",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[ck]t|ott|out",
    "nov",
    "d[eé][cz]|dic",
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d_]{{0,7}}\.?"
DATE = (
    r"(?<![\w./-])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    rf"|\d\d?\.?[- ]?(?:de )?{_MONTH}[- ,]{{0,2}}(?:de )?\d{{4}}|{_MONTH} \d\d?,? \d{{4}})(?!\d)"
)
_TIME = r"(\d\d?):(\d\d)(?::(\d\d))?(?:\W{0,2}([ap])\.?m\b)?"
_MOMENT = re.compile(rf"({DATE})[ ,T-]{{1,3}}(?:(?:at|um|à|a las|alle|om) )?{_TIME}", re.IGNORECASE)
_OLDEST_YEARS = 110


def parse_date(text: str) -> date | None:
    """The first date in ``text``."""
    found = re.search(DATE, text, re.IGNORECASE)
    if not found:
        return None
    numbers = re.findall(r"\d+", found[0])
    if len(numbers) == 2:
        word = re.findall(r"[^\W\d_]{3,}", found[0].lower())[0]
        month = next(number for number, start in enumerate(_MONTHS, 1) if re.match(start, word))
        readings = [(numbers[1], month, int(numbers[0]))]
    elif len(numbers[0]) == 4:
        readings = [(numbers[0], int(numbers[1]), int(numbers[2]))]
    else:
        readings = [(numbers[2], int(numbers[1]), int(numbers[0]))]
        # Only with dots does the day always come first.
        if "." not in found[0]:
            readings.append((numbers[2], int(numbers[0]), int(numbers[1])))
    days = set()
    for year_text, month, day in readings:
        for year in _years(year_text):
            with suppress(ValueError):
                days.add(date(year, month, day))
    return days.pop() if len(days) == 1 else None


def moments_in(text: str) -> list[tuple[str, datetime | None]]:
    """Each date with a time of day, after the text that leads up to it. None where it is ambiguous."""
    moments = []
    for found in _MOMENT.finditer(text):
        hour = int(found[2])
        if found[5]:
            hour = hour % 12 + 12 * (found[5].lower() == "p")
        moment = None
        if day := parse_date(found[1]):
            with suppress(ValueError):
                moment = datetime.combine(day, time(hour, int(found[3]), int(found[4] or 0)))
        moments.append((text[: found.start()], moment))
    return moments


def _years(text: str) -> list[int]:
    if len(text) == 4:
        return [int(text)]
    this_year = date.today().year
    years = (century + int(text) for century in (1900, 2000))
    return [year for year in years if this_year - _OLDEST_YEARS <= year <= this_year]
