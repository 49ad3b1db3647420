"""The audit trail's page, and its download."""

from urllib.parse import urlencode
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_safe

from webapp.audit import csv_file
from webapp.audit.filters import FilterForm
from webapp.audit.lines import lines_of
from webapp.clinics import roles
from webapp.clinics.roles import Can

_PAGE_SIZE = 50


@login_required
@require_safe
@never_cache
def audit_trail(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    return _page(request, _filters(request, clinic_id))


@login_required
@require_GET
@never_cache
def export(request: HttpRequest, clinic_id: UUID) -> HttpResponseBase:
    filters = _filters(request, clinic_id)
    # A file could not show that one of its filters was left out.
    if not filters.is_valid():
        return _page(request, filters, is_export_refused=True)
    return csv_file.export(request, filters)


def _filters(request: HttpRequest, clinic_id: UUID) -> FilterForm:
    return FilterForm(roles.require(request, clinic_id, Can.READ_AUDIT).clinic, request.GET)


def _page(request: HttpRequest, filters: FilterForm, *, is_export_refused: bool = False) -> HttpResponse:
    page = Paginator(filters.entries(), _PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "clinic": filters.clinic,
        "filters": filters,
        "page": page,
        "lines": lines_of(list(page)),
        "export_query": urlencode(filters.in_force()),
        "is_export_refused": is_export_refused,
    }
    return render(request, "audit/trail.html", context, status=400 if is_export_refused else 200)
