"""The dashboard, its CSV, and the list of a figure's patients."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any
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
from webapp.cohorts.dashboard.statistics import Statistics, compute
from webapp.cohorts.models import SHARE_DASHBOARD, Cohort
from webapp.cohorts.selection import Selection
from webapp.recordings.models import ACTIVE, Recording


@login_required
@require_safe
@never_cache
def dashboard(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    member = roles.require(request, clinic_id, Can.SEE_DASHBOARD)
    clinic = member.clinic
    form = SelectionForm(member, request.GET)
    stand_in = _simulated_stand_in(clinic, form.cohorts.values())
    if stand_in and not request.GET:
        return redirect(f"{request.path}?cohort={stand_in.pk}")
    compared = _figures(form) if form.is_valid() else []
    trail.record(request, Action.VIEW, clinic, "dashboard")
    lists_patients = roles.allows(member, Can.MANAGE_COHORTS)
    context = {
        "clinic": clinic,
        "form": form,
        "columns": [_column(statistics, compared, lists_patients) for statistics in compared],
        "limits": definitions,
        "lists_patients": lists_patients,
        "may_share": roles.allows(member, SHARE_DASHBOARD),
        "stand_in": stand_in,
    }
    return render(request, "cohorts/dashboard/page.html", context, status=200 if compared else 400)


def _figures(form: SelectionForm) -> list[Statistics]:
    """A month can hold a single patient, so months are only for a reader who may know dates."""
    compared = compute(*form.selections())
    if form.shows_dates:
        return compared
    return [replace(each, months={source: [] for source in each.months}) for each in compared]


def _simulated_stand_in(clinic: Clinic, cohorts: Iterable[Cohort]) -> Cohort | None:
    """The simulated cohort to open on, for as long as the clinic's own figures would count no patient."""
    simulated = [cohort for cohort in cohorts if cohort.is_simulated]
    if not simulated or Selection(clinic).recordings().exclude(patient=None).exists():
        return None
    analysed = (cohort for cohort in simulated if Selection(clinic, cohort).recordings().exists())
    return next(analysed, simulated[0])


def _column(statistics: Statistics, compared: list[Statistics], lists_patients: bool) -> dict[str, Any]:
    figures = {
        "burden_distribution": charts.burden_distribution(statistics, compared),
        "burden_by_month": charts.burden_by_month(statistics, compared),
        "af_by_subgroup": charts.af_by_subgroup(statistics, compared),
    }
    if not lists_patients:
        figures = {name: charts.without_links(figure) for name, figure in figures.items()}
    selection = statistics.selection
    return {
        "statistics": statistics,
        "query": links.query_string(selection, {}),
        # The simulated recordings arrive all at once, and the dashboard is often opened before they are done.
        "n_unfinished": _n_unfinished(selection) if selection.is_simulated else 0,
        **figures,
    }


def _n_unfinished(selection: Selection) -> int:
    return Recording.objects.filter(
        patient__in=selection.enrolled(),
        is_simulated=selection.is_simulated,
        latest_result=None,
        latest_job__status__in=ACTIVE,
    ).count()


@login_required
@require_safe
@never_cache
def dashboard_csv(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    member = roles.require(request, clinic_id, Can.SEE_DASHBOARD)
    form = SelectionForm(member, request.GET)
    if not form.is_valid():
        return _refusal(request, member.clinic, form.problems())
    return figures_response(request, form)


def figures_response(request: HttpRequest, form: SelectionForm) -> HttpResponse:
    content = csv_file.write(_figures(form))
    subjects = [selection.cohort or selection.clinic for selection in form.selections()]
    trail.record_each(request, Action.EXPORT, subjects, "dashboard")
    headers = {"Content-Disposition": 'attachment; filename="dashboard.csv"', "Cache-Control": "no-store"}
    return HttpResponse(content, "text/csv; charset=utf-8", headers=headers)


@login_required
@require_safe
@never_cache
def patients(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    member = roles.require(request, clinic_id, Can.MANAGE_COHORTS)
    clinic = member.clinic
    form = SelectionForm(member, request.GET)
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
