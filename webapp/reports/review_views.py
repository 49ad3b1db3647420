"""For the clinic's members: a step of a review, and a report beside the patient's previous one."""

from functools import partial
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.access import signed_in
from webapp.clinics.models import User
from webapp.recordings import neighbours
from webapp.recordings.models import Attention, Recording, StoredResult
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports import posting, review
from webapp.reports.content import comparison
from webapp.reports.content.headline import DISCLAIMER
from webapp.reports.views import for_member
from webapp.reports.web.forms import ChangeForm


@login_required
@require_POST
def change(request: HttpRequest, recording_id: UUID, version: int) -> JsonResponse:
    """One step of a review. ``url`` in the answer is the report as it now stands.

    A signature that asks for ``next`` is also answered with ``next_url``, the page to go on to.
    """
    stored = version_or_404(recording_or_404(request, recording_id), version)
    form = ChangeForm(request.POST, stored.duration_s)
    return posting.answer(request, stored, form, partial(_take_step, request, stored, form), _url)


@login_required
@require_safe
@never_cache
def previous(request: HttpRequest, recording_id: UUID, version: int) -> HttpResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    earlier = neighbours.previous_of_patient(stored)
    if earlier is None:
        messages.info(request, "This patient has no earlier recording with a report to compare with.")
        return redirect("report-version", recording_id, version)
    trail.record_each(request, Action.VIEW, [earlier, stored])
    pair = [for_member(request, earlier), for_member(request, stored)]
    context = {
        "clinic": stored.recording.clinic,
        "stored": stored,
        "earlier": earlier,
        "pair": pair,
        "rows": comparison.recordings(*pair),
        "cautions": comparison.cautions(*pair),
        "disclaimer": DISCLAIMER,
    }
    return render(request, "reports/previous.html", context)


def _take_step(request: HttpRequest, stored: StoredResult, form: ChangeForm) -> dict[str, str]:
    user = signed_in(request)
    # Signing moves the recording to the end of the worklist, so its place is noted first.
    place = Attention(stored.recording.attention)
    draft = form.perform(stored, user)
    action = form.cleaned_data["action"]
    review.record(request, draft, action)
    answer = {"url": _url(draft)}
    if action == "sign" and request.POST.get("next"):
        answer["next_url"] = _go_on(request, stored.recording, place, user)
    return answer


def _url(stored: StoredResult) -> str:
    return reverse("report", args=[stored.recording_id])


def _go_on(request: HttpRequest, signed: Recording, place: Attention, user: User) -> str:
    following = neighbours.next_to_sign(signed, place, user)
    if following is None:
        messages.success(request, "Signed. No other report is waiting for you.")
        return reverse("recordings", args=[signed.clinic_id])
    messages.success(request, "The last report is signed. This is the next on the worklist.")
    return reverse("report", args=[following.pk])
