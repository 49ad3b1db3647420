"""What every answer needs: a content security policy, and plain words when the server is in trouble."""

import logging
from collections.abc import Callable

from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

_log = logging.getLogger(__name__)
_Handler = Callable[[HttpRequest], HttpResponse]
_POLICY = "; ".join(
    [
        "default-src 'self'",
        "script-src 'self'",
        # plotly.js writes style sheets and attributes, and draws heat maps and snapshots as images.
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)
_TROUBLE = (
    "The server cannot use its database or storage just now, and its disk may be full. "
    "Tell its operator, then try again."
)


def content_security_policy(get_response: _Handler) -> _Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Content-Security-Policy", _POLICY)
        return response

    return respond


class ExplainTrouble(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, OperationalError | OSError):
            return None
        _log.error("The database or the storage failed.", exc_info=error)
        if "text/html" in request.headers.get("Accept", ""):
            # The page is made without the request, because looking up its user needs the database.
            return HttpResponse(render_to_string("503.html", {"trouble": _TROUBLE}), status=503)
        return JsonResponse({"error": _TROUBLE}, status=503)
