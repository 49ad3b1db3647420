"""What a token may see: the rows of its own clinic, whatever other clinics its holder is in."""

from collections.abc import Callable
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from webapp.clinics import roles
from webapp.clinics.access import visible
from webapp.clinics.models import ApiToken, ClinicRow, Membership
from webapp.recordings import pseudonyms
from webapp.recordings.models import Recording

_Row = TypeVar("_Row", bound=ClinicRow)


class TokenRequest(HttpRequest):
    auth: Membership
    token: ApiToken


def rows(request: TokenRequest, model: type[_Row]) -> QuerySet[_Row]:
    return visible(model, request.auth.user).filter(clinic=request.auth.clinic)


def sees_identity(request: TokenRequest) -> bool:
    return roles.allows(request.auth, roles.Can.SEE_IDENTITY)


class _MaskedRows:
    """All that paging needs of a query. Only the rows of the page are fetched and masked."""

    def __init__(self, found: QuerySet[Any], mask: Callable[[Any], Any]) -> None:
        self._found = found
        self._mask = mask

    def __len__(self) -> int:
        return self._found.count()

    def __getitem__(self, page: slice) -> list[Any]:
        return [self._mask(row) for row in self._found[page]]


def listed(request: TokenRequest, found: QuerySet[_Row], mask: Callable[[_Row], _Row]) -> Any:
    """What a paged route returns: the rows, masked for a member who sees pseudonyms only."""
    return found if sees_identity(request) else _MaskedRows(found, mask)


def recording_or_404(request: TokenRequest, recording_id: UUID) -> Recording:
    """Masked for a member who sees pseudonyms only."""
    found = rows(request, Recording).select_related("patient", "latest_job", "latest_result")
    recording = get_object_or_404(found, pk=recording_id)
    return recording if sees_identity(request) else pseudonyms.mask(recording)
