"""A cohort's links, and the preview of a new one, for the clinic's members."""

from typing import Any
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.access import signed_in, visible
from webapp.clinics.models import Membership
from webapp.cohorts.dashboard.forms import SelectionForm
from webapp.cohorts.models import SHARE_DASHBOARD, Cohort, DashboardLink
from webapp.cohorts.sharing import presentation, publishing, snapshots
from webapp.cohorts.sharing.publishing import LinkForm
from webapp.shares import links

_CHANGED = "The figures have changed since you opened this page, so no link was made. Check them again below."


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def share(request: HttpRequest, cohort_id: UUID) -> HttpResponse:
    cohort = get_object_or_404(visible(Cohort, signed_in(request)).select_related("clinic"), pk=cohort_id)
    member = roles.require(request, cohort.clinic_id, SHARE_DASHBOARD)
    days = {name: request.GET.get(name) for name in ("first_day", "last_day")}
    dates = SelectionForm(member, {"cohort": cohort.pk, **days})
    context: dict[str, Any] = {"clinic": cohort.clinic, "cohort": cohort, "dates": dates}
    if dates.is_valid():
        try:
            context |= _offer(request, member, cohort, snapshots.take(dates.selections()[0]))
        except snapshots.TooSmallError as error:
            context["refusal"] = str(error)
    context["links"] = links.with_openings(cohort.links.all())
    return render(request, "cohorts/sharing/share.html", context, status=200 if dates.is_valid() else 400)


def _offer(
    request: HttpRequest, member: Membership, cohort: Cohort, snapshot: snapshots.Snapshot
) -> dict[str, Any]:
    """The preview and its form. A post makes a link only to the very figures that its sender was shown."""
    trail.record(request, Action.VIEW, cohort, "share preview")
    fingerprint = snapshots.fingerprint(snapshot)
    form = LinkForm(request.POST if request.method == "POST" else None)
    context = presentation.context(snapshot, cohort.clinic, timezone.now())
    context |= {"form": form, "fingerprint": fingerprint}
    if not form.is_valid():
        return context
    if request.POST.get("previewed") != fingerprint:
        return context | {"problem": _CHANGED}
    _, url = publishing.create(request, member, cohort, snapshot, **form.cleaned_data)
    return context | {"form": LinkForm(), "url": url}


@login_required
@require_safe
@never_cache
def shown(request: HttpRequest, link_id: UUID) -> HttpResponse:
    """What an earlier link shows, since its own address cannot be had again."""
    link = _link(request, link_id)
    trail.record(request, Action.VIEW, link)
    context = presentation.context(link.snapshot, link.clinic, link.created_at)
    return render(request, "cohorts/sharing/visitor.html", context | {"clinic": link.clinic, "link": link})


@login_required
@require_POST
def revoke(request: HttpRequest, link_id: UUID) -> HttpResponse:
    link = _link(request, link_id)
    links.revoke(request, link)
    return redirect("cohort-share", link.cohort_id)


def _link(request: HttpRequest, link_id: UUID) -> DashboardLink:
    link = get_object_or_404(visible(DashboardLink, signed_in(request)), pk=link_id)
    roles.require(request, link.clinic_id, SHARE_DASHBOARD)
    return link
