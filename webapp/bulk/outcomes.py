"""What became of each recording, and the counts and lists of a whole re-analysis."""

from dataclasses import dataclass
from typing import Any, cast

from django.db.models import Count, Q, QuerySet

from analysis.result import URGENCIES, Urgency
from webapp.bulk.models import Change, Item, Reanalysis, State
from webapp.recordings.models import Job, StoredResult

LISTS = {
    "changed": Q(change__isnull=False),
    "failed": Q(state=State.FAILED),
    "unsigned_edits": Q(had_unsigned_edits=True),
    "skipped": Q(state=State.SKIPPED),
    "done": Q(state=State.DONE),
}
_NEWLY = {"critical": Change.NEWLY_CRITICAL, "urgent": Change.NEWLY_URGENT}


@dataclass(frozen=True)
class Progress:
    n_recordings: int
    n_waiting: int
    """Those being analysed are included."""
    n_done: int
    n_failed: int
    n_skipped: int
    n_cancelled: int
    n_changed: int
    n_newly_urgent: int
    """The newly critical are included."""
    n_unsigned_edits: int

    @property
    def n_handled(self) -> int:
        return self.n_done + self.n_failed + self.n_skipped


def record(job: Job, before: StoredResult, after: StoredResult, **_: Any) -> None:
    is_edited = bool(before.interpretation) or before.edits.filter(undone_at=None).exists()
    findings = after.findings
    Item.objects.filter(job=job).update(
        state=State.DONE,
        change=_change(before, after),
        version_before=before.version,
        version_after=after.version,
        kind=after.kind,
        verdict_before=before.verdict,
        verdict_after=after.verdict,
        urgency_before=before.urgency,
        urgency_after=after.urgency,
        leading_code=findings[0].code if findings else "",
        was_signed=before.signed_at is not None,
        had_unsigned_edits=is_edited and before.signed_at is None,
    )


def progress(reanalysis: Reanalysis) -> Progress:
    items = reanalysis.items
    states = dict(items.values_list("state").annotate(n_items=Count("*")))
    changes = dict(items.filter(LISTS["changed"]).values_list("change").annotate(n_items=Count("*")))
    # Cancelling leaves the waiting items as they are, however many they are.
    n_left = sum(states.get(state, 0) for state in (State.WAITING, State.RUNNING, State.CANCELLED))
    return Progress(
        n_recordings=sum(states.values()),
        n_waiting=0 if reanalysis.is_cancelled else n_left,
        n_done=states.get(State.DONE, 0),
        n_failed=states.get(State.FAILED, 0),
        n_skipped=states.get(State.SKIPPED, 0),
        n_cancelled=n_left if reanalysis.is_cancelled else 0,
        n_changed=sum(changes.values()),
        n_newly_urgent=sum(changes.get(change, 0) for change in _NEWLY.values()),
        n_unsigned_edits=items.filter(LISTS["unsigned_edits"]).count(),
    )


def listed(reanalysis: Reanalysis, name: str) -> QuerySet[Item]:
    """One of ``LISTS``. Among the changes, the newly critical and urgent come first."""
    rows = reanalysis.items.filter(LISTS[name]).select_related("recording__patient", "job")
    return rows.defer("job__preview").order_by(*(("change", "pk") if name == "changed" else ("pk",)))


def _change(before: StoredResult, after: StoredResult) -> Change | None:
    rise = _rank(after) - _rank(before)
    if after.urgency in _NEWLY and (rise > 0 or (rise == 0 and _urgent_codes(after) - _urgent_codes(before))):
        return _NEWLY[after.urgency]
    if after.verdict != before.verdict:
        return Change.VERDICT
    return Change.URGENCY if rise else None


def _rank(stored: StoredResult) -> int:
    """A result of 0.1.0 has no urgency, and counts with the least that its verdict would have today."""
    implied = "routine" if stored.verdict == "sinus" else "review"
    return URGENCIES.index(cast(Urgency, stored.urgency or implied))


def _urgent_codes(stored: StoredResult) -> set[str]:
    return {summary.code for summary in stored.findings if summary.worst.is_urgent}
