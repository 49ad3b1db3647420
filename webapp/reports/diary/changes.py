"""Adding and removing diary entries, under the rules of a review.

Each change is a new revision, so nobody signs entries that they have not seen. In a signed report it starts
a new version.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from uuid import UUID

from django.db import transaction

from webapp.clinics.models import User
from webapp.recordings.models import StoredResult
from webapp.reports import review
from webapp.reports.loading import edited_result, keep
from webapp.symptoms import entries
from webapp.symptoms.models import DiaryEntry


def add(stored: StoredResult, user: User, time_s: float, text: str) -> StoredResult:
    start = edited_result(stored).source.start_time
    with _draft(stored, user) as draft:
        standing = list(entries.of_version(draft))
        if len(standing) >= entries.MAX_ENTRIES:
            raise review.RefusedError(
                f"A diary holds {entries.MAX_ENTRIES} entries at most. Remove one first."
            )
        if any(each.text == text and abs(entries.time_s(each, start) - time_s) < 1 for each in standing):
            raise review.RefusedError("The diary already has that entry.")
        DiaryEntry.objects.create(
            clinic_id=draft.clinic_id,
            recording_id=draft.recording_id,
            text=text,
            time_s=time_s,
            counted_from=start.isoformat() if start else "",
            first_version=draft.version,
        )
    return draft


def remove(stored: StoredResult, user: User, entry_id: UUID) -> StoredResult:
    """The words may be another patient's, so they are deleted unless a signed version holds them."""
    with _draft(stored, user) as draft:
        entry = entries.of_version(draft).filter(pk=entry_id).first()
        if entry is None:
            raise review.RefusedError("That entry is no longer in the diary. Reload the page.")
        if draft.recording.results.filter(version__gte=entry.first_version).exclude(signed_at=None).exists():
            entry.removed_in_version = draft.version
            entry.save(update_fields=["removed_in_version"])
        else:
            entry.delete()
    return draft


@contextmanager
def _draft(stored: StoredResult, user: User) -> Iterator[StoredResult]:
    """An entry does not depend on the findings, so any revision will do as the one that was seen."""
    result = edited_result(stored)
    with review.draft_of(stored, user, stored.revision) as draft:
        # Typing a diary is not reviewing, and the worklist must not suggest that someone has begun.
        draft.reviewer = None if stored.signed_key else stored.reviewer
        yield draft
        # The findings are as they were, so the new revision need not work them out again.
        transaction.on_commit(partial(keep, draft.pk, draft.revision, result))
