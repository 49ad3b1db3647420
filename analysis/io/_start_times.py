"""Start times as files write them. A stated time zone is kept, and none is invented."""

import contextlib
import re
from datetime import datetime

_COMPACT = re.compile(r"(?P<clock>\d{12}|\d{14})(?P<fraction>\.\d+)?\s*(?P<zone>Z|[+-]\d\d:?\d\d)?")


def from_compact(text: str, default_zone: str = "") -> datetime | None:
    """The form of DICOM and HL7, as in 20260125235919.5-0500. A date alone is no start time."""
    if not (match := _COMPACT.fullmatch(text.strip())):
        return None
    clock = match["clock"].ljust(14, "0")
    local = f"{clock[:8]}T{clock[8:]}{match['fraction'] or ''}"
    return from_iso(local + (match["zone"] or default_zone.strip())) or from_iso(local)


def from_iso(text: object) -> datetime | None:
    """ISO 8601 with a clock time."""
    if isinstance(text, str) and len(text.strip()) > len("2026-01-25"):
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(text.strip())
    return None


def seconds_between(earlier: datetime, later: datetime) -> float:
    """Where only one of them states its zone, both are taken to be in it."""
    if (earlier.tzinfo is None) != (later.tzinfo is None):
        return (later.replace(tzinfo=None) - earlier.replace(tzinfo=None)).total_seconds()
    return (later - earlier).total_seconds()
