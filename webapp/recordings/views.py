"""A clinic's list of recordings, uploading, and a recording on its way to a report."""

from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis import InputError
from webapp.clinics import audit, roles
from webapp.clinics.access import member_or_404, memberships, signed_in, visible
from webapp.clinics.models import Action
from webapp.clinics.roles import Can
from webapp.recordings import attention, jobs, options, patients, preview, storage, uploads, worklist
from webapp.recordings.forms import AnswerForm, RereadForm, UploadForm
from webapp.recordings.models import Attention, Recording, Status, StoredResult
from webapp.recordings.reanalysis import ReanalysisForm
from webapp.recordings.receiving import too_large_message


def recording_or_404(request: HttpRequest, recording_id: UUID) -> Recording:
    rows = visible(Recording, signed_in(request))
    related = ("clinic", "patient", "latest_job", "latest_result")
    return get_object_or_404(rows.select_related(*related), pk=recording_id)


def version_or_404(recording: Recording, version: int | str) -> StoredResult:
    try:
        return get_object_or_404(recording.results, version=int(version))
    except ValueError:
        raise Http404 from None


@login_required
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    member = memberships(signed_in(request)).first()
    return redirect("recordings", member.clinic_id) if member else render(request, "clinics/no_clinic.html")


@login_required
@require_safe
@never_cache
def recording_list(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    member = member_or_404(request, clinic_id)
    rows = visible(Recording, member.user).filter(clinic=member.clinic)
    # Asked first: a job that ends while the page is made is then seen at the next refresh.
    is_live = rows.filter(attention=Attention.ANALYSING).exists()
    filters = worklist.FilterForm(member.clinic, request.GET)
    page, groups = worklist.page_of(filters.narrow(rows), request.GET.get("page"))
    audit.record(request, Action.VIEW, member.clinic, "worklist")
    context = {
        "clinic": member.clinic,
        "filters": filters,
        "page": page,
        "groups": groups,
        "is_live": is_live,
        "form": UploadForm(),
        "max_files": settings.DATA_UPLOAD_MAX_NUMBER_FILES,
        "max_bytes": settings.UPLOAD_MAX_BYTES,
        "too_large": too_large_message(),
    }
    return render(request, "recordings/list.html", context)


@login_required
@require_POST
def upload(request: HttpRequest, clinic_id: UUID) -> JsonResponse:
    """Answers the upload script with the page to open next, or with what went wrong."""
    member = member_or_404(request, clinic_id)
    form = UploadForm(request.POST)
    if not form.is_valid():
        return JsonResponse({"error": form.problems()}, status=400)
    try:
        first, *others = uploads.accept(member, request.FILES.getlist("files"), **form.arguments())
    except patients.ContradictionError as error:
        return JsonResponse({"question": str(error)}, status=409)
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)
    except uploads.StorageError as error:
        return JsonResponse({"error": str(error)}, status=507)
    audit.record_each(request, Action.UPLOAD, [first, *others])
    url = reverse("recordings", args=[clinic_id]) if others else reverse("recording", args=[first.pk])
    return JsonResponse({"url": url}, status=202)


@login_required
@require_POST
def load_demo(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    recordings = uploads.add_simulated(member_or_404(request, clinic_id))
    audit.record_each(request, Action.UPLOAD, recordings, "simulated")
    messages.info(request, f"Added {len(recordings)} simulated recordings. They come from no patient.")
    return redirect("recordings", clinic_id)


@login_required
@require_safe
@never_cache
def recording_status(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    if recording.job.status == Status.DONE:
        return redirect("report", recording_id)
    if recording.job.status == Status.FAILED and recording.latest_result:
        return redirect("reanalyze", recording_id)
    return _status_page(request, recording, AnswerForm(recording.job))


@login_required
@require_POST
def resubmit(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    form = AnswerForm(recording.job, request.POST)
    if not form.is_valid():
        return _status_page(request, recording, form)
    if jobs.resubmit(recording, **form.answers()):
        audit.record(request, Action.REANALYZE, recording, "resubmitted")
    return redirect("recording", recording_id)


@login_required
@require_POST
def cancel(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    if not jobs.cancel(recording):
        messages.info(request, "The analysis had already ended, so nothing was cancelled.")
        return redirect("recording", recording_id)
    audit.record(request, Action.EDIT, recording, "analysis cancelled")
    return redirect("report" if recording.latest_result else "recording", recording_id)


@login_required
@require_POST
def set_aside(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    attention.set_aside(recording)
    audit.record(request, Action.EDIT, recording, "set aside")
    return redirect("recordings", recording.clinic_id)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def reanalyze(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    roles.require(request, recording.clinic_id, Can.REANALYZE)
    if recording.latest_result is None:
        return redirect("recording", recording_id)
    start = _starting_options(recording, recording.latest_result, request.GET.get("from"))
    data = request.POST if request.method == "POST" else None
    form = ReanalysisForm(recording.latest_result.kind, start, data)
    if form.is_valid():
        return _queue_version(request, recording, form.cleaned_data)
    return _reanalysis_page(request, recording, form, RereadForm(recording.job))


@login_required
@require_POST
def reread(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    roles.require(request, recording.clinic_id, Can.REANALYZE)
    latest = recording.latest_result
    if latest is None:
        return redirect("recording", recording_id)
    form, start = RereadForm(recording.job, request.POST), storage.load_options(latest)
    if not form.is_valid():
        return _reanalysis_page(request, recording, ReanalysisForm(latest.kind, start), form)
    # Methods chosen for one kind of signal or set of leads may not work on another.
    is_same_signal = not {"kind", "channels"} & set(form.changed_data)
    return _queue_version(
        request, recording, options.changed(start) if is_same_signal else {}, **form.reading()
    )


def _queue_version(
    request: HttpRequest, recording: Recording, chosen: dict[str, Any], **reading: Any
) -> HttpResponse:
    if jobs.reanalyze(recording, chosen, **reading):
        audit.record(request, Action.REANALYZE, recording)
    else:
        messages.info(request, "An analysis was already under way, so no other was started.")
    return redirect("recording", recording.pk)


def _reanalysis_page(
    request: HttpRequest, recording: Recording, form: ReanalysisForm, reading: RereadForm
) -> HttpResponse:
    audit.record(request, Action.VIEW, recording)
    failure = recording.job.error if recording.job.is_stuck else ""
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "form": form,
        "reading": reading,
        "failure": failure,
    }
    return render(request, "recordings/reanalyze.html", context)


def _starting_options(recording: Recording, latest: StoredResult, source: str | None) -> dict[str, Any]:
    """Those of a version, the defaults, or else the last choice made, even if that failed."""
    if source == "defaults":
        return {}
    if source:
        return storage.load_options(version_or_404(recording, source))
    return recording.job.options if recording.job.is_stuck else storage.load_options(latest)


def _status_page(request: HttpRequest, recording: Recording, form: AnswerForm) -> HttpResponse:
    audit.record(request, Action.VIEW, recording)
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "job": recording.job,
        "form": form,
        "sketches": [preview.sketch(channel) for channel in recording.job.preview],
    }
    return render(request, "recordings/status.html", context)
