"""The mail that waits. A row is written in the transaction of its cause, and ``sending`` does the rest."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import Count, Min, Q, QuerySet
from django.utils import timezone

from webapp.clinics.models import Clinic, Invitation
from webapp.mail.models import OutgoingMail, Purpose

LIFE = timedelta(days=7)


def add(purpose: Purpose, **fields: Any) -> OutgoingMail:
    fields.setdefault("expires_at", timezone.now() + LIFE)
    return OutgoingMail.objects.create(purpose=purpose, **fields)


def add_invitation(invitation: Invitation, seed: str, **_: Any) -> None:
    if settings.MAIL:
        add(Purpose.INVITATION, invitation=invitation, link_seed=seed, expires_at=invitation.expires_at)


def waiting() -> QuerySet[OutgoingMail]:
    """A notice that is held back to gather further findings is not waiting yet."""
    now = timezone.now()
    return OutgoingMail.objects.filter(ready_at__lte=now, expires_at__gt=now)


def backlog() -> tuple[int, float]:
    """The number of waiting mails, and the age of the oldest in seconds."""
    found = waiting().aggregate(n_mails=Count("pk"), since=Min("ready_at"))
    age_s = (timezone.now() - found["since"]).total_seconds() if found["since"] else 0.0
    return found["n_mails"], age_s


def latest_failure() -> str:
    """Why waiting mail of any clinic last failed. Empty if none has."""
    failed = waiting().exclude(failed_at=None).order_by("-failed_at")
    return failed.values_list("failure", flat=True).first() or ""


def undelivered(clinic: Clinic) -> QuerySet[OutgoingMail]:
    """The clinic's mail that has failed or was given up, the newest first."""
    rows = OutgoingMail.objects.filter(Q(member__clinic=clinic) | Q(invitation__clinic=clinic))
    troubled = rows.filter(Q(n_failures__gt=0) | Q(expires_at__lte=timezone.now()))
    return troubled.select_related("member__user", "invitation").order_by("-ready_at")
