"""The two posts behind the report's diary. ``url`` in an answer is the report as it now stands."""

from collections.abc import Callable
from functools import partial
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, JsonResponse
from django.urls import reverse
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.access import signed_in
from webapp.recordings.models import StoredResult
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports import review
from webapp.reports.diary import changes
from webapp.reports.diary.forms import EntryForm
from webapp.reports.views import for_member
from webapp.symptoms.entries import ADDED, REMOVED, may_keep_diary

_CONFLICT = "The report changed after you opened it, so nothing was saved. Reload the page and try again."


@login_required
@require_POST
@sensitive_post_parameters()
def add(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    user = signed_in(request)
    if not may_keep_diary(user, stored):
        return _forbidden()
    form = EntryForm(request.POST, for_member(request, stored).clock)
    if not form.is_valid():
        return JsonResponse({"error": form.problems()}, status=400)
    change = partial(changes.add, stored, user, form.cleaned_data["time_s"], form.cleaned_data["text"])
    return _carried_out(request, stored, change, ADDED)


@login_required
@require_POST
def remove(request: HttpRequest, recording_id: UUID, version: int, entry_id: UUID) -> JsonResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    user = signed_in(request)
    if not may_keep_diary(user, stored):
        return _forbidden()
    return _carried_out(request, stored, partial(changes.remove, stored, user, entry_id), REMOVED)


def _carried_out(
    request: HttpRequest, stored: StoredResult, change: Callable[[], StoredResult], audit_word: str
) -> JsonResponse:
    latest_url = reverse("report", args=[stored.recording_id])
    try:
        draft = change()
    except review.RefusedError as error:
        return JsonResponse({"error": str(error)}, status=400)
    except review.ConflictError:
        return JsonResponse({"error": _CONFLICT}, status=409)
    trail.record(request, Action.EDIT, draft, audit_word)
    return JsonResponse({"url": latest_url, "is_new_version": draft.version != stored.version})


def _forbidden() -> JsonResponse:
    return JsonResponse({"error": "Only a clinician or an administrator can change the diary."}, status=403)
