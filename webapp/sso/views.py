"""Leaving for the identity provider, and coming back.

Leaving is a link and not a form: the policy's ``form-action 'self'`` also stops a form's redirect.
"""

import time
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import Resolver404, resolve, reverse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from webapp.clinics import links
from webapp.clinics.addresses import absolute
from webapp.clinics.models import Invitation
from webapp.clinics.sign_in import next_path
from webapp.sso import identities
from webapp.sso.answers import Claims, SignOnError
from webapp.sso.configuration import Provider

_ATTEMPTS = "sso_attempts"
# Each tab that timed out may start one of its own.
_MOST_ATTEMPTS = 5
_ATTEMPT_LIFE_S = 900


@require_GET
@never_cache
def start(request: HttpRequest) -> HttpResponse:
    provider = _provider()
    from webapp.sso import protocol

    onward = next_path(request)
    try:
        address, attempt = protocol.begin(provider, absolute(request, reverse("sso-callback")))
    except SignOnError as error:
        return _failed(request, error, onward)
    attempts = [*request.session.get(_ATTEMPTS, []), {**attempt, "next": onward, "started_at_s": time.time()}]
    request.session[_ATTEMPTS] = attempts[-_MOST_ATTEMPTS:]
    return redirect(address)


@require_GET
@never_cache
def callback(request: HttpRequest) -> HttpResponse:
    provider = _provider()
    attempt = _take_attempt(request)
    onward = attempt["next"] if attempt else reverse("home")
    try:
        claims = _claims(request, provider, attempt)
        has_joined = identities.sign_in(request, claims, _invitation_at(onward))
    except SignOnError as error:
        return _failed(request, error, onward)
    return redirect("home" if has_joined else onward)


def _provider() -> Provider:
    provider: Provider | None = settings.OIDC
    if provider is None:
        raise Http404
    return provider


def _take_attempt(request: HttpRequest) -> dict[str, Any] | None:
    """The one that this browser began with the answer's state. Each is taken once."""
    attempts = request.session.get(_ATTEMPTS, [])
    for attempt in attempts:
        if constant_time_compare(attempt["state"], request.GET.get("state", "")):
            request.session[_ATTEMPTS] = [other for other in attempts if other is not attempt]
            return attempt if time.time() - attempt["started_at_s"] < _ATTEMPT_LIFE_S else None
    return None


def _claims(request: HttpRequest, provider: Provider, attempt: dict[str, Any] | None) -> Claims:
    from webapp.sso import protocol

    if "error" in request.GET:
        raise SignOnError(
            f"The identity provider did not sign you in ({protocol.error_code(request.GET['error'])}). "
            "Try again, or sign in with your password."
        )
    if attempt is None or not request.GET.get("code"):
        raise SignOnError("This sign-in took too long, or was begun in another browser: start again.")
    return protocol.finish(provider, attempt, request.GET["code"])


def _invitation_at(path: str) -> Invitation | None:
    try:
        match = resolve(path)
    except Resolver404:
        return None
    return links.find_invitation(match.kwargs["invitation_secret"]) if match.url_name == "join" else None


def _failed(request: HttpRequest, error: SignOnError, onward: str) -> HttpResponse:
    context = {"problem": str(error), "next": onward, "invitation": _invitation_at(onward)}
    return render(request, "sso/failed.html", context, status=error.status)
