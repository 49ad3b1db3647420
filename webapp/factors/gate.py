"""The one place where a second factor is enforced.

A session that owes a code, or must first set up an app, is *held*: every view and template is given an
anonymous user. So there is no list of protected routes, and it does not matter how the session began.
Only the two pages that end the hold ask for the person behind it.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth import logout
from django.contrib.auth.models import AnonymousUser
from django.db.models import Exists
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from webapp.clinics.models import User
from webapp.factors import authenticators
from webapp.factors.models import Authenticator

_Handler = Callable[[HttpRequest], HttpResponse]
_AUTHENTICATOR_ID = "factor_id"
_HAS_PASSED = "factor_passed"
_SIGNED_IN_AT = "signed_in_at_s"
_RECENT_S = 600


@dataclass(frozen=True)
class Hold:
    user: User
    is_enrolled: bool

    def redirect(self, next_path: str) -> HttpResponse:
        page = reverse("factor-code" if self.is_enrolled else "factor-set-up")
        return redirect(f"{page}?{urlencode({'next': next_path})}" if next_path else page)


def require_second_factor(get_response: _Handler) -> _Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        hold = _judge(request) if settings.SESSION_COOKIE_NAME in request.COOKIES else None
        if hold:
            request.user = AnonymousUser()
            request.factor_hold = hold  # type: ignore[attr-defined]
            if request.method in ("GET", "HEAD") and request.path == reverse("sign-in"):
                return hold.redirect(request.GET.get("next", ""))
        arrived_as = request.user
        response = get_response(request)
        # A view that has just signed someone in must not show them anything either.
        if request.user is not arrived_as and (hold := _judge(request)):
            return hold.redirect(response.get("Location", ""))
        return response

    return respond


def hold_on(request: HttpRequest) -> Hold | None:
    return getattr(request, "factor_hold", None)


def let_through(request: HttpRequest, authenticator: Authenticator) -> None:
    """For a session that has just given a right code."""
    request.session.cycle_key()
    request.session[_AUTHENTICATOR_ID] = str(authenticator.pk)
    request.session[_HAS_PASSED] = True
    request.user = authenticator.user


def forget_factor(request: HttpRequest) -> None:
    request.session.pop(_AUTHENTICATOR_ID, None)
    request.session.pop(_HAS_PASSED, None)


def note_sign_in(request: HttpRequest, **signal: Any) -> None:
    """Django keeps the session when the same person signs in again, but the code is owed anew."""
    forget_factor(request)
    request.session[_SIGNED_IN_AT] = time.time()


def has_just_signed_in(request: HttpRequest) -> bool:
    return time.time() - request.session.get(_SIGNED_IN_AT, 0) < _RECENT_S


def _judge(request: HttpRequest) -> Hold | None:
    """Asked of the database on every request, so that a change reaches the sessions that are open."""
    user = request.user
    if not isinstance(user, User):
        return None
    person = User.objects.filter(pk=user.pk).annotate(is_required=Exists(authenticators.requiring(user)))
    authenticator_id, is_required = person.values_list("authenticator", "is_required").get()
    if request.session.get(_AUTHENTICATOR_ID) not in (None, str(authenticator_id)):
        # The factor was removed or replaced. This session may be on the lost phone, or be a guesser's.
        logout(request)
        return None
    if authenticator_id is None:
        return Hold(user, is_enrolled=False) if is_required else None
    if request.session.get(_HAS_PASSED):
        return None
    request.session.setdefault(_AUTHENTICATOR_ID, str(authenticator_id))
    return Hold(user, is_enrolled=True)
