"""The time zone in which a clinic reads its clocks."""

from functools import cache
from zoneinfo import available_timezones

from django.db import transaction
from django.dispatch import Signal

from webapp.clinics.models import Clinic

# Sent inside the transaction, with ``clinic`` and ``old_zone``.
zone_changed = Signal()


@cache
def choices() -> list[tuple[str, str]]:
    """Zones named after places. The Etc/GMT ones have their sign reversed, which misleads."""
    places = (name for name in available_timezones() if "/" in name and not name.startswith("Etc/"))
    return [(name, name.replace("_", " ")) for name in ("UTC", *sorted(places))]


@transaction.atomic
def change(clinic: Clinic, zone: str) -> None:
    clinic.refresh_from_db(from_queryset=Clinic.objects.select_for_update(no_key=True))
    old_zone, clinic.time_zone = clinic.time_zone, zone
    if zone != old_zone:
        clinic.save(update_fields=["time_zone"])
        zone_changed.send(Clinic, clinic=clinic, old_zone=old_zone)
