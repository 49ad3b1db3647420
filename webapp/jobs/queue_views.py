"""For administrators: what waits, who works, and what failed. Other clinics show only as a total."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Count, Min, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.access import visible
from webapp.clinics.models import Membership
from webapp.clinics.roles import Can
from webapp.jobs import queue, services
from webapp.recordings import worklist
from webapp.recordings.models import ACTIVE, Job, Recording, Status


def _with_status(member: Membership, status: Status) -> QuerySet[Recording]:
    rows = visible(Recording, member.user).filter(clinic=member.clinic, latest_job__status=status)
    return rows.select_related("latest_job").defer("latest_job__preview")


def _failed(member: Membership) -> QuerySet[Recording]:
    rows = _with_status(member, Status.FAILED).filter(is_set_aside=False, latest_job__is_cancelled=False)
    return rows.order_by("-latest_job__finished_at", "id")


@login_required
@require_safe
@never_cache
def queue_page(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    member = roles.require(request, clinic_id, Can.WATCH_QUEUE)
    is_waiting = Q(status=Status.QUEUED)
    is_own = Q(clinic=member.clinic)
    depth = Job.objects.filter(status__in=ACTIVE).aggregate(
        n_waiting=Count("pk", filter=is_waiting),
        n_running=Count("pk", filter=~is_waiting),
        n_own_waiting=Count("pk", filter=is_waiting & is_own),
        n_own_running=Count("pk", filter=~is_waiting & is_own),
        n_own_bulk=Count("pk", filter=is_own & Q(is_bulk=True)),
        own_waiting_since=Min("created_at", filter=is_waiting & is_own),
    )
    running: list[Any] = list(services.listing())
    trail.record(request, Action.VIEW, member.clinic, "queue")
    context = {
        "clinic": member.clinic,
        "depth": depth,
        "services": running,
        "has_worker": any(each.is_alive and each.n_slots for each in running),
        "has_sweeper": any(each.is_alive and each.is_sweeper for each in running),
        "running": _with_status(member, Status.RUNNING).order_by("latest_job__started_at"),
        "page": Paginator(_failed(member), worklist.PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return render(request, "jobs/queue.html", context)


@login_required
@require_POST
def retry(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    """Queue again the failed recordings that the form names: one, or all that its page showed."""
    member = roles.require(request, clinic_id, Can.WATCH_QUEUE)
    named = set(request.POST.getlist("recording"))
    retried = [each for each in _failed(member) if str(each.pk) in named and queue.resubmit(each)]
    trail.record_each(request, Action.REANALYZE, retried, "resubmitted")
    messages.info(request, f"{len(retried)} recording{pluralize(len(retried), ' was,s were')} queued again.")
    return redirect("queue", clinic_id)
