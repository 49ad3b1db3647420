"""The recordings that a reader goes to from one: the patient's previous, and the worklist's next."""

from django.db.models import Q
from django.db.models.functions import Coalesce

from webapp.clinics.models import User
from webapp.recordings import identities
from webapp.recordings.models import Attention, Recording, StoredResult

_URGENT = (Attention.CRITICAL, Attention.URGENT)
_TO_SIGN = (*_URGENT, Attention.PRIORITY, Attention.UNCLEAR, Attention.NOT_SEARCHED, Attention.ROUTINE)


def previous_of_patient(stored: StoredResult) -> StoredResult | None:
    """The latest version of the patient's last recording before this one.

    A recording whose file gives no start counts from its upload. A copy of this one is passed over, and so
    is one whose file names someone else, until that has been decided.
    """
    recording = stored.recording
    if recording.patient_id is None:
        return None
    # The row may be masked for a member who sees no dates, so its start is read afresh.
    started_at = StoredResult.objects.values_list("started_at", flat=True).get(pk=stored.pk)
    others = (
        Recording.objects.filter(patient=recording.patient_id, is_simulated=recording.is_simulated)
        .exclude(pk=recording.pk)
        .exclude(latest_result=None)
        .annotate(taken_at=Coalesce("latest_result__started_at", "created_at"))
        .filter(taken_at__lt=started_at or recording.created_at)
    )
    if recording.fingerprint:
        others = others.exclude(fingerprint=recording.fingerprint)
    for other in others.select_related("latest_result", "patient", "file_identity").order_by(
        "-taken_at", "id"
    ):
        mismatch = identities.check(other)
        if not (mismatch and mismatch.needs_decision):
            return other.latest_result
    return None


def next_to_sign(recording: Recording, place: Attention, user: User) -> Recording | None:
    """The unsigned report after this one, which stood in the worklist's group ``place``.

    Urgent findings go first wherever they stand, and the end of the list leads back to its top. A report
    that a colleague has begun is left to them, unless it is urgent.
    """
    is_free = Q(latest_result__reviewer=None) | Q(latest_result__reviewer=user) | Q(attention__in=_URGENT)
    waiting = (
        Recording.objects.filter(is_free, clinic=recording.clinic_id, attention__in=_TO_SIGN)
        .filter(is_simulated=recording.is_simulated)
        .exclude(pk=recording.pk)
        .order_by("attention", "-created_at", "id")
    )
    is_further_down = (
        Q(attention__gt=place)
        | Q(attention=place, created_at__lt=recording.created_at)
        | Q(attention=place, created_at=recording.created_at, id__gt=recording.pk)
    )
    urgent = waiting.filter(attention__in=_URGENT).first()
    return urgent or waiting.filter(is_further_down).first() or waiting.first()
