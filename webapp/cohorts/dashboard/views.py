"""The dashboard, its CSV, and the list of a figure's patients."""

from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.models import Clinic
from webapp.clinics.roles import Can
from webapp.cohorts.dashboard import charts, csv_file, definitions, drill_down, links
from webapp.cohorts.dashboard.forms import CriteriaForm, SelectionForm
from webapp.cohorts.dashboard.statistics import compute
from webapp.cohorts.selection import Selection


@login_required
@require_safe
@never_cache
def dashboard(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    form = SelectionForm(clinic, request.GET)
    simulated = [key for key, cohort in form.cohorts.items() if cohort.is_simulated]
    # A clinic that has only tried the demo opens on it, since its own dashboard would be empty.
    if not request.GET and simulated and not Selection(clinic).recordings().exists():
        return redirect(f"{request.path}?cohort={simulated[0]}")
    compared = compute(*form.selections()) if form.is_valid() else []
    trail.record(request, Action.VIEW, clinic, "dashboard")
    columns = [
        {
            "statistics": statistics,
            "burden_distribution": charts.burden_distribution(statistics, compared),
            "burden_by_month": charts.burden_by_month(statistics, compared),
            "af_by_subgroup": charts.af_by_subgroup(statistics, compared),
        }
        for statistics in compared
    ]
    context = {"clinic": clinic, "form": form, "columns": columns, "limits": definitions}
    return render(request, "cohorts/dashboard/page.html", context, status=200 if compared else 400)


@login_required
@require_safe
@never_cache
def dashboard_csv(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    form = SelectionForm(clinic, request.GET)
    if not form.is_valid():
        return _refusal(request, clinic, form.problems())
    return figures_response(request, form.selections())


def figures_response(request: HttpRequest, selections: list[Selection]) -> HttpResponse:
    content = csv_file.write(compute(*selections))
    subjects = [selection.cohort or selection.clinic for selection in selections]
    trail.record_each(request, Action.EXPORT, subjects, "dashboard")
    headers = {"Content-Disposition": 'attachment; filename="dashboard.csv"', "Cache-Control": "no-store"}
    return HttpResponse(content, "text/csv; charset=utf-8", headers=headers)


@login_required
@require_safe
@never_cache
def patients(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    form = SelectionForm(clinic, request.GET)
    criteria = CriteriaForm(request.GET)
    if not (form.is_valid() and criteria.is_valid()):
        return _refusal(request, clinic, form.problems() or criteria.problems())
    selection = form.selections()[0]
    page, rows = drill_down.page_of_patients(selection, criteria.cleaned_data, request.GET.get("page"))
    trail.record(request, Action.VIEW, selection.cohort or clinic, "patient list")
    context = {
        "clinic": clinic,
        "selection": selection,
        "dashboard_query": links.query_string(selection, {}),
        "description": criteria.description(),
        "shows_trend": criteria.cleaned_data["having"] == "watched",
        "page": page,
        "rows": rows,
    }
    return render(request, "cohorts/dashboard/patients.html", context)


def _refusal(request: HttpRequest, clinic: Clinic, problem: str) -> HttpResponse:
    return render(
        request, "cohorts/dashboard/patients.html", {"clinic": clinic, "problem": problem}, status=400
    )
