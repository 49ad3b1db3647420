"""Turns waiting items into jobs, only as fast as the workers take them."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.bulk.models import Item, Reanalysis, State
from webapp.bulk.signals import reanalysis_ended
from webapp.jobs import queue
from webapp.recordings.models import ACTIVE, Recording, Status

# A long row of items to skip must not hold up a worker or the sweeper. The next sweep goes on with it.
_MOST_ITEMS = 200


def feed(**_: Any) -> None:
    """Note the jobs that failed, queue the next ones, and end each re-analysis that has nothing left."""
    active = Reanalysis.objects.filter(ended_at=None)
    for reanalysis in active.all():
        _note_failures(reanalysis)
        if not reanalysis.items.filter(state__in=(State.WAITING, State.RUNNING)).exists():
            _end(reanalysis)
    turns = list(active.order_by("served_at"))
    for _step in range(_MOST_ITEMS):
        if not turns or not queue.has_room_for_bulk():
            return
        reanalysis = turns.pop(0)
        if _take_next(reanalysis):
            turns.append(reanalysis)


@transaction.atomic
def _end(reanalysis: Reanalysis) -> None:
    if Reanalysis.objects.filter(pk=reanalysis.pk, ended_at=None).update(ended_at=timezone.now()):
        reanalysis_ended.send(Reanalysis, reanalysis=reanalysis)


def _note_failures(reanalysis: Reanalysis) -> None:
    running = reanalysis.items.filter(state=State.RUNNING)
    for item in running.filter(job__status__in=(Status.FAILED, Status.NEEDS_INPUT)).select_related("job"):
        # A single bulk job is cancelled only when a person re-analyses its recording.
        is_replaced = item.job is not None and item.job.is_cancelled
        running.filter(pk=item.pk).update(state=State.SKIPPED if is_replaced else State.FAILED)


@transaction.atomic
def _take_next(reanalysis: Reanalysis) -> bool:
    """Queue or skip one item. Returns False if it has none to give."""
    # The update locks the row, so that workers take different items and none is queued after a cancellation.
    if not Reanalysis.objects.filter(pk=reanalysis.pk, ended_at=None).update(served_at=timezone.now()):
        return False
    item = reanalysis.items.filter(state=State.WAITING).order_by("pk").first()
    if item is None or not queue.has_room_for_bulk():
        return False
    recording = Recording.objects.select_for_update(no_key=True).filter(pk=item.recording_id).first()
    row = Item.objects.filter(pk=item.pk)
    if recording is None or _is_analysed_anyway(recording, reanalysis):
        row.update(state=State.SKIPPED)
    else:
        row.update(state=State.RUNNING, job=queue.enqueue_bulk(recording))
        trail.record_for(
            reanalysis.started_by, Action.REANALYZE, recording, "in bulk", by_token=reanalysis.by_token
        )
    return True


def _is_analysed_anyway(recording: Recording, reanalysis: Reanalysis) -> bool:
    """Whether another analysis of it is under way, or has ended well since the re-analysis began."""
    jobs = recording.jobs.values_list("status", "finished_at")
    return any(
        status in ACTIVE or (status == Status.DONE and finished_at and finished_at > reanalysis.created_at)
        for status, finished_at in jobs
    )
