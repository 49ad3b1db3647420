"""How the report, the page of beats and the gallery answer a step that a reviewer posts."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, JsonResponse

from webapp.clinics.access import signed_in
from webapp.recordings.forms import ProblemsForm
from webapp.recordings.models import StoredResult
from webapp.recordings.views import recording_or_404
from webapp.reports import review


def answer(
    request: HttpRequest,
    stored: StoredResult,
    form: ProblemsForm,
    take_step: Callable[[], dict[str, Any]],
    url_of: Callable[[StoredResult], str],
) -> JsonResponse:
    """Take the step if the role and the form allow it. A conflict is answered with the latest page."""
    if not review.may_review(signed_in(request), stored):
        return JsonResponse({"error": "Only a clinician can edit or sign a report."}, status=403)
    if not form.is_valid():
        return JsonResponse({"error": form.problems()}, status=400)
    try:
        return JsonResponse(take_step())
    except review.RefusedError as error:
        return JsonResponse({"error": str(error)}, status=400)
    except review.ConflictError as error:
        latest = recording_or_404(request, stored.recording_id).latest_result or stored
        return JsonResponse({"error": str(error), "url": url_of(latest)}, status=409)
