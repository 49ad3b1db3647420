"""How soon a recording needs a person. Stored and indexed, so that the worklist sorts nothing."""

from django.db import transaction

from analysis.result import URGENCIES
from webapp.recordings.models import Attention, Recording, StoredResult, Urgency

LONG_PAUSE_S = 3.0
_BY_URGENCY: dict[str, Attention] = {Urgency.CRITICAL: Attention.CRITICAL, Urgency.URGENT: Attention.URGENT}


@transaction.atomic
def refresh(recording: Recording) -> None:
    """Call after any change to the recording's latest job or version. Reads both afresh."""
    row = Recording.objects.filter(pk=recording.pk)
    # The row is locked before it is read, so that the later of two changes writes last.
    row.select_for_update(no_key=True).values("pk").get()
    recording.attention = _rank(row.select_related("latest_job", "latest_result").get())
    row.update(attention=recording.attention)


@transaction.atomic
def set_aside(recording: Recording) -> None:
    """Take a stuck job off the top of the worklist. The next job brings the recording back."""
    recording.refresh_from_db(from_queryset=Recording.objects.select_for_update(no_key=True))
    if recording.job.is_stuck:
        Recording.objects.filter(pk=recording.pk).update(is_set_aside=True)
        refresh(recording)


def _rank(recording: Recording) -> Attention:
    job = recording.job
    result = recording.latest_result
    # An urgent finding stays on top until it is signed, whatever becomes of a re-analysis.
    if result and not _has_been_seen(result) and result.urgency in _BY_URGENCY:
        return _BY_URGENCY[result.urgency]
    if job.is_active:
        return Attention.ANALYSING
    if result is None:
        return Attention.SET_ASIDE if recording.is_set_aside else Attention.STUCK
    # Signing the report that stands settles a re-analysis that failed.
    is_settled = recording.is_set_aside or (result.signed_at and result.signed_at > job.created_at)
    if job.is_stuck and not (is_settled or job.is_cancelled):
        return Attention.STUCK
    return Attention.SIGNED if result.signed_at else of_unsigned(result)


def repeats_signed(earlier: StoredResult, later: StoredResult) -> bool:
    """Whether a signature covers the later version's verdict and every one of its urgent findings."""
    seen = {each.code: URGENCIES.index(each.worst.urgency) for each in earlier.findings}
    return (
        _has_been_seen(earlier)
        and later.verdict == earlier.verdict
        and all(
            URGENCIES.index(each.worst.urgency) <= seen.get(each.code, -1)
            for each in later.findings
            if each.worst.is_urgent
        )
    )


def _has_been_seen(result: StoredResult) -> bool:
    """Whether it is signed, or repeats a signed version and nobody has begun to review it."""
    return bool(result.signed_at) or (result.repeats_signed and not result.revision)


def of_unsigned(result: StoredResult) -> Attention:
    if _has_been_seen(result):
        return Attention.REPEATS_SIGNED
    if result.urgency in _BY_URGENCY:
        return _BY_URGENCY[result.urgency]
    if result.verdict in ("af", "flutter") or has_unlisted_pause(result):
        return Attention.PRIORITY
    if result.verdict != "sinus":
        return Attention.UNCLEAR
    return Attention.ROUTINE if result.searched_for else Attention.NOT_SEARCHED


def has_unlisted_pause(result: StoredResult) -> bool:
    """A result of 0.1.0 lists no findings, but it did measure its longest pause."""
    return not result.searched_for and result.longest_pause_s >= LONG_PAUSE_S
