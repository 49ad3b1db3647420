"""Signs out a browser that nobody is using."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY, logout
from django.http import HttpRequest, HttpResponse

_Handler = Callable[[HttpRequest], HttpResponse]
_ACTIVE_AT = "active_at_s"
# Finer would turn every read into a write.
_STEP_S = 30


def start_clock(request: HttpRequest, **signal: Any) -> None:
    request.session[_ACTIVE_AT] = time.time()
    request.session.pop("timed_out", None)


def sign_out_when_idle(get_response: _Handler) -> _Handler:
    """A page that polls sends ``X-Background``: such a request can meet the time-out but not put it off."""

    def respond(request: HttpRequest) -> HttpResponse:
        if settings.SESSION_COOKIE_NAME in request.COOKIES and SESSION_KEY in request.session:
            idle_s = time.time() - request.session.get(_ACTIVE_AT, 0)
            if idle_s > settings.IDLE_TIMEOUT_S:
                logout(request)
                request.session["timed_out"] = True
            elif idle_s > _STEP_S and "X-Background" not in request.headers:
                start_clock(request)
        return get_response(request)

    return respond
