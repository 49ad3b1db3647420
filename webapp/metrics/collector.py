"""The figures of one scrape, for all clinics together. Labels hold only fixed words and versions.

All are gauges. A count of every job so far would fall with each erasure, which Prometheus would take for
a counter's restart. Each query reads, through an index, only what is under way or has ended lately.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from django.db.models import Count, Max, Min, Q, QuerySet
from django.db.models.functions import Now
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from analysis import __version__
from webapp.bulk.models import Item, Reanalysis, State
from webapp.clinics.models import Clinic
from webapp.jobs import services
from webapp.mail import outbox
from webapp.recordings.models import ACTIVE, Attention, ErasedFile, Job, Recording, Status

_RECENT = timedelta(hours=1)
_MOST_TIMED_JOBS = 1000
_STATISTICS_PCT = {"median": 50, "p95": 95, "max": 100}
# Bulk jobs wait by design, so they must not hide or mimic a slow queue.
_QUEUES = {"normal": Q(is_bulk=False), "bulk": Q(is_bulk=True)}
_OUTCOMES = {
    "done": Q(status=Status.DONE),
    "needs_input": Q(status=Status.NEEDS_INPUT),
    "failed": Q(status=Status.FAILED, is_cancelled=False),
    "cancelled": Q(is_cancelled=True),
}
_Values = dict[tuple[str, ...], float]


class DatabaseCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        yield _gauge(
            "build_info", "The version of the process that answered.", ["version"], {(__version__,): 1}
        )
        yield from _active_jobs()
        yield _outcomes()
        yield from _job_times()
        yield from _services()
        yield from _backlogs()


def _active_jobs() -> Iterator[Metric]:
    counts: _Values = {}
    ages_s: _Values = {}
    for queue, is_in_queue in _QUEUES.items():
        for status, since in zip(ACTIVE, ("created_at", "started_at"), strict=True):
            # The time is the database's, so that every machine gives the same age.
            found = Job.objects.filter(is_in_queue, status=status).aggregate(
                n=Count("*"), oldest=Min(since), now=Max(Now())
            )
            counts[queue, status.value] = found["n"]
            ages_s[queue, status.value] = _seconds(found["now"] - found["oldest"]) if found["oldest"] else 0
    labels = ["queue", "state"]
    yield _gauge("jobs", "Jobs that are queued or running.", labels, counts)
    yield _gauge(
        "oldest_job_age_seconds", "How long the oldest job has waited or run; 0 if none.", labels, ages_s
    )


def _ended_lately() -> QuerySet[Job]:
    return Job.objects.filter(finished_at__gte=Now() - _RECENT)


def _outcomes() -> Metric:
    keys = [(queue, outcome) for queue in _QUEUES for outcome in _OUTCOMES]
    found = _ended_lately().aggregate(
        **{
            f"{queue}_{outcome}": Count("status", filter=_QUEUES[queue] & _OUTCOMES[outcome])
            for queue, outcome in keys
        }
    )
    counts: _Values = {key: found["_".join(key)] for key in keys}
    return _gauge("recent_jobs", "Jobs that ended in the last hour.", ["queue", "outcome"], counts)


def _job_times() -> Iterator[Metric]:
    waits_s: _Values = {}
    runs_s: _Values = {}
    # Asking for the status "done" could make the database search every finished job.
    succeeded = (
        _ended_lately().exclude(status__in=(Status.FAILED, Status.NEEDS_INPUT)).exclude(started_at=None)
    )
    for queue, is_in_queue in _QUEUES.items():
        latest: Any = succeeded.filter(is_in_queue).order_by("-finished_at")
        times = list(latest.values_list("created_at", "started_at", "finished_at")[:_MOST_TIMED_JOBS])
        waits_s |= _statistics(queue, [_seconds(started - created) for created, started, _ in times])
        runs_s |= _statistics(queue, [_seconds(finished - started) for _, started, finished in times])
    labels = ["queue", "statistic"]
    yield _gauge(
        "recent_job_wait_seconds", "How long the last hour's successful jobs waited.", labels, waits_s
    )
    yield _gauge("recent_job_run_seconds", "How long the last hour's successful jobs ran.", labels, runs_s)


def _statistics(queue: str, durations_s: Sequence[float]) -> _Values:
    """With no job the time is unknown, and not zero."""
    return {
        (queue, name): round(float(np.percentile(durations_s, pct)), 3) if durations_s else math.nan
        for name, pct in _STATISTICS_PCT.items()
    }


def _services() -> Iterator[Metric]:
    seen: list[Any] = list(services.listing())
    alive = [each for each in seen if each.is_alive]
    yield _count("workers", "Living services that take jobs.", sum(each.n_slots > 0 for each in alive))
    yield _count("worker_slots", "Jobs that they can run at once.", sum(each.n_slots for each in alive))
    yield _count("sweepers", "Living services that sweep.", sum(each.is_sweeper for each in alive))
    yield _count("silent_services", "Services that fell silent in the last hour.", len(seen) - len(alive))
    versions = Counter((each.version,) for each in alive)
    yield _gauge("services", "Living services of each version.", ["version"], versions)


def _backlogs() -> Iterator[Metric]:
    # The clinics and the re-analyses are named because the indexes begin with them.
    stuck = Recording.objects.filter(clinic__in=Clinic.objects.all(), attention=Attention.STUCK)
    listed = Item.objects.filter(reanalysis__in=Reanalysis.objects.filter(ended_at=None), state=State.WAITING)
    yield _count(
        "stuck_recordings", "Recordings that the worklist shows as needing input or failed.", stuck.count()
    )
    yield _count(
        "bulk_recordings_waiting", "Recordings that bulk re-analyses have yet to queue.", listed.count()
    )
    yield _count(
        "files_awaiting_deletion", "Erased files that are still in storage.", ErasedFile.objects.count()
    )
    n_mails, oldest_mail_s = outbox.backlog()
    yield _count("mails_waiting", "Mails that are due and not yet sent.", n_mails)
    yield _gauge(
        "oldest_mail_age_seconds", "How long the oldest has waited; 0 if none.", [], {(): oldest_mail_s}
    )


def _seconds(duration: timedelta) -> float:
    """A job's creation is timed by a web server, whose clock may be ahead of the database's."""
    return max(0.0, round(duration.total_seconds(), 3))


def _count(name: str, description: str, value: int) -> Metric:
    return _gauge(name, description, [], {(): value})


def _gauge(name: str, description: str, labels: Sequence[str], values: Mapping[Any, float]) -> Metric:
    family = GaugeMetricFamily(f"afscreen_{name}", description, labels=labels)
    for label_values, value in values.items():
        family.add_metric(label_values, value)
    return family
