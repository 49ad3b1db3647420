"""Making, finding, unlocking and revoking share links. Only a link's hash is stored."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, TypeVar

from django.contrib.auth.hashers import check_password, make_password
from django.db import transaction
from django.db.models import Count, F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from webapp.audit import trail
from webapp.audit.models import Action, AuditEntry
from webapp.clinics import tokens
from webapp.clinics.addresses import absolute
from webapp.clinics.models import Membership
from webapp.recordings.models import Recording, StoredResult
from webapp.shares.models import MOST_WRONG_PASSCODES, Link, Share

_Link = TypeVar("_Link", bound=Link)


def issue(link: Link, member: Membership, *, days: int, passcode: str) -> str:
    """Saves a new link of any kind. Returns its secret, which cannot be had again."""
    secret = tokens.new_secret()
    link.clinic_id = member.clinic_id
    link.made_by = member.user
    link.sha256 = tokens.digest(secret)
    link.expires_at = timezone.now() + timedelta(days=days)
    link.passcode_hash = make_password(passcode) if passcode else ""
    link.save()
    return secret


@transaction.atomic
def create(
    request: HttpRequest,
    member: Membership,
    stored: StoredResult,
    *,
    days: int,
    passcode: str,
    identified: bool,
) -> tuple[Share, str]:
    """The share, and its address, which cannot be had again."""
    share = Share(recording_id=stored.recording_id, result=stored, is_identified=identified)
    secret = issue(share, member, days=days, passcode=passcode)
    trail.record(request, Action.SHARE, share, "identified" if identified else "de-identified")
    return share, absolute(request, reverse("shared", args=[secret]))


@transaction.atomic
def revoke(request: HttpRequest, share: Link) -> None:
    if _row(share).filter(revoked_at=None).update(revoked_at=timezone.now()):
        trail.record(request, Action.REVOKE, share)


def revoke_identified(request: HttpRequest, recordings: Sequence[Recording], **_: Any) -> None:
    """Their holders would now see another patient's name. A signed version keeps its own."""
    unsigned = Share.objects.filter(recording__in=recordings, is_identified=True, result__signed_at=None)
    for share in unsigned:
        revoke(request, share)


def find_active(rows: QuerySet[_Link], secret: str) -> _Link | None:
    share = rows.filter(sha256=tokens.digest(secret)).first()
    return share if share and share.state == "active" else None


def try_passcode(share: Link, passcode: str) -> bool:
    """A try is counted before it is checked, so that many at once get no more than their due."""
    row = _row(share)
    if not row.filter(n_wrong_passcodes__lt=MOST_WRONG_PASSCODES).update(
        n_wrong_passcodes=F("n_wrong_passcodes") + 1
    ):
        return False
    if is_right := check_password(passcode.strip(), share.passcode_hash):
        row.update(n_wrong_passcodes=F("n_wrong_passcodes") - 1)
    return is_right


def listing(recording: Recording) -> QuerySet[Share]:
    return with_openings(recording.shares.select_related("result"))


def with_openings(rows: QuerySet[_Link]) -> QuerySet[_Link]:
    """Newest first, each with ``n_openings``."""
    openings = AuditEntry.objects.filter(subject_id=OuterRef("pk"), action=Action.OPEN_SHARE)
    counts = openings.order_by().values("subject_id").annotate(count=Count("pk")).values("count")
    counted: Any = rows.select_related("made_by").annotate(n_openings=Coalesce(Subquery(counts), 0))
    return counted.order_by("-created_at", "id")


def _row(link: _Link) -> QuerySet[_Link]:
    return type(link)._default_manager.filter(pk=link.pk)
