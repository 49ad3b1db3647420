"""For administrators: starting a bulk re-analysis, and following it."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.findings.catalogue import kind_of
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.bulk import control, outcomes
from webapp.bulk.forms import ChoiceForm
from webapp.bulk.models import Item, Reanalysis
from webapp.clinics import roles
from webapp.clinics.access import signed_in, visible
from webapp.clinics.roles import Can
from webapp.jobs import services
from webapp.recordings import worklist
from webapp.wording.rhythms import verdict_label

_MOST_LISTED = 20
_LIST_TITLES = {
    "changed": "Changed",
    "failed": "Failed",
    "unsigned_edits": "Had unsigned edits",
    "skipped": "Skipped",
    "done": "All re-analysed",
}


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def overview(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    """A query counts the recordings of a choice, and posting that choice starts them."""
    member = roles.require(request, clinic_id, Can.REANALYZE_IN_BULK)
    form = ChoiceForm(member.clinic, request.POST if request.method == "POST" else request.GET or None)
    choice = form.choice() if form.is_valid() else None
    if choice and request.method == "POST":
        try:
            reanalysis = control.start(choice, member.user)
        except control.RefusedError as error:
            messages.info(request, str(error))
            return redirect("reanalyses", clinic_id)
        trail.record(request, Action.CREATE, reanalysis, choice.scope)
        return redirect("reanalysis", reanalysis.pk)
    rows = (
        visible(Reanalysis, member.user).filter(clinic=member.clinic).select_related("cohort", "started_by")
    )
    context = {
        "clinic": member.clinic,
        "form": form,
        "choice": choice,
        "extent": choice.extent() if choice else None,
        "active": rows.filter(ended_at=None).first(),
        "page": Paginator(rows.order_by("-created_at"), _MOST_LISTED).get_page(request.GET.get("page")),
    }
    return render(request, "bulk/overview.html", context)


@login_required
@require_safe
@never_cache
def detail(request: HttpRequest, reanalysis_id: UUID) -> HttpResponse:
    reanalysis = _reanalysis_or_404(request, reanalysis_id)
    progress = outcomes.progress(reanalysis)
    counts = {name: getattr(progress, f"n_{name}") for name in _LIST_TITLES}
    shown = request.GET.get("show", "")
    if shown not in counts:
        shown = "changed"
    paginator = Paginator(outcomes.listed(reanalysis, shown), worklist.PAGE_SIZE)
    paginator.count = counts[shown]
    page = paginator.get_page(request.GET.get("page"))
    trail.record(request, Action.VIEW, reanalysis)
    context = {
        "clinic": reanalysis.clinic,
        "reanalysis": reanalysis,
        "progress": progress,
        "has_worker": services.n_slots() > 0,
        "lists": [(name, title, counts[name]) for name, title in _LIST_TITLES.items()],
        "shown": shown,
        "page": page,
        "lines": [(item, _words(item)) for item in page],
    }
    return render(request, "bulk/detail.html", context)


@login_required
@require_POST
def cancel(request: HttpRequest, reanalysis_id: UUID) -> HttpResponse:
    reanalysis = _reanalysis_or_404(request, reanalysis_id)
    if control.cancel(reanalysis):
        trail.record(request, Action.EDIT, reanalysis, "cancelled")
    else:
        messages.info(request, "The re-analysis had already ended, so nothing was cancelled.")
    return redirect("reanalysis", reanalysis_id)


def _reanalysis_or_404(request: HttpRequest, reanalysis_id: UUID) -> Reanalysis:
    rows = visible(Reanalysis, signed_in(request)).select_related("clinic", "cohort", "started_by")
    reanalysis = get_object_or_404(rows, pk=reanalysis_id)
    roles.require(request, reanalysis.clinic_id, Can.REANALYZE_IN_BULK)
    return reanalysis


def _words(item: Item) -> dict[str, str]:
    if item.version_after is None:
        return {}
    return {
        "before": verdict_label(item.kind, item.verdict_before),
        "after": verdict_label(item.kind, item.verdict_after),
        "finding": kind_of(item.leading_code).title if item.leading_code else "",
    }
