"""The dashboard, its CSV, and the patients behind a figure."""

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
from webapp.cohorts import behind, definitions, figures, figures_csv, links, statistics
from webapp.cohorts.forms import BehindForm, FilterForm
from webapp.cohorts.selection import Selection


@login_required
@require_safe
@never_cache
def dashboard(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    form = FilterForm(clinic, request.GET)
    simulated = [key for key, cohort in form.cohorts.items() if cohort.is_simulated]
    if not request.GET and simulated and not Selection(clinic).recordings().exists():
        return redirect(f"{request.path}?cohort={simulated[0]}")
    every = statistics.compute(*form.selections()) if form.is_valid() else []
    trail.record(request, Action.VIEW, clinic, "dashboard")
    charts = {
        "distribution": figures.distribution,
        "over_time": figures.over_time,
        "groups": figures.breakdown,
    }
    columns = [
        {"shown": each, **{name: draw(each, every) for name, draw in charts.items()}} for each in every
    ]
    context = {"clinic": clinic, "form": form, "columns": columns, "limits": definitions}
    return render(request, "cohorts/dashboard.html", context, status=200 if every else 400)


@login_required
@require_safe
@never_cache
def dashboard_csv(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    form = FilterForm(clinic, request.GET)
    if not form.is_valid():
        return _refusal(request, clinic, form.problems())
    return figures_response(request, form.selections())


def figures_response(request: HttpRequest, selections: list[Selection]) -> HttpResponse:
    content = figures_csv.write(statistics.compute(*selections))
    trail.record_each(
        request, Action.EXPORT, [each.cohort or each.clinic for each in selections], "dashboard"
    )
    headers = {"Content-Disposition": 'attachment; filename="dashboard.csv"', "Cache-Control": "no-store"}
    return HttpResponse(content, "text/csv; charset=utf-8", headers=headers)


@login_required
@require_safe
@never_cache
def patients_behind(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    form, wanted = FilterForm(clinic, request.GET), BehindForm(request.GET)
    if not (form.is_valid() and wanted.is_valid()):
        return _refusal(request, clinic, form.problems() or wanted.problems())
    selection = form.selections()[0]
    page, rows = behind.page_of(selection, wanted.cleaned_data, request.GET.get("page"))
    trail.record(request, Action.VIEW, selection.cohort or clinic, "patient list")
    context = {
        "clinic": clinic,
        "selection": selection,
        "back": links.query(selection, {}),
        "description": wanted.description(),
        "is_watched": wanted.cleaned_data["having"] == "watched",
        "page": page,
        "rows": rows,
    }
    return render(request, "cohorts/behind.html", context)


def _refusal(request: HttpRequest, clinic: Clinic, problem: str) -> HttpResponse:
    return render(request, "cohorts/behind.html", {"clinic": clinic, "problem": problem}, status=400)
