"""Which diary entries a version holds, and who may change them. ``reports.diary`` makes the changes."""

from datetime import datetime

from django.db.models import Q, QuerySet

from webapp.audit.models import AuditEntry
from webapp.clinics.access import memberships
from webapp.clinics.models import User
from webapp.clinics.roles import Can, allows
from webapp.recordings.models import StoredResult
from webapp.symptoms.models import DiaryEntry

MAX_ENTRIES = 200
"""In one version."""
ADDED = "add_diary_entry"
REMOVED = "remove_diary_entry"
"""The audit trail's words for the two changes."""


def may_keep_diary(user: User, stored: StoredResult) -> bool:
    """Typing in a patient's diary is clerical work, so administrators may do it as well as clinicians."""
    member = memberships(user).filter(clinic=stored.clinic_id).first()
    return member is not None and (allows(member, Can.REVIEW) or allows(member, Can.MANAGE_CLINIC))


def of_version(stored: StoredResult) -> QuerySet[DiaryEntry]:
    is_standing = Q(removed_in_version=None) | Q(removed_in_version__gt=stored.version)
    entries = DiaryEntry.objects.filter(recording=stored.recording_id, first_version__lte=stored.version)
    return entries.filter(is_standing).order_by("created_at", "pk")


def has_changed_since(stored: StoredResult, moment: datetime | None) -> bool:
    """In this version; with no moment, ever. It asks the audit trail, since a removal may leave no row."""
    changes = AuditEntry.objects.filter(subject_id=stored.pk, detail__in=(ADDED, REMOVED))
    return (changes.filter(created_at__gt=moment) if moment else changes).exists()


def time_s(entry: DiaryEntry, start: datetime | None) -> float:
    """Its time in a version with that start. Other options can make an analysis start at another moment."""
    first_start = datetime.fromisoformat(entry.counted_from) if entry.counted_from else None
    if start is None or first_start is None or (start.tzinfo is None) != (first_start.tzinfo is None):
        return entry.time_s
    return entry.time_s + (first_start - start).total_seconds()
