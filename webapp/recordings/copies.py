"""The same files uploaded more than once. Only recordings of one clinic are ever compared.

Each upload stays a recording of its own, since the second may name another patient by mistake,
or put right the first.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable
from uuid import UUID

from django.db.models import F, OuterRef, Q, QuerySet, Subquery

from webapp.clinics.models import Clinic
from webapp.recordings.models import Original, Recording


def fingerprint(originals: Iterable[Original]) -> str:
    """Names and order do not count."""
    return hashlib.sha256(" ".join(sorted(each.sha256 for each in originals)).encode()).hexdigest()


def wait_turn(clinic_id: UUID) -> None:
    """Call first in a transaction that adds or erases recordings, or two at once would miss each other."""
    Clinic.objects.select_for_update(no_key=True).values("pk").get(pk=clinic_id)


def mark(clinic_id: UUID, fingerprints: Iterable[str]) -> set[str]:
    """Call after adding or erasing recordings with these fingerprints. Returns those that several share."""
    rows = Recording.objects.filter(clinic=clinic_id, fingerprint__in=set(fingerprints) - {""})
    counts = Counter(rows.values_list("fingerprint", flat=True))
    shared = {each for each, count in counts.items() if count > 1}
    rows.filter(fingerprint__in=shared, has_copy=False).update(has_copy=True)
    rows.filter(has_copy=True).exclude(fingerprint__in=shared).update(has_copy=False)
    return shared


def of(recording: Recording) -> QuerySet[Recording]:
    """The others, oldest first."""
    if not recording.has_copy:
        return Recording.objects.none()
    same = Recording.objects.filter(clinic=recording.clinic_id, fingerprint=recording.fingerprint)
    return same.exclude(pk=recording.pk).select_related("patient").order_by("created_at", "id")


def counted_once() -> Q:
    """Of one patient's copies read as the same kind, passes the last signed, or else the last uploaded."""
    alike = Recording.objects.filter(
        clinic=OuterRef("clinic"),
        fingerprint=OuterRef("fingerprint"),
        patient=OuterRef("patient"),
        latest_result__kind=OuterRef("latest_result__kind"),
    )
    best = alike.order_by(F("latest_result__signed_at").desc(nulls_last=True), "-created_at", "id")
    return Q(has_copy=False) | Q(patient=None) | Q(pk=Subquery(best.values("pk")[:1]))
