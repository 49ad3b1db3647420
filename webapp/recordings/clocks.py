"""Start times when a clinic changes its time zone."""

from typing import Any
from zoneinfo import ZoneInfo

from webapp.clinics.models import Clinic
from webapp.recordings.models import StoredResult


def keep_device_clocks(clinic: Clinic, old_zone: str, **_: Any) -> None:
    """A device that said 08:00, with no zone, still says 08:00. Signed versions stay as signed."""
    rows = StoredResult.objects.filter(clinic=clinic, is_device_clock=True, signed_at=None).only("started_at")
    for row in rows:
        if row.started_at:
            clock = row.started_at.astimezone(ZoneInfo(old_zone))
            row.started_at = clock.replace(tzinfo=ZoneInfo(clinic.time_zone))
    StoredResult.objects.bulk_update(rows, ["started_at"], batch_size=500)
