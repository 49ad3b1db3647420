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
from webapp.patients.pseudonyms import is_masked, table_code
from webapp.patients.views import patient_or_404
from webapp.recordings import pseudonyms, worklist


@login_required
@require_safe
@never_cache
def patient_page(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = patient_or_404(request, patient_id)
    trail.record(request, Action.VIEW, patient)
    recordings = sorted(worklist.with_findings(patient.recording_set.all()), key=trend.taken_at, reverse=True)
    time_zone = patient.clinic.time_zone
    # The days are counted before the mask takes the dates away.
    days = trend.days_since_first(recordings, time_zone) if is_masked(patient) else {}
    has_starts = any(map(trend.has_start, recordings))
    if is_masked(patient):
        recordings = [pseudonyms.mask(recording) for recording in recordings]
    cohorts = patient.cohorts.all() if patient.clinic.uses_pseudonyms else ()
    context = {
        "clinic": patient.clinic,
        "patient": patient,
        "recordings": [(recording, days.get(recording.pk)) for recording in recordings],
        "has_starts": has_starts,
        "table_codes": [(cohort.label, table_code(cohort.pk, patient.pk)) for cohort in cohorts],
        "is_live": any(recording.job.is_active for recording in recordings),
        "figure": trend.figure(recordings, time_zone, days),
    }
    return render(request, "history/patient.html", context)
