"""All that an upload-only token is told.

The answers are built from nothing, and not by trimming a full one, so a field added there stays out of them.
The stage and the progress are left out, since the work that is done depends on the rhythm.
"""

from collections.abc import Sequence
from uuid import UUID

from django.http import JsonResponse
from django.shortcuts import get_object_or_404
from ninja.errors import HttpError

from webapp.api.access import TokenRequest, rows, sees_identity
from webapp.clinics.models import TokenScope
from webapp.recordings import pseudonyms
from webapp.recordings.models import Recording, Status

# A job's own message may quote the file, and a file may name its patient.
_ERRORS: dict[str, str] = {
    Status.FAILED: "The recording was not analysed. A member of the clinic can see why on its page.",
    Status.NEEDS_INPUT: "The analysis needs an answer. A member of the clinic can give it on its page.",
}


def is_uploader(request: TokenRequest) -> bool:
    return request.token.scope == TokenScope.UPLOAD


def refuse_cohort(name: str) -> None:
    """Whether the upload was then accepted would show which cohorts the clinic has."""
    if name:
        raise HttpError(403, "An upload-only token cannot add a patient to a cohort: leave out “cohort”.")


def accepted(request: TokenRequest, recordings: Sequence[Recording]) -> JsonResponse:
    return JsonResponse({"recordings": [_state(request, each) for each in recordings]}, status=202)


def status(request: TokenRequest, recording_id: UUID) -> JsonResponse:
    """Any other upload is answered as one that does not exist."""
    own = rows(request, Recording).filter(upload_token_id=request.token.pk)
    return JsonResponse(_state(request, get_object_or_404(own.select_related("latest_job"), pk=recording_id)))


def _state(request: TokenRequest, recording: Recording) -> dict[str, object]:
    if not sees_identity(request):
        pseudonyms.mask(recording)
    return {
        "id": recording.pk,
        "file": recording.file_name,
        "status": recording.job.status,
        "error": _ERRORS.get(recording.job.status),
    }
