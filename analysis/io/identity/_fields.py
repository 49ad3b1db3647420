"""Names, dates and sexes as headers spell them. A damaged one is empty, and spoils no other."""

import re
from datetime import date

_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"}


def decoded(field: bytes) -> str:
    """The formats ask for ASCII or Latin-1, but writers use UTF-8 too."""
    content = field.partition(b"\0")[0]
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def sex_from(text: str) -> str:
    return _SEXES.get(text.strip().lower(), "")


def day_from(year: int | str, month: int | str, day: int | str) -> date | None:
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        return None


def year_first(text: str) -> date | None:
    """A date such as 19501231 or 1950-12-31, which a time may follow."""
    found = re.match(r"(\d{4})[-./]?(\d\d)[-./]?(\d\d)", text.strip())
    return day_from(*found.groups()) if found else None
