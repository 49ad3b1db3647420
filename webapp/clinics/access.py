"""Who may see what. Every view and API call fetches its rows through :func:`visible`."""

from typing import Any, TypeVar
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from webapp.clinics.models import ClinicRow, Membership, User

_Row = TypeVar("_Row", bound=ClinicRow)


def visible(model: type[_Row], user: User) -> QuerySet[_Row]:
    """The rows of every clinic of which ``user`` is an active member."""
    return model._default_manager.filter(clinic__in=memberships(user).values("clinic"))


def memberships(user: User) -> QuerySet[Membership]:
    active = Membership.objects.filter(user=user, is_active=True, user__is_active=True)
    return active.select_related("clinic", "user").order_by("created_at")


def member_or_404(request: HttpRequest, clinic_id: UUID) -> Membership:
    return get_object_or_404(memberships(signed_in(request)), clinic=clinic_id)


def signed_in(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def navigation(request: HttpRequest) -> dict[str, Any]:
    """Context processor: the clinics for the page header."""
    user = getattr(request, "user", None)
    return {"memberships": memberships(user)} if isinstance(user, User) else {}
