"""Listing, finding and editing a clinic's patients."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db import IntegrityError, transaction
from django.db.models import Count, Max
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.access import member_or_404, signed_in, visible
from webapp.clinics.roles import Can
from webapp.patients import matching, pseudonyms
from webapp.patients.forms import PatientForm
from webapp.patients.models import Patient, folded

_PAGE_SIZE = 50
_N_SUGGESTIONS = 8


def patient_or_404(request: HttpRequest, patient_id: UUID) -> Patient:
    """Masked for a member who sees pseudonyms only."""
    patient = get_object_or_404(visible(Patient, signed_in(request)).select_related("clinic"), pk=patient_id)
    return patient if roles.sees_identity(request, patient.clinic) else pseudonyms.mask(patient)


@login_required
@require_safe
@never_cache
def patient_list(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    member = member_or_404(request, clinic_id)
    clinic = member.clinic
    sees_identity = roles.allows(member, Can.SEE_IDENTITY)
    text = _search_text(request)
    found = matching.search(clinic, text, sees_identity=sees_identity)
    page = Paginator(found.values_list("pk", flat=True), _PAGE_SIZE).get_page(request.GET.get("page"))
    rows = Patient.objects.filter(pk__in=list(page)).order_by(*found.query.order_by)
    counted = rows.annotate(n_recordings=Count("recording"), last_upload=Max("recording__created_at"))
    trail.record(request, Action.VIEW, clinic, "patient list")
    shown = counted if sees_identity else [pseudonyms.mask(patient) for patient in counted]
    context = {"clinic": clinic, "page": page, "patients": shown, "text": text}
    return render(request, "patients/list.html", context)


@login_required
@require_safe
@never_cache
def suggest(request: HttpRequest, clinic_id: UUID) -> JsonResponse:
    """The patients that a half-typed identifier or name may mean, and the one that it matches."""
    clinic = roles.require(request, clinic_id, Can.SEE_IDENTITY).clinic
    text = _search_text(request)
    found = matching.search(clinic, text)[:_N_SUGGESTIONS] if folded(text) else ()
    exact = matching.find(clinic, text).first()
    trail.record(request, Action.VIEW, clinic, "patient list")
    return JsonResponse({"match": exact and _brief(exact), "suggestions": [_brief(each) for each in found]})


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def edit_patient(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = patient_or_404(request, patient_id)
    roles.require(request, patient.clinic_id, Can.SEE_IDENTITY)
    form = PatientForm(patient, request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            with transaction.atomic():
                form.save()
                trail.record(request, Action.EDIT, patient, "details")
        except IntegrityError:
            form.add_error("identifier", "Another patient has just been given this ID.")
        else:
            messages.info(request, "Saved. Signed reports keep the details that they were signed with.")
            return redirect("patient", patient_id)
    trail.record(request, Action.VIEW, patient)
    context = {"clinic": patient.clinic, "patient": patient, "form": form}
    return render(request, "patients/edit.html", context)


def _search_text(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:200]


def _brief(patient: Patient) -> dict[str, str]:
    return {"identifier": patient.identifier, "details": matching.describe(patient)}
