"""What a token may see: the rows of its own clinic, whatever other clinics its holder is in."""

from typing import TypeVar
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from webapp.clinics.access import visible
from webapp.clinics.models import ClinicRow, Membership
from webapp.recordings.models import Recording

_Row = TypeVar("_Row", bound=ClinicRow)


class TokenRequest(HttpRequest):
    auth: Membership


def rows(request: TokenRequest, model: type[_Row]) -> QuerySet[_Row]:
    return visible(model, request.auth.user).filter(clinic=request.auth.clinic)


def recording_or_404(request: TokenRequest, recording_id: UUID) -> Recording:
    found = rows(request, Recording).select_related("patient", "latest_job", "latest_result")
    return get_object_or_404(found, pk=recording_id)
