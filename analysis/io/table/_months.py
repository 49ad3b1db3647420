"""Dates that name their month in English, as MATLAB and spreadsheets write them."""

import re

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DATE = re.compile(
    rf"(?:(\d\d?)\.?[ /-]{_MONTH}|{_MONTH} (\d\d?)),?[ /-](\d{{4}}|\d\d),?(?: at)? ", re.IGNORECASE
)


def with_numeric_month(stamp: str) -> str:
    """Turns "5-Mar-2024 09:58:01" into "2024-03-05 09:58:01", and leaves anything else as it is."""
    if not (match := _DATE.match(stamp)):
        return stamp
    month = _MONTHS.index((match[2] or match[3]).casefold()) + 1
    year = match[5] if len(match[5]) == 4 else f"20{match[5]}"
    return f"{year}-{month:02d}-{int(match[1] or match[4]):02d} {stamp[match.end() :]}"
