"""Confirming or rejecting several strips as one step, and undoing that step.

Each decision is an ordinary edit, which the report lists and can undo alone. The edits of one step
share their ``made_at``, which an amendment keeps.
"""

from collections.abc import Sequence
from typing import Literal

from django.utils import timezone

from analysis.result import Episode, Result
from analysis.review import Edit
from webapp.clinics.models import User
from webapp.recordings.models import StoredResult
from webapp.reports import review
from webapp.reports.galleries import subjects
from webapp.reports.loading import edited_result

Decision = Literal["confirm", "reject"]
_ACTIONS = ("confirm", "reject", "confirm_finding", "reject_finding")


def decide(
    stored: StoredResult, user: User, revision: int, decision: Decision, keys: Sequence[str]
) -> StoredResult:
    """All of the subjects with these keys, or none of them."""
    with review.draft_of(stored, user, revision) as draft:
        seen = edited_result(stored)
        known = subjects.decidable(seen)
        n_before = draft.edits.count()
        for key in keys:
            if key not in known:
                raise review.RefusedError("There is no such finding or episode. Reload the page.")
            for edit in _edits(seen, known[key], decision):
                review.add_edit(draft, user, edit, seen)
        draft.edits.filter(position__gt=n_before).update(made_at=timezone.now())
        review.refresh(draft)
    return draft


def undo(stored: StoredResult, user: User, revision: int, position: int) -> StoredResult:
    """What still stands of the step that holds the edit at ``position``."""
    with review.draft_of(stored, user, revision) as draft:
        standing = draft.edits.filter(action__in=_ACTIONS, undone_at=None)
        named = standing.filter(position=position).first()
        if named is None:
            raise review.RefusedError("There is no such decision to undo.")
        step = standing.filter(made_at=named.made_at, made_by=named.made_by_id)
        step.update(undone_by=user, undone_at=timezone.now())
        review.refresh(draft)
    return draft


def last_position(stored: StoredResult) -> int | None:
    """That of the latest decision that stands, wherever it was made."""
    standing = stored.edits.filter(action__in=_ACTIONS, undone_at=None)
    return standing.order_by("-position").values_list("position", flat=True).first()


def _edits(result: Result, subject: subjects.Subject, decision: Decision) -> list[Edit]:
    span_s = (subject.start_s, subject.end_s)
    if decision == "confirm" and not subject.is_undecided:
        raise review.RefusedError("A reviewer has already decided on that strip.")
    if not isinstance(subject.found, Episode):
        return [
            Edit("confirm_finding" if decision == "confirm" else "reject_finding", *span_s, code=subject.code)
        ]
    edits = [Edit(decision, *span_s)]
    if decision == "confirm" and subject.found.brief:
        # The report lists a brief run among its findings too, where it must not still look unchecked.
        edits += [
            Edit("confirm_finding", *span_s, code=finding.code)
            for finding in result.findings
            if (finding.code, finding.start_s, finding.review) == (subject.code, subject.start_s, "")
        ]
    return edits
