"""Choosing the recordings, starting and cancelling. Pages and the API share these."""

from dataclasses import dataclass

from django.db import IntegrityError, connection, transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from analysis.findings.catalogue import kinds_for
from webapp.bulk.models import Item, Reanalysis, Scope, State
from webapp.bulk.signals import reanalysis_ended
from webapp.clinics.models import Clinic, User
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection
from webapp.jobs import queue
from webapp.recordings.models import Job, Kind, Recording, ReviewEdit
from webapp.recordings.search_key import search_key


class RefusedError(Exception):
    """Nothing was started. The message is fit for users."""


@dataclass(frozen=True)
class Extent:
    """What a re-analysis would touch."""

    n_recordings: int
    n_signed: int
    n_with_unsigned_edits: int


@dataclass(frozen=True)
class Choice:
    clinic: Clinic
    cohort: Cohort | None
    """None is the whole clinic."""
    scope: str

    def recordings(self) -> QuerySet[Recording]:
        # Naming the result's clinic as well would make SQLite scan the recordings once for each result.
        rows = Recording.objects.filter(clinic=self.clinic).exclude(latest_result=None)
        if self.cohort:
            enrolled = Selection(self.clinic, self.cohort).enrolled()
            rows = rows.filter(patient__in=enrolled, is_simulated=self.cohort.is_simulated)
        if self.scope == Scope.OUTDATED:
            for kind in Kind.values:
                today = search_key(each.code for each in kinds_for(kind))
                rows = rows.exclude(latest_result__kind=kind, latest_result__search_key=today)
        return rows

    def extent(self) -> Extent:
        is_signed = Q(latest_result__signed_at__isnull=False)
        edits = ReviewEdit.objects.filter(result=OuterRef("latest_result"), undone_at=None)
        is_edited = Q(latest_result__revision__gt=0) & (Exists(edits) | ~Q(latest_result__interpretation=""))
        counts = self.recordings().aggregate(
            n_recordings=Count("pk"),
            n_signed=Count("pk", filter=is_signed),
            n_with_unsigned_edits=Count("pk", filter=~is_signed & is_edited),
        )
        return Extent(**counts)


@transaction.atomic
def start(choice: Choice, user: User, *, by_token: bool = False) -> Reanalysis:
    """List the recordings. ``feeding`` makes their jobs later, a few at a time."""
    try:
        reanalysis = Reanalysis.objects.create(
            clinic=choice.clinic,
            cohort=choice.cohort,
            is_whole_clinic=choice.cohort is None,
            scope=choice.scope,
            started_by=user,
            by_token=by_token,
        )
    except IntegrityError:
        raise RefusedError(
            "A bulk re-analysis is under way in this clinic: wait for it, or cancel it."
        ) from None
    if not _list_items(reanalysis, choice.recordings()):
        raise RefusedError("No recording fits this choice, so nothing was started.")
    transaction.on_commit(lambda: queue.refill_bulk(wake=True), robust=True)
    return reanalysis


@transaction.atomic
def cancel(reanalysis: Reanalysis) -> bool:
    """The versions that were already made stay. Returns False if it had ended."""
    active = Reanalysis.objects.filter(pk=reanalysis.pk, ended_at=None)
    if not active.update(ended_at=timezone.now(), is_cancelled=True):
        return False
    running = reanalysis.items.filter(state=State.RUNNING)
    queue.cancel_bulk(Job.objects.filter(pk__in=running.values("job")))
    running.filter(job__is_cancelled=False).update(state=State.FAILED)
    running.update(state=State.CANCELLED)
    reanalysis.refresh_from_db()
    reanalysis_ended.send(Reanalysis, reanalysis=reanalysis)
    return True


def _list_items(reanalysis: Reanalysis, recordings: QuerySet[Recording]) -> int:
    """Make the items inside the database, the newest recording first, and return their number."""
    select, parameters = recordings.order_by("-created_at").values("pk").query.sql_with_params()
    reanalysis_id = Reanalysis._meta.pk.get_db_prep_value(reanalysis.pk, connection)
    with connection.cursor() as cursor:
        cursor.execute(
            f'INSERT INTO "{Item._meta.db_table}" (reanalysis_id, recording_id) '
            f"SELECT %s, chosen.* FROM ({select}) AS chosen",
            [reanalysis_id, *parameters],
        )
        return int(cursor.rowcount)
