"""A clinic's cohorts, who is in each, and a cohort's de-identified table."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from analysis import InputError
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.access import signed_in, visible
from webapp.clinics.models import Clinic
from webapp.clinics.roles import Can
from webapp.cohorts import enrolment, research_table
from webapp.cohorts.importing.forms import ImportForm
from webapp.cohorts.models import Cohort
from webapp.recordings.worklist import PAGE_SIZE


@login_required
@require_safe
@never_cache
def cohort_list(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    return _list_page(request, roles.require(request, clinic_id, Can.EXPORT).clinic)


@login_required
@require_POST
def create(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    try:
        cohort = enrolment.name(Cohort(clinic=clinic), request.POST.get("name", ""))
    except InputError as error:
        return _list_page(request, clinic, str(error))
    trail.record(request, Action.CREATE, cohort)
    return redirect("cohort", cohort.pk)


@login_required
@require_safe
@never_cache
def cohort_page(request: HttpRequest, cohort_id: UUID) -> HttpResponse:
    cohort = _cohort(request, cohort_id)
    trail.record(request, Action.VIEW, cohort)
    return _cohort_page(request, cohort)


@login_required
@require_POST
def rename(request: HttpRequest, cohort_id: UUID) -> HttpResponse:
    cohort = _cohort(request, cohort_id)
    try:
        enrolment.name(cohort, request.POST.get("name", ""))
    except InputError as error:
        cohort.refresh_from_db()
        return _cohort_page(request, cohort, name_problem=str(error))
    return _changed(request, cohort, "name", "Renamed.")


@login_required
@require_POST
def add_patients(request: HttpRequest, cohort_id: UUID) -> HttpResponse:
    cohort = _cohort(request, cohort_id)
    try:
        outcome = enrolment.add_known(cohort, request.POST.get("identifiers", "").splitlines())
    except InputError as error:
        return _cohort_page(request, cohort, add_problem=str(error))
    return _changed(request, cohort, "patients added", str(outcome))


@login_required
@require_POST
def import_list(request: HttpRequest, cohort_id: UUID) -> HttpResponse:
    cohort = _cohort(request, cohort_id)
    form = ImportForm(request.POST, request.FILES)
    if not form.is_valid():
        return _cohort_page(request, cohort, import_problem=form.problems())
    try:
        outcome, ignored = form.apply(cohort)
    except InputError as error:
        return _cohort_page(request, cohort, import_problem=str(error))
    note = f" Columns not used: {', '.join(ignored)[:300]}." if ignored else ""
    trail.record(request, Action.IMPORT, cohort, "patient list")
    messages.info(request, f"{outcome}{note}")
    return redirect("cohort", cohort.pk)


@login_required
@require_POST
def remove_patient(request: HttpRequest, cohort_id: UUID, patient_id: UUID) -> HttpResponse:
    cohort = _cohort(request, cohort_id)
    cohort.patients.remove(*cohort.patients.filter(pk=patient_id))
    return _changed(request, cohort, "patient removed", "Removed from the cohort. Their recordings remain.")


@login_required
@require_POST
def delete(request: HttpRequest, cohort_id: UUID) -> HttpResponse:
    cohort = _cohort(request, cohort_id)
    trail.record(request, Action.DELETE, cohort)
    cohort.delete()
    messages.info(request, f"Deleted {cohort.label}. Its patients and their recordings remain.")
    return redirect("cohorts", cohort.clinic_id)


@login_required
@require_safe
def export(request: HttpRequest, cohort_id: UUID) -> StreamingHttpResponse:
    return research_table.export(request, _cohort(request, cohort_id, Can.EXPORT))


def _cohort(request: HttpRequest, cohort_id: UUID, capability: Can = Can.MANAGE_COHORTS) -> Cohort:
    cohort = get_object_or_404(visible(Cohort, signed_in(request)).select_related("clinic"), pk=cohort_id)
    roles.require(request, cohort.clinic_id, capability)
    return cohort


def _changed(request: HttpRequest, cohort: Cohort, detail: str, message: str) -> HttpResponse:
    trail.record(request, Action.EDIT, cohort, detail)
    messages.info(request, message)
    return redirect("cohort", cohort.pk)


def _list_page(request: HttpRequest, clinic: Clinic, problem: str = "") -> HttpResponse:
    rows = Cohort.objects.filter(clinic=clinic).annotate(n_patients=Count("patients"))
    context = {"clinic": clinic, "cohorts": rows.order_by("is_simulated", "match_key"), "problem": problem}
    return render(request, "cohorts/list.html", context)


def _cohort_page(request: HttpRequest, cohort: Cohort, **problems: str) -> HttpResponse:
    page = Paginator(cohort.patients.order_by("match_key"), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"clinic": cohort.clinic, "cohort": cohort, "page": page, "form": ImportForm(), **problems}
    return render(request, "cohorts/cohort.html", context)
