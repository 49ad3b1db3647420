"""The time zone that a timestamp, or its column's name, states."""

import re
from datetime import timedelta, timezone

ZONE = r"(?:(?![AP]M)[A-Z]{3,5}|Z)?\s?(?:[-+]\d\d?(?::?\d\d)?)?(?:\[[A-Za-z_/]+\])?"

# Letters that several zones share, such as CST and IST, are left out, and so are their summer times.
_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2,
    "EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_STAMP = re.compile(rf"(.*?\d:\d\d(?::\d\d)?(?:[.,]\d+)?(?:\s*[AaPp][Mm])?)\s*({ZONE})\]?")
_OFFSET = re.compile(r"([-+])(\d\d?):?(\d\d)?(?!\d)")
_NAMED = re.compile(rf"(?<![A-Z])(?:(?:UTC|GMT)(?:[-+][\d:]+)?|(?:{'|'.join(_HOURS)})(?<=\w{{3}}))(?![A-Z])")


def split_zone(stamp: str) -> tuple[str, timezone | None]:
    """What the clock showed, and its zone."""
    match = _STAMP.fullmatch(stamp.strip(" '\""))
    return (match[1], _zone(match[2])) if match else (stamp, None)


def zone_in_name(name: str) -> timezone | None:
    """As in "Time (UTC)" or "timestamp_utc"."""
    match = _NAMED.search(name.replace("utc", "UTC").replace("Utc", "UTC").replace("gmt", "GMT"))
    return _zone(match[0]) if match else None


def _zone(text: str) -> timezone | None:
    if match := _OFFSET.search(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset) if offset < timedelta(hours=15) else None
    hours = _HOURS.get(text.partition("[")[0].strip())
    return None if hours is None else timezone(timedelta(hours=hours))
