"""What heads a report, on the server and from the command line: whom it is about, and its start."""

from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

# De-identified databases move dates by centuries, up to the ends of the calendar.
_USABLE_YEARS = range(1900, 9001)


@dataclass(frozen=True, repr=False)
class Heading:
    """What a report says about people and place. Signing freezes it. Unknown parts are empty."""

    clinic: str
    time_zone: str
    title: str
    patient_identifier: str
    patient_name: str
    patient_birth_date: str
    """As YYYY-MM-DD."""
    patient_sex: str
    signer: str = ""


def start_in_utc(start: datetime | None, time_zone: str) -> datetime | None:
    """None if it is unknown or unusable. A start with no zone is taken to be in ``time_zone``."""
    if start is None or start.year not in _USABLE_YEARS:
        return None
    return (start if start.tzinfo else start.replace(tzinfo=ZoneInfo(time_zone))).astimezone(UTC)
