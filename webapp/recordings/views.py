"""A clinic's list of recordings, uploading, and whom a recording belongs to."""

from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis import InputError
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.access import member_or_404, memberships, signed_in, visible
from webapp.clinics.roles import Can
from webapp.patients import matching
from webapp.patients.directory import Directory
from webapp.patients.forms import MatchForm
from webapp.patients.pseudonyms import is_masked
from webapp.recordings import identities, pseudonyms, refiling, uploads, worklist
from webapp.recordings.forms import UploadForm
from webapp.recordings.models import FileIdentity, Recording, StoredResult
from webapp.recordings.receiving import too_large_message


def recording_or_404(request: HttpRequest, recording_id: UUID) -> Recording:
    """Masked for a member who sees pseudonyms only, as is each version that ``version_or_404`` gives."""
    rows = visible(Recording, signed_in(request))
    related = ("clinic", "patient", "latest_job", "latest_result", "file_identity")
    recording = get_object_or_404(rows.select_related(*related), pk=recording_id)
    return recording if roles.sees_identity(request, recording.clinic) else pseudonyms.mask(recording)


def version_or_404(recording: Recording, version: int | str) -> StoredResult:
    try:
        stored = get_object_or_404(recording.results, version=int(version))
    except ValueError:
        raise Http404 from None
    return pseudonyms.mask_version(stored) if is_masked(recording) else stored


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
    # This is asked first, so that a job that ends while the page is made is seen at the next refresh.
    is_live = worklist.is_any_job_active(member.clinic)
    sees_identity = roles.allows(member, Can.SEE_IDENTITY)
    filters = worklist.FilterForm(member.clinic, request.GET, sees_identity=sees_identity)
    page, groups = worklist.page_of(filters.narrow(rows), request.GET.get("page"))
    if not sees_identity:
        for group in groups:
            for recording in group.recordings:
                pseudonyms.mask(recording)
    trail.record(request, Action.VIEW, member.clinic, "worklist")
    # The advice stands outside the part that refreshes itself, so a refresh need not look for it.
    may_advise = roles.allows(member, Can.REANALYZE_IN_BULK) and "X-Background" not in request.headers
    context = {
        "clinic": member.clinic,
        "filters": filters,
        "page": page,
        "groups": groups,
        "is_live": is_live,
        "advises_reanalysis": may_advise and worklist.has_unsearched_results(member.clinic),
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
        form.check_role(member)
        first, *others = uploads.accept(member, request.FILES.getlist("files"), **form.arguments())
    except matching.ContradictionError as error:
        return JsonResponse({"question": str(error)}, status=409)
    except roles.RoleError as error:
        return JsonResponse({"error": str(error)}, status=403)
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)
    except uploads.StorageError as error:
        return JsonResponse({"error": str(error)}, status=507)
    trail.record_each(request, Action.UPLOAD, [first, *others])
    if source := form.cleaned_data["assign"]:
        query = urlencode(
            {"upload": first.upload_id, "source": source, "cohort": form.cleaned_data["cohort"]}
        )
        return JsonResponse({"url": f"{reverse('assign', args=[clinic_id])}?{query}"}, status=202)
    url = reverse("recordings", args=[clinic_id]) if others else reverse("recording", args=[first.pk])
    return JsonResponse({"url": url}, status=202)


@login_required
@require_POST
def load_demo(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    recordings = uploads.add_simulated(member_or_404(request, clinic_id))
    trail.record_each(request, Action.UPLOAD, recordings, "simulated")
    messages.info(request, f"Added {len(recordings)} simulated recordings. They come from no patient.")
    return redirect("recordings", clinic_id)


@login_required
@require_POST
def check_upload(request: HttpRequest, clinic_id: UUID) -> JsonResponse:
    """What an upload with these fields would be asked, before gigabytes are sent with them."""
    member = member_or_404(request, clinic_id)
    form = UploadForm(request.POST)
    if not form.is_valid():
        return JsonResponse({"error": form.problems()})
    try:
        form.check_role(member)
        matching.check(member.clinic, form.details())
    except roles.RoleError as error:
        return JsonResponse({"error": str(error)})
    except matching.ContradictionError as error:
        return JsonResponse({"question": str(error)})
    return JsonResponse({})


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def change_patient(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    roles.require(request, recording.clinic_id, Can.SEE_IDENTITY)
    # A post that lacks the field must not pass for one that empties it.
    data = request.POST if "patient" in request.POST else None
    found = identities.check(recording)
    is_offered = bool(found and (found.needs_decision or not recording.patient))
    current = {"patient": recording.patient and recording.patient.identifier}
    form = MatchForm(data, initial=_offered(recording, found.stated) if found and is_offered else current)
    question = ""
    if form.is_valid():
        try:
            patient = matching.match(recording.clinic, form.details())
        except matching.ContradictionError as error:
            question = str(error)
        else:
            refiling.refile(request, {recording: patient})
            owner = f"patient {patient.identifier}" if patient else "no patient"
            messages.info(request, f"{recording.title} now belongs to {owner}.")
            return redirect("patient", patient.pk) if patient else redirect("recordings", recording.clinic_id)
    trail.record(request, Action.VIEW, recording)
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "form": form,
        "question": question,
        "check": found,
        "is_offered": is_offered and data is None,
        "is_signed": recording.results.exclude(signed_at=None).exists(),
    }
    return render(request, "recordings/change_patient.html", context)


def _offered(recording: Recording, stated: FileIdentity) -> dict[str, Any]:
    """The file's details. A known patient's ID is given as it is stored, so that no twin is created."""
    known = Directory(recording.clinic, [stated]).candidates(stated)
    identifier = known[0].identifier if len(known) == 1 else stated.identifier
    return {"patient": identifier, "name": stated.name, "birth_date": stated.birth_date, "sex": stated.sex}


@login_required
@require_POST
def keep_patient(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    """The decision that the patient is right, though the file names someone else."""
    recording = recording_or_404(request, recording_id)
    roles.require(request, recording.clinic_id, Can.SEE_IDENTITY)
    with transaction.atomic():
        if identities.keep_patient(recording, signed_in(request), request.POST.get("stamp", "")):
            trail.record(request, Action.EDIT, recording, "patient kept despite identity mismatch")
        else:
            messages.info(request, "Nothing was recorded: the patient changed, or someone decided first.")
    return redirect("report", recording_id)
