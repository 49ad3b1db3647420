"""The preview of an assignment, and its confirmation."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core import signing
from django.core.paginator import Paginator
from django.db import IntegrityError, transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.models import Clinic
from webapp.clinics.roles import Can
from webapp.cohorts.models import Cohort
from webapp.filing import plan, tickets
from webapp.filing.forms import SourceForm
from webapp.patients.models import folded
from webapp.recordings import copies
from webapp.recordings.models import Recording, StoredResult

# Each row is a field of the form, and Django takes a thousand.
PAGE_SIZE = 500
_MOST_UNUSED_SHOWN = 200


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def preview(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    """Changes nothing. A sheet or an ID comes by POST, which keeps it out of addresses and logs."""
    clinic = roles.require(request, clinic_id, Can.SEE_IDENTITY).clinic
    page = Paginator(_chosen(request, clinic), PAGE_SIZE).get_page(request.GET.get("page"))
    recordings = list(page)
    data = {"source": request.GET.get("source", "identity"), **request.POST.dict()}
    form = SourceForm(clinic, recordings, data, request.FILES)
    proposals, unused = form.propose()
    rows = plan.rows_for(clinic, recordings, proposals) if proposals else []
    trail.record(request, Action.VIEW, clinic, "worklist")
    context = {
        "clinic": clinic,
        "page": page,
        "form": form,
        "has_preview": bool(rows),
        "ready": [row for row in rows if row.person and not row.warnings],
        "doubtful": [row for row in rows if row.warnings],
        "unmatched": [row for row in rows if not row.person],
        "unused": unused[:_MOST_UNUSED_SHOWN],
        "n_unused": len(unused),
        "ticket": tickets.issue(clinic, rows),
        "chosen_cohort": request.GET.get("cohort", ""),
    }
    return render(request, "filing/preview.html", context)


def _chosen(request: HttpRequest, clinic: Clinic) -> QuerySet[Recording]:
    """One upload's recordings, the ticked ones, or else all that have no patient."""
    rows = Recording.objects.filter(clinic=clinic)
    try:
        if "upload" in request.GET:
            rows = rows.filter(upload_id=UUID(request.GET["upload"]))
        elif "ticked" in request.GET or "r" in request.GET:
            rows = rows.filter(pk__in=[UUID(each) for each in request.GET.getlist("r")])
        else:
            rows = rows.filter(patient=None)
    except ValueError:
        raise Http404 from None
    signed = StoredResult.objects.filter(recording=OuterRef("pk")).exclude(signed_at=None)
    related = rows.select_related("patient", "file_identity", "latest_job").defer("latest_job__preview")
    return related.prefetch_related("originals").annotate(is_signed=Exists(signed)).order_by("title", "pk")


@login_required
@require_POST
def confirm(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.SEE_IDENTITY).clinic
    name = request.POST.get("cohort", "").replace("\0", "")
    cohort = Cohort.objects.filter(clinic=clinic, is_simulated=False, match_key=folded(name)).first()
    if name and cohort is None:
        messages.info(request, f"Nothing was filed, because no cohort is named “{name[:120]}” any more.")
        return redirect("recordings", clinic_id)
    try:
        with transaction.atomic():
            copies.wait_turn(clinic_id)
            chosen = tickets.redeem(clinic, request.POST.get("ticket", ""), set(request.POST.getlist("r")))
            plan.carry_out(request, clinic, chosen.rows, cohort)
    except (signing.BadSignature, IntegrityError):
        messages.info(request, "Nothing was filed, because the preview is out of date. Assign them again.")
    else:
        messages.info(request, _outcome(clinic, chosen))
    return redirect("recordings", clinic_id)


def _outcome(clinic: Clinic, chosen: tickets.Redeemed) -> str:
    sentences = [f"Filed {len(chosen.rows)} recording{pluralize(len(chosen.rows))}."]
    if chosen.n_stale:
        sentences.append(
            f"Left out, because they or their patients changed after the preview: {chosen.n_stale}."
        )
    if n_left := Recording.objects.filter(clinic=clinic, patient=None).count():
        sentences.append(f"Recordings that still have no patient: {n_left:,}.")
    return " ".join(sentences)
