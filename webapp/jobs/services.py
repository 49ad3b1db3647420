"""Which workers and sweepers are running. Each writes a heartbeat to the shared database."""

import socket
import uuid
from datetime import timedelta

from django.conf import settings
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from analysis import __version__
from webapp.jobs.models import Service

# A service that died without removing its row is shown as silent for this long.
_REMEMBERED = timedelta(hours=1)


def record_heartbeat(service_id: uuid.UUID, *, n_slots: int, is_sweeper: bool) -> None:
    about = {
        "host": socket.gethostname(),
        "n_slots": n_slots,
        "is_sweeper": is_sweeper,
        "version": __version__,
    }
    if not Service.objects.filter(pk=service_id).update(seen_at=Now(), **about):
        Service.objects.filter(seen_at__lt=Now() - _REMEMBERED).delete()
        Service.objects.create(id=service_id, seen_at=Now(), **about)


def remove(service_id: uuid.UUID) -> None:
    Service.objects.filter(pk=service_id).delete()


def listing() -> QuerySet[Service]:
    """The services seen lately, each annotated with ``is_alive``."""
    recent = Service.objects.filter(seen_at__gte=Now() - _REMEMBERED)
    return recent.annotate(is_alive=_is_alive()).order_by("-is_alive", "host", "id")


def n_slots() -> int:
    """How many jobs the living workers can run at once."""
    return sum(Service.objects.filter(_is_alive()).values_list("n_slots", flat=True))


def _is_alive() -> Q:
    return Q(seen_at__gte=Now() - timedelta(seconds=settings.JOB_LEASE_S))
