"""Urgent and critical findings that nobody who can act on them has opened. This needs no mail."""

from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest

from webapp.clinics import roles
from webapp.clinics.access import signed_in, visible
from webapp.clinics.models import Membership, User
from webapp.clinics.roles import Can
from webapp.mail.models import Opening
from webapp.recordings.models import Attention, Recording, StoredResult, Urgency


def recordings(user: User) -> QuerySet[Recording]:
    """They come from the top of the worklist's index, where a signed report never is."""
    return visible(Recording, user).filter(
        attention__in=(Attention.CRITICAL, Attention.URGENT),
        is_simulated=False,
        latest_result__opening=None,
        # Whoever edited or amended a version has seen it.
        latest_result__reviewer=None,
    )


def counts(user: User) -> QuerySet[Recording, Any]:
    """One row for each of the user's clinics that has any."""
    by_clinic = recordings(user).values("clinic", "clinic__name").order_by("clinic__name")
    return by_clinic.annotate(
        n_recordings=Count("pk"), n_critical=Count("pk", filter=Q(attention=Attention.CRITICAL))
    )


def note_opening(request: HttpRequest, stored: StoredResult, **_: Any) -> None:
    """A clinician's opening counts. Where a clinic has none, anyone's does, or the notice could never go."""
    if stored.urgency not in (Urgency.CRITICAL, Urgency.URGENT) or not _is_shown_to_a_person(request):
        return
    if Opening.objects.filter(result=stored.pk).exists():
        return
    members = Membership.objects.filter(clinic=stored.clinic_id, is_active=True, user__is_active=True)
    clinician_ids = {each.user_id for each in members if roles.allows(each, Can.REVIEW)}
    if clinician_ids and signed_in(request).pk not in clinician_ids:
        return
    with transaction.atomic():
        # An erasure locks the recording too, so it cannot miss this row.
        if Recording.objects.filter(pk=stored.recording_id).select_for_update(no_key=True).exists():
            Opening.objects.get_or_create(result_id=stored.pk)


def _is_shown_to_a_person(request: HttpRequest) -> bool:
    """A page that polls, and a browser that loads a link ahead, fetch a report that nobody sees."""
    is_unseen = "X-Background" in request.headers or "prefetch" in request.headers.get("Sec-Purpose", "")
    return request.method == "GET" and not is_unseen
