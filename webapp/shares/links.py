"""Making, finding, unlocking and revoking share links. Only a link's hash is stored."""

from datetime import timedelta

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
from webapp.shares.models import MOST_WRONG_PASSCODES, Share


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
    secret = tokens.new_secret()
    share = Share.objects.create(
        clinic_id=stored.clinic_id,
        recording_id=stored.recording_id,
        result=stored,
        sha256=tokens.digest(secret),
        made_by=member.user,
        is_identified=identified,
        expires_at=timezone.now() + timedelta(days=days),
        passcode_hash=make_password(passcode) if passcode else "",
    )
    trail.record(request, Action.SHARE, share, "identified" if identified else "de-identified")
    return share, absolute(request, reverse("shared", args=[secret]))


@transaction.atomic
def revoke(request: HttpRequest, share: Share) -> None:
    if Share.objects.filter(pk=share.pk, revoked_at=None).update(revoked_at=timezone.now()):
        trail.record(request, Action.REVOKE, share)


def find_active(secret: str) -> Share | None:
    share = Share.objects.select_related("result__recording").filter(sha256=tokens.digest(secret)).first()
    return share if share and share.state == "active" else None


def try_passcode(share: Share, passcode: str) -> bool:
    """A try is counted before it is checked, so that many at once get no more than their due."""
    row = Share.objects.filter(pk=share.pk)
    if not row.filter(n_wrong_passcodes__lt=MOST_WRONG_PASSCODES).update(
        n_wrong_passcodes=F("n_wrong_passcodes") + 1
    ):
        return False
    if is_right := check_password(passcode.strip(), share.passcode_hash):
        row.update(n_wrong_passcodes=F("n_wrong_passcodes") - 1)
    return is_right


def listing(recording: Recording) -> QuerySet[Share]:
    """Newest first, each with ``n_openings``."""
    openings = AuditEntry.objects.filter(
        recording_id=recording.pk, subject_id=OuterRef("pk"), action=Action.OPEN_SHARE
    )
    counts = openings.order_by().values("subject_id").annotate(count=Count("pk")).values("count")
    shares = recording.shares.select_related("result", "made_by").annotate(
        n_openings=Coalesce(Subquery(counts), 0)
    )
    return shares.order_by("-created_at", "id")
