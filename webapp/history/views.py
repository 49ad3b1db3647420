"""The page of one patient's recordings."""

from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.history import trend
from webapp.patients.views import patient_or_404
from webapp.recordings import worklist


@login_required
@require_safe
@never_cache
def patient_page(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = patient_or_404(request, patient_id)
    trail.record(request, Action.VIEW, patient)
    recordings = sorted(worklist.with_findings(patient.recording_set.all()), key=trend.taken_at, reverse=True)
    context = {
        "clinic": patient.clinic,
        "patient": patient,
        "recordings": recordings,
        "is_live": any(recording.job.is_active for recording in recordings),
        "figure": trend.figure(recordings, patient.clinic.time_zone),
    }
    return render(request, "history/patient.html", context)
