"""The dashboard, its CSV, and the patients behind a figure."""

from typing import Any
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from webapp.clinics import audit, roles
from webapp.clinics.models import Action, Clinic
from webapp.clinics.roles import Can
from webapp.cohorts import definitions, figures, figures_csv, links, queries, statistics
from webapp.cohorts.forms import BehindForm, FilterForm
from webapp.cohorts.selection import Selection
from webapp.recordings.models import Patient
from webapp.recordings.worklist import PAGE_SIZE

_LAST_PAGE = 10**6


@login_required
@require_safe
@never_cache
def dashboard(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_COHORTS).clinic
    form = FilterForm(clinic, request.GET)
    simulated = [key for key, cohort in form.cohorts.items() if cohort.is_simulated]
    if not request.GET and simulated and not Selection(clinic).recordings().exists():
        return redirect(f"{request.path}?cohort={simulated[0]}")
    every = [statistics.compute(each) for each in form.selections()] if form.is_valid() else []
    audit.record(request, Action.VIEW, clinic, "dashboard")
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
    content = figures_csv.write([statistics.compute(each) for each in selections])
    for each in selections:
        audit.record(request, Action.EXPORT, each.cohort or each.clinic, "dashboard")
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
    number = Paginator(range(_LAST_PAGE), 1).get_page(request.GET.get("page")).number
    n_patients, people = queries.people(selection, wanted.cleaned_data, PAGE_SIZE, (number - 1) * PAGE_SIZE)
    if not people and number > 1:
        return redirect(links.behind(selection, wanted.cleaned_data))
    stored = Patient.objects.filter(clinic=clinic).in_bulk([each.patient_id for each in people])
    audit.record(request, Action.VIEW, selection.cohort or clinic, "patient list")
    context = {
        "clinic": clinic,
        "selection": selection,
        "back": links.query(selection, {}),
        "description": wanted.description(),
        "is_watched": wanted.cleaned_data["having"] == "watched",
        "page": Paginator(range(n_patients), PAGE_SIZE).get_page(number),
        "rows": [_row(each, stored[each.patient_id]) for each in people if each.patient_id in stored],
    }
    return render(request, "cohorts/behind.html", context)


def _row(person: queries.Person, patient: Patient) -> dict[str, Any]:
    return person._asdict() | {
        "patient": patient,
        "finding": definitions.FINDINGS[person.finding],
        "source": definitions.SOURCES.get(person.source or ""),
    }


def _refusal(request: HttpRequest, clinic: Clinic, problem: str) -> HttpResponse:
    return render(request, "cohorts/behind.html", {"clinic": clinic, "problem": problem}, status=400)
