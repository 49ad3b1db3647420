"""Deciding who is mailed about findings, and when. It all runs in the transaction that stores them."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from analysis.findings.wording import FindingGroup
from webapp.bulk.models import Change, Reanalysis
from webapp.clinics.access import memberships
from webapp.mail import outbox
from webapp.mail.models import KnownFinding, OutgoingMail, Purpose, Subscription
from webapp.recordings.models import StoredResult, Urgency

# How long after a member's last notice the next may leave. What is found meanwhile joins that one.
_SPACING: dict[str, timedelta] = {
    Urgency.CRITICAL: timedelta(minutes=3),
    Urgency.URGENT: timedelta(minutes=15),
}
_CHANGES: dict[str, Change] = {Urgency.CRITICAL: Change.NEWLY_CRITICAL, Urgency.URGENT: Change.NEWLY_URGENT}


def subscriptions() -> QuerySet[Subscription]:
    return Subscription.objects.filter(member__is_active=True, member__user__is_active=True)


def note_findings(stored: StoredResult, groups: Iterable[FindingGroup], **_: Any) -> None:
    """Every analysis, edit and amendment comes here, with its recording locked."""
    news = _remember(stored, groups)
    if not news or not settings.MAIL or stored.recording.is_simulated:
        return
    is_reviewed = stored.reviewer_id is not None
    if not is_reviewed and stored.job is not None and stored.job.is_bulk:
        return
    urgency = Urgency.CRITICAL if Urgency.CRITICAL in news else Urgency.URGENT
    # The lock keeps two workers from each starting a mail to one member.
    chosen = subscriptions().filter(member__clinic=stored.clinic_id).select_related("member")
    for subscription in chosen.select_for_update(of=("self",)).order_by("pk"):
        if urgency in subscription.urgencies and subscription.member.user_id != stored.reviewer_id:
            _next_notice(subscription, urgency).recordings.add(stored.recording)


def summarise(reanalysis: Reanalysis, **_: Any) -> None:
    """One mail to whoever started it, and one to each member who chose to hear of what it found."""
    if not settings.MAIL:
        return
    found = newly_found(reanalysis)
    chosen = subscriptions().filter(member__clinic=reanalysis.clinic_id)
    member_ids = {each.member_id for each in chosen if any(found[urgency] for urgency in each.urgencies)}
    starter = memberships(reanalysis.started_by).filter(clinic=reanalysis.clinic_id)
    for member_id in member_ids.union(starter.values_list("pk", flat=True)):
        outbox.add(Purpose.SUMMARY, member_id=member_id, reanalysis=reanalysis)


def newly_found(reanalysis: Reanalysis) -> dict[str, int]:
    """How many real recordings it made critical, and how many urgent."""
    real = reanalysis.items.filter(recording__is_simulated=False)
    return {urgency: real.filter(change=change).count() for urgency, change in _CHANGES.items()}


def _remember(stored: StoredResult, groups: Iterable[FindingGroup]) -> set[str]:
    """Return the urgencies of the findings that this recording has not had, or only as less urgent.

    They are remembered while mail is off too, so that turning it on repeats nothing.
    """
    urgent = [(group.kind.code, group.urgency) for group in groups if group.urgency in _SPACING]
    if not urgent:
        return set()
    known = set(KnownFinding.objects.filter(recording=stored.recording_id).values_list("code", "urgency"))
    news = [
        KnownFinding(recording_id=stored.recording_id, code=code, urgency=urgency)
        for code, urgency in urgent
        if known.isdisjoint({(code, urgency), (code, Urgency.CRITICAL)})
    ]
    KnownFinding.objects.bulk_create(news)
    return {each.urgency for each in news}


def _next_notice(subscription: Subscription, urgency: str) -> OutgoingMail:
    """The member's notice that has not left yet, or a new one."""
    now = timezone.now()
    last_at = subscription.notified_at
    ready_at = max(now, last_at + _SPACING[urgency]) if last_at else now
    gathering = OutgoingMail.objects.filter(
        purpose=Purpose.FINDINGS, member=subscription.member_id, was_offered=False, expires_at__gt=now
    )
    # The lock makes a sender wait, so that it reads this recording too.
    mail = gathering.select_for_update().first()
    if mail is None:
        return outbox.add(Purpose.FINDINGS, member_id=subscription.member_id, ready_at=ready_at)
    mail.ready_at = min(mail.ready_at, ready_at)
    mail.expires_at = now + outbox.LIFE
    mail.save(update_fields=["ready_at", "expires_at"])
    return mail
