"""A recording on its way to a report: progress, questions, cancelling and re-analysis."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis import InputError
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.roles import Can
from webapp.jobs import preview, queue
from webapp.jobs.forms import AnswerForm, RereadForm
from webapp.jobs.reanalysis import ReanalysisForm
from webapp.patients.pseudonyms import is_masked
from webapp.recordings import attention, options, pseudonyms, storage
from webapp.recordings.models import Recording, Status, StoredResult
from webapp.recordings.views import recording_or_404, version_or_404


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
    try:
        answers = pseudonyms.unmasked_answers(recording.job, form.answers())
    except InputError as error:
        form.add_error(None, str(error))
        return _status_page(request, recording, form)
    if queue.resubmit(recording, **answers):
        trail.record(request, Action.REANALYZE, recording, "resubmitted")
    return redirect("recording", recording_id)


@login_required
@require_POST
def cancel(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    if not queue.cancel(recording):
        messages.info(request, "The analysis had already ended, so nothing was cancelled.")
        return redirect("recording", recording_id)
    trail.record(request, Action.EDIT, recording, "analysis cancelled")
    return redirect("report" if recording.latest_result else "recording", recording_id)


@login_required
@require_POST
def set_aside(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    attention.set_aside(recording)
    trail.record(request, Action.EDIT, recording, "set aside")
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
    return _reanalysis_page(request, recording, form, _reread_form(recording))


@login_required
@require_POST
def reread(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    roles.require(request, recording.clinic_id, Can.REANALYZE)
    latest = recording.latest_result
    if latest is None:
        return redirect("recording", recording_id)
    form = _reread_form(recording, request.POST)
    start = storage.load_options(latest)
    if not form.is_valid():
        return _reanalysis_page(request, recording, ReanalysisForm(latest.kind, start), form)
    # Methods chosen for one kind of signal or set of leads may not work on another.
    is_same_signal = not {"kind", "channels"} & set(form.changed_data)
    reading = form.reading()
    if form.fields["channels"].disabled:
        del reading["channels"]
    return _queue_version(request, recording, options.changed(start) if is_same_signal else {}, **reading)


def _reread_form(recording: Recording, data: Any = None) -> RereadForm:
    form = RereadForm(recording.job, data)
    if is_masked(recording):
        form.fields["channels"].disabled = True
        form.fields["channels"].help_text = "A clinician or an administrator can choose others."
    return form


def _queue_version(
    request: HttpRequest, recording: Recording, chosen: dict[str, Any], **reading: Any
) -> HttpResponse:
    if queue.reanalyze(recording, chosen, **reading):
        trail.record(request, Action.REANALYZE, recording)
    else:
        messages.info(request, "An analysis was already under way, so no other was started.")
    return redirect("recording", recording.pk)


def _reanalysis_page(
    request: HttpRequest, recording: Recording, form: ReanalysisForm, reading: RereadForm
) -> HttpResponse:
    trail.record(request, Action.VIEW, recording)
    failure = recording.job.error if recording.job.is_stuck else ""
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "form": form,
        "reading": reading,
        "failure": failure,
    }
    return render(request, "jobs/reanalyze.html", context)


def _starting_options(recording: Recording, latest: StoredResult, source: str | None) -> dict[str, Any]:
    """The form's first settings: a version's, the defaults, or else the last choice, even if it failed."""
    if source == "defaults":
        return {}
    if source:
        return storage.load_options(version_or_404(recording, source))
    return recording.job.options if recording.job.is_stuck else storage.load_options(latest)


def _status_page(request: HttpRequest, recording: Recording, form: AnswerForm) -> HttpResponse:
    trail.record(request, Action.VIEW, recording)
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "job": recording.job,
        "form": form,
        "originals": [] if is_masked(recording) else recording.originals.all(),
        "sketches": [preview.sketch(channel) for channel in recording.job.preview],
    }
    return render(request, "jobs/status.html", context)
