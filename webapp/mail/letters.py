"""What each mail says. It is written as it leaves, from what is true then.

A mail names the clinic, a number of recordings and their urgency. It never names a patient, a file, a
recording or a kind of finding: with its time and its clinic, a diagnosis could point to one person.
"""

from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

from django.conf import settings
from django.template.defaultfilters import pluralize
from django.urls import reverse

from webapp.bulk import outcomes
from webapp.clinics import links
from webapp.clinics.access import memberships
from webapp.clinics.models import Clinic
from webapp.mail import notices, resets
from webapp.mail.models import OutgoingMail, Purpose
from webapp.mail.smtp import Letter
from webapp.recordings.models import Urgency


def write(mail: OutgoingMail) -> Letter | None:
    """None if its cause has gone, or its recipient may no longer have it."""
    return _WRITERS[mail.purpose](mail)


def trial(recipient: str) -> Letter:
    paragraphs = ("This is a trial. Mail from afscreen reaches you, and its links begin with:", _link("/"))
    return _letter(recipient, "Trial mail", *paragraphs)


def urgent_worklist_path(clinic_id: object) -> str:
    return f"{reverse('recordings', args=[clinic_id])}?urgency=critical_or_urgent&status=unsigned"


def _invitation(mail: OutgoingMail) -> Letter | None:
    secret = links.secret_from(mail.link_seed)
    invitation = links.find_invitation(secret)
    if invitation is None:
        return None
    clinic = invitation.clinic
    return _letter(
        invitation.email,
        f"Invitation to {clinic.name}",
        f"You are invited to join {clinic.name} on afscreen, with {invitation.roles_in_words}.",
        _link(reverse("join", args=[secret])),
        f"The link works once, until {_local(invitation.expires_at, clinic)}. Do not pass it on.",
    )


def _reset(mail: OutgoingMail) -> Letter | None:
    secret = links.secret_from(mail.link_seed)
    user = resets.user_for(secret)
    if user is None:
        return None
    return _letter(
        user.email,
        "Choose a new password",
        "Someone asked for a new password for your afscreen account. If it was you, choose one here:",
        _link(reverse("mailed-reset", args=[secret])),
        "The link works once, within an hour of the request. If you did not ask, you need do nothing.",
    )


def _findings(mail: OutgoingMail) -> Letter | None:
    subscription = notices.subscriptions().filter(member=mail.member_id).first()
    if subscription is None:
        return None
    unsigned = mail.recordings.filter(latest_result__signed_at=None)
    found = {each: unsigned.filter(latest_result__urgency=each).count() for each in subscription.urgencies}
    if not any(found.values()):
        return None
    member = subscription.member
    return _letter(
        member.user.email,
        f"{_highest(found)} finding in {member.clinic.name}",
        f"New in {member.clinic.name}:",
        _listed(found),
        "Sign in to review:",
        _link(urgent_worklist_path(member.clinic_id)),
        "afscreen is screening support, not a live monitor. You chose these notices, and can change that:",
        _link(reverse("account")),
    )


def _summary(mail: OutgoingMail) -> Letter | None:
    member = mail.member
    reanalysis = mail.reanalysis
    if member is None or reanalysis is None or not memberships(member.user).filter(pk=member.pk).exists():
        return None
    found = notices.newly_found(reanalysis)
    is_starter = member.user_id == reanalysis.started_by_id
    subscription = notices.subscriptions().filter(member=member).first()
    if not is_starter and not (subscription and any(found[each] for each in subscription.urgencies)):
        return None
    progress = outcomes.progress(reanalysis)
    ending = "was cancelled" if reanalysis.is_cancelled else "has ended"
    subject = f"Re-analysis in {member.clinic.name} {ending}"
    has_news = any(found.values())
    # Only an administrator may open the page of a re-analysis.
    path = (
        reverse("reanalysis", args=[reanalysis.pk]) if is_starter else urgent_worklist_path(member.clinic_id)
    )
    return _letter(
        member.user.email,
        f"{subject}: new {_highest(found).lower()} findings" if has_news else subject,
        f"The bulk re-analysis in {member.clinic.name} {ending}. Re-analysed: {progress.n_done:,} of "
        f"{progress.n_recordings:,}. Failed: {progress.n_failed:,}.",
        f"New:\n{_listed(found)}" if has_news else "No re-analysed recording became urgent or critical.",
        _link(path),
    )


def _highest(found: dict[str, int]) -> str:
    return "Critical" if found.get(Urgency.CRITICAL) else "Urgent"


def _listed(found: dict[str, int]) -> str:
    kinds = ((Urgency.CRITICAL, "a critical"), (Urgency.URGENT, "an urgent"))
    return "\n".join(
        f"- {n_recordings:,} recording{pluralize(n_recordings)} with {words} finding"
        for urgency, words in kinds
        if (n_recordings := found.get(urgency))
    )


def _local(moment: datetime, clinic: Clinic) -> str:
    return f"{moment.astimezone(ZoneInfo(clinic.time_zone)):%d %b %Y, %H:%M %Z}"


def _link(path: str) -> str:
    return settings.SITE_URL + path


def _letter(recipient: str, subject: str, *paragraphs: str) -> Letter:
    return Letter(recipient, f"afscreen: {subject}", "\n\n".join(paragraphs) + "\n")


_WRITERS: dict[str, Callable[[OutgoingMail], Letter | None]] = {
    Purpose.INVITATION: _invitation,
    Purpose.RESET: _reset,
    Purpose.FINDINGS: _findings,
    Purpose.SUMMARY: _summary,
}
