"""A clinic's patients, one patient over time, and whom a recording belongs to."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db import IntegrityError, transaction
from django.db.models import Count, Max
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from webapp.clinics import audit
from webapp.clinics.access import member_or_404, signed_in, visible
from webapp.clinics.models import Action
from webapp.recordings import patients, trend, worklist
from webapp.recordings.forms import UploadForm
from webapp.recordings.models import Patient, Recording, folded
from webapp.recordings.patient_forms import MatchForm, PatientForm
from webapp.recordings.views import recording_or_404

_N_SUGGESTIONS = 8


def patient_or_404(request: HttpRequest, patient_id: UUID) -> Patient:
    return get_object_or_404(visible(Patient, signed_in(request)).select_related("clinic"), pk=patient_id)


@login_required
@require_safe
@never_cache
def patient_list(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic, text = member_or_404(request, clinic_id).clinic, _search_text(request)
    page = Paginator(patients.search(clinic, text), worklist.PAGE_SIZE).get_page(request.GET.get("page"))
    rows = Patient.objects.filter(pk__in=[each.pk for each in page]).order_by("match_key")
    counted = rows.annotate(n_recordings=Count("recording"), last_upload=Max("recording__created_at"))
    audit.record(request, Action.VIEW, clinic, "patient list")
    context = {"clinic": clinic, "page": page, "patients": counted, "text": text}
    return render(request, "recordings/patients.html", context)


@login_required
@require_safe
@never_cache
def suggest(request: HttpRequest, clinic_id: UUID) -> JsonResponse:
    """The patients that a half-typed identifier or name may mean, and the one that it matches."""
    clinic, text = member_or_404(request, clinic_id).clinic, _search_text(request)
    found = patients.search(clinic, text)[:_N_SUGGESTIONS] if folded(text) else ()
    exact = patients.find(clinic, text).first()
    audit.record(request, Action.VIEW, clinic, "patient list")
    return JsonResponse({"match": exact and _brief(exact), "suggestions": [_brief(each) for each in found]})


@login_required
@require_POST
def check_upload(request: HttpRequest, clinic_id: UUID) -> JsonResponse:
    """What an upload with these fields would be asked, before gigabytes are sent with them."""
    clinic = member_or_404(request, clinic_id).clinic
    form = UploadForm(request.POST)
    if not form.is_valid():
        return JsonResponse({"error": form.problems()})
    try:
        patients.check(clinic, form.details())
    except patients.ContradictionError as error:
        return JsonResponse({"question": str(error)})
    return JsonResponse({})


@login_required
@require_safe
@never_cache
def patient_page(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = patient_or_404(request, patient_id)
    audit.record(request, Action.VIEW, patient)
    recordings = sorted(worklist.with_findings(patient.recording_set.all()), key=trend.taken_at, reverse=True)
    context = {
        "clinic": patient.clinic,
        "patient": patient,
        "recordings": recordings,
        "is_live": any(recording.job.is_active for recording in recordings),
        "figure": trend.figure(recordings, patient.clinic.time_zone),
    }
    return render(request, "recordings/patient.html", context)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def edit_patient(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = patient_or_404(request, patient_id)
    form = PatientForm(patient, request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            with transaction.atomic():
                form.save()
                audit.record(request, Action.EDIT, patient, "details")
        except IntegrityError:
            form.add_error("identifier", "Another patient has just been given this ID.")
        else:
            messages.info(request, "Saved. Signed reports keep the details that they were signed with.")
            return redirect("patient", patient_id)
    audit.record(request, Action.VIEW, patient)
    context = {"clinic": patient.clinic, "patient": patient, "form": form}
    return render(request, "recordings/patient_edit.html", context)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def change_patient(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    # A post that lacks the field must not pass for one that empties it.
    data = request.POST if "patient" in request.POST else None
    form = MatchForm(data, initial={"patient": recording.patient and recording.patient.identifier})
    question = ""
    if form.is_valid():
        try:
            patient = patients.match(recording.clinic, form.details())
        except patients.ContradictionError as error:
            question = str(error)
        else:
            _reassign(request, recording, patient)
            owner = f"patient {patient.identifier}" if patient else "no patient"
            messages.info(request, f"{recording.title} now belongs to {owner}.")
            return redirect("patient", patient.pk) if patient else redirect("recordings", recording.clinic_id)
    audit.record(request, Action.VIEW, recording)
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "form": form,
        "question": question,
        "is_signed": recording.results.exclude(signed_at=None).exists(),
    }
    return render(request, "recordings/change_patient.html", context)


@transaction.atomic
def _reassign(request: HttpRequest, recording: Recording, patient: Patient | None) -> None:
    """Noted under both patients."""
    if recording.patient == patient:
        return
    if recording.patient:
        audit.record(request, Action.EDIT, recording, "taken from patient")
    recording.patient = patient
    recording.save(update_fields=["patient"])
    if patient:
        audit.record(request, Action.EDIT, recording, "given to patient")


def _search_text(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:200]


def _brief(patient: Patient) -> dict[str, str]:
    return {"identifier": patient.identifier, "details": patients.describe(patient)}
